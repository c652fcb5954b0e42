#include "solver/poly/box.hpp"

#include <algorithm>
#include <cstdlib>

#include "interp/base/limits.hpp"

namespace lissos {

bool is_proven(const Box& box) { return std::ranges::all_of(box, &Range::proven); }

Box centred_box(Box box) {
  for (Range& range : box) range = {0, abs(range.center) + range.radius, range.proven};
  return box;
}

Box moved_box(Box box, const Box& origin) {
  for (std::size_t i = 0; i < box.size(); ++i) box[i].center += origin[i].center;
  return box;
}

Box inverse_box(const Box& box) {
  Box inverse;
  for (const Range& range : box) inverse.push_back({-range.center / range.radius, 1 / range.radius});
  return inverse;
}

Rescaler::Rescaler(Box box, Family family)
    : box_(std::move(box)),
      family_(family),
      is_centred_(std::ranges::all_of(box_, [](const Range& range) { return range.center.is_zero(); })) {}

Polynomial Rescaler::operator()(const Polynomial& p) {
  const auto stays = [this](const auto& term) {
    return std::ranges::all_of(term.first, [this](Factor factor) { return box_[factor.variable].is_unit(); });
  };
  if (std::ranges::all_of(p.terms(), stays)) return in_family(p, family_);
  if (family_ == Family::monomial && p.family() == family_ && is_centred_) return stretched(p);
  if (const std::optional<int> only = dense_variable(p))
    return composed(p, *only, box_[*only].center, box_[*only].radius, family_);
  return replace_factors(p, family_, [&](Factor factor) { return image(p.family(), factor); });
}

Polynomial Rescaler::stretched(const Polynomial& p) {
  Polynomial result;
  for (const auto& [monomial, coefficient] : p.terms()) {
    const auto [known, is_new] = stretches_.try_emplace(monomial, 1);
    for (const auto [i, k] : is_new ? std::span(monomial) : std::span<const Factor>())
      known->second *= power(box_[i].radius, k);
    result.add_term(monomial, coefficient * known->second);
  }
  return result;
}

Univariate Rescaler::image(Family source, Factor factor) {
  const Range& range = box_[factor.variable];
  if (source == family_ && range.is_unit()) return {{factor.power, 1}};
  auto& known = images_.try_emplace({source, factor.variable}, 1, std::vector<Rational>{1}).first->second;
  while (std::ssize(known) <= factor.power) {
    // The next power is x times the last, and T_{k+1} = 2 x T_k - T_{k-1}.
    const int k = static_cast<int>(known.size()) - 1;
    const bool three_terms = source == Family::chebyshev && k > 0;
    const Rational center = three_terms ? 2 * range.center : range.center;
    const Rational step = range.radius * (three_terms ? 2 : 1) / (family_ == Family::chebyshev ? 2 : 1);
    std::vector<Rational> next(k + 2);
    for (int j = 0; j <= k; ++j) {
      poll_limits();
      if (three_terms && j < k) next[j] -= known[k - 1][j];
      if (known[k][j].is_zero()) continue;
      const Rational moved = step * known[k][j];
      next[j] += center * known[k][j];
      next[j + 1] += moved;
      if (family_ == Family::chebyshev) next[std::abs(j - 1)] += moved;
    }
    known.push_back(std::move(next));
  }
  Univariate result;
  for (int j = 0; j <= factor.power; ++j) {
    if (!known[factor.power][j].is_zero()) result.emplace_back(j, known[factor.power][j]);
  }
  return result;
}

}  // namespace lissos

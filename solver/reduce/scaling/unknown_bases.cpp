#include "solver/reduce/scaling/unknown_bases.hpp"

#include <algorithm>

#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"
#include "interp/base/types.hpp"

namespace lissos {
namespace {

/// The c with a = c b, for a b that is not 0.
std::optional<Rational> common_ratio(const Polynomial& a, const Polynomial& b) {
  const auto& [term, coefficient] = *b.terms().begin();
  const Rational ratio = in_family(a, b.family()).coefficient(term) / coefficient;
  return a == ratio * b ? std::optional(ratio) : std::nullopt;
}

}  // namespace

Affine mapped_parts(const Affine& a, const std::function<Polynomial(const Polynomial&)>& map) {
  Affine result;
  for (const auto& [unknown, p] : a) result.emplace_hint(result.end(), unknown, map(p));
  return result;
}

Affine parts_in_monomials(const Affine& a) {
  return mapped_parts(a, [](const Polynomial& p) { return in_family(p, Family::monomial); });
}

HeldProduct mapped_parts(const HeldProduct& product,
                         const std::function<Polynomial(const Polynomial&)>& map) {
  return {map(product.factor), mapped_parts(product.inner, map)};
}

bool involves(const Affine& a, const Unknown& unknown) {
  const auto found = a.lower_bound(unknown.first);
  return found != a.end() && found->first < unknown.first + unknown.count;
}

Polynomial image_of(const Affine& a, const Unknown& unknown, const Monomial& monomial) {
  Polynomial image;
  const Polynomial expanded = in_family({Family::monomial, monomial}, Family::chebyshev);
  for (const auto& [member, weight] : expanded.terms()) {
    const auto rank = static_cast<int>(graded_rank(member, static_cast<int>(unknown.coordinates.size())));
    if (const auto found = a.find(unknown.first + rank); found != a.end()) image.add(weight, found->second);
  }
  return image;
}

void cover(std::optional<Hull>& hull, const Hull& interval) {
  hull =
      hull ? Hull(std::min(hull->first, interval.first), std::max(hull->second, interval.second)) : interval;
}

Range range_covering(const Hull& hull) {
  const Rational radius = (hull.second - hull.first) / 2;
  return {hull.first + radius, radius > 0 ? radius : Rational(1)};
}

std::optional<Hull> sampled_interval(const Affine& a, const Unknown& unknown, int i) {
  const Polynomial mass = unknown.degree > 0 ? image_of(a, unknown, {}) : Polynomial();
  if (mass.is_zero()) return std::nullopt;
  const std::optional<Rational> mean = common_ratio(image_of(a, unknown, {{i, 1}}), mass);
  if (!mean) return std::nullopt;
  if (unknown.degree < 2) return std::pair(*mean, *mean);
  const std::optional<Rational> square = common_ratio(image_of(a, unknown, {{i, 2}}), mass);
  if (!square || *square < *mean * *mean) return std::nullopt;
  // The uniform distribution on an interval of radius r has the variance r^2 / 3.
  const long double radius = std::sqrt(approximate(3 * (*square - *mean * *mean)));
  const Rational reach = radius > 0 && isfinite(radius) ? round_to_grid(radius, radius, 20) : Rational(0);
  return std::pair(*mean - reach, *mean + reach);
}

void cover_samples(const Statement& statement, const Unknown& unknown, int i, const Rational& slack,
                   std::optional<Hull>& hull) {
  const auto sample = [&](const Affine& entry) {
    const std::optional<Hull> interval = sampled_interval(entry, unknown, i);
    if (interval &&
        !(hull && interval->first >= hull->first - slack && interval->second <= hull->second + slack))
      cover(hull, *interval);
  };
  sample(statement.objective);
  for (const Requirement& requirement : statement.requirements)
    std::ranges::for_each(requirement.p.entries, sample);
}

UnknownBases::UnknownBases(const Statement& statement, const std::vector<Box>& boxes, Family family)
    : combinations_(statement.scalar_unknowns()) {
  for (std::size_t k = 0; k < boxes.size(); ++k) {
    const Unknown& unknown = statement.unknowns[k];
    if (family == Family::chebyshev && std::ranges::all_of(boxes[k], &Range::is_unit)) continue;
    const std::vector<Monomial> basis = graded_monomials(first_ranks(length(boxes[k])), unknown.degree);
    Rescaler in_x(inverse_box(boxes[k]));
    for (int j = 0; j < unknown.count; ++j) {
      poll_limits();
      const Polynomial member = in_x({family, basis[j]});
      for (const auto& [monomial, coefficient] : member.terms()) {
        const Index rank = graded_rank(monomial, static_cast<int>(boxes[k].size()));
        combinations_[unknown.first + rank].emplace_back(unknown.first + j, coefficient);
      }
    }
  }
}

Affine UnknownBases::operator()(const Affine& a) const {
  Affine result;
  for (const auto& [unknown, p] : a) {
    poll_limits();
    if (unknown == kNoUnknown || combinations_[unknown].empty()) {
      result.emplace(unknown, p);
      continue;
    }
    for (const auto& [member, weight] : combinations_[unknown]) result[member].add(weight, p);
  }
  std::erase_if(result, [](const auto& part) { return part.second.is_zero(); });
  return result;
}

}  // namespace lissos

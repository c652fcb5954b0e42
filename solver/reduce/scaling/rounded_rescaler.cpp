#include "solver/reduce/scaling/rounded_rescaler.hpp"

#include <cmath>

#include "interp/base/limits.hpp"
#include "interp/base/wide.hpp"

namespace lissos {
namespace {

// The recurrence's errors and the sums over the terms grow by a small power of the degree.
constexpr int kGridGuardBits = 96;
constexpr double kLeastShortening = 2;

Integer common_denominator(const Range& range) {
  return lcm(denominator(range.center), denominator(range.radius));
}

}  // namespace

std::optional<RoundedRescaler> RoundedRescaler::of(const Box& box, int degree) {
  if (box.size() != 1) return std::nullopt;
  const Range& range = box[0];
  // Further out the polynomials grow, and the errors with them.
  if ((abs(range.center) + range.radius - 1) * degree * degree > 1) return std::nullopt;
  // The inverse map multiplies by at most this many bits for each degree.
  const long double growth = std::log2(approximate(2 * (1 + abs(range.center)) / range.radius));
  const long double bits = Wide::kMostBits + kGridGuardBits + degree * growth;
  if (!(kLeastShortening * bits < 1.0L * degree * msb(common_denominator(range)))) return std::nullopt;
  return RoundedRescaler(range, degree, static_cast<int>(bits));
}

RoundedRescaler::RoundedRescaler(const Range& range, int degree, int bits) : bits_(bits) {
  // T_{k+1}(x) = 2 x T_k(x) - T_{k-1}(x), and 2 t T_j(t) = T_{j+1}(t) + T_{j-1}(t).
  const Integer bottom = common_denominator(range);
  const Integer stay = numerator(2 * range.center * bottom), move = numerator(range.radius * bottom);
  images_.push_back({Integer(1) << bits});
  for (int k = 0; k < degree; ++k) {
    poll_limits();
    std::vector<Integer> next(k + 2);
    for (int j = 0; j <= k; ++j) {
      const Integer moved = move * images_[k][j];
      next[j] += stay * images_[k][j];
      next[j + 1] += moved;
      next[std::abs(j - 1)] += moved;
    }
    const Integer divisor = k == 0 ? 2 * bottom : bottom;
    for (int j = 0; j <= k + 1; ++j) {
      next[j] /= divisor;
      if (j < k) next[j] -= images_[k - 1][j];
    }
    images_.push_back(std::move(next));
  }
}

Polynomial RoundedRescaler::operator()(const Polynomial& p) const {
  const Polynomial source = in_family(p, Family::chebyshev);
  Integer common = 1;
  for (const auto& term : source.terms()) common = lcm(common, denominator(term.second));
  std::vector<Integer> sum(source.degree() + 1);
  for (const auto& [term, coefficient] : source.terms()) {
    poll_limits();
    const Integer factor = numerator(coefficient) * (common / denominator(coefficient));
    const std::vector<Integer>& image = images_.at(degree_of(term));
    for (std::size_t j = 0; j < image.size(); ++j)
      mpz_addmul(sum[j].backend().data(), factor.backend().data(), image[j].backend().data());
  }
  Polynomial result(Family::chebyshev);
  for (int j = 0; j < std::ssize(sum); ++j) {
    Rational coefficient;
    mpz_swap(mpq_numref(coefficient.backend().data()), sum[j].backend().data());
    if (common != 1) coefficient /= common;
    mpq_div_2exp(coefficient.backend().data(), coefficient.backend().data(), bits_);
    result.add_term(j > 0 ? Monomial{{0, j}} : Monomial{}, std::move(coefficient));
  }
  return result;
}

}  // namespace lissos

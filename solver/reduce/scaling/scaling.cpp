#include "solver/reduce/scaling/scaling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "interp/base/error.hpp"
#include "interp/base/multi_index.hpp"
#include "solver/poly/domain.hpp"
#include "solver/reduce/scaling/ranges.hpp"

namespace lissos {
namespace {

// Ranges are rounded to this many bits, which keeps the exact arithmetic short. Even at degree 1000 the
// Chebyshev polynomials hardly grow over the part of a range that this can cut off.
constexpr int kRangeBits = 30;
constexpr int kBalancingSweeps = 60;
// Pulls a scale that the coefficients leave open toward 1.
constexpr double kBalancingPull = 1e-3;
// The binary logarithm of the largest radius; its square is far inside the range of double.
constexpr double kLargestLogRadius = 300;
// A matrix whose diagonal entries differ by less than this many bits is left as it was stated.
constexpr int kLeastImbalanceBits = 10;

Range range_of(long double center, long double radius, bool proven) {
  return {round_to_grid(center, radius, kRangeBits), round_to_grid(radius, radius, kRangeBits), proven};
}

void equalize_complex_radii(Box& box, std::span<const Part> parts) {
  for (std::size_t i = 0; i < box.size(); ++i) {
    if (parts[i] == Part::real)
      box[i].radius = box[i + 1].radius = std::max(box[i].radius, box[i + 1].radius);
  }
}

/// Estimates the binary logarithms of the free coordinates' scales from the sizes of the terms.
class ScaleEstimate {
 public:
  ScaleEstimate(std::vector<double> log_scales, std::vector<bool> free)
      : log_scales_(std::move(log_scales)), free_(std::move(free)) {}

  /// Chebyshev polynomials declare [-1, 1] as their range, so only polynomials in monomials count.
  void add(const Polynomial& p, bool with_constant) {
    if (p.family() == Family::chebyshev) return;
    std::vector<Term> terms;
    for (const auto& [monomial, coefficient] : p.terms()) {
      if (monomial.empty() && !with_constant) continue;
      const double size = static_cast<double>(std::log2(std::abs(approximate(coefficient))));
      if (std::isfinite(size)) terms.push_back({&monomial, size});
    }
    if (terms.size() > 1) polynomials_.push_back(std::move(terms));
  }

  /// With `typical`, the scales hold the mean root of each polynomial, and not its largest.
  std::vector<double> log_scales(bool typical) {
    balance();
    const double widening = outermost_crossing(typical);
    for (std::size_t i = 0; i < free_.size(); ++i) {
      if (free_[i])
        log_scales_[i] = std::clamp(log_scales_[i] + widening, -kLargestLogRadius, kLargestLogRadius);
    }
    return log_scales_;
  }

 private:
  struct Term {
    const Monomial* monomial;
    double log_coefficient;
  };

  double log_size(const Term& term) const {
    double size = term.log_coefficient;
    for (const auto [i, k] : *term.monomial) size += k * log_scales_[i];
    return size;
  }

  /// Half the gradient of the summed squared deviations of log_size from its mean in each polynomial. With
  /// `step`, the change of that gradient along the step.
  std::vector<double> spread_gradient(const std::vector<double>* step) const {
    std::vector<double> gradient(free_.size());
    for (const std::vector<Term>& terms : polynomials_) {
      std::vector<double> sizes;
      double mean = 0;
      for (const Term& term : terms) {
        double size = step == nullptr ? log_size(term) : 0;
        for (const auto [i, k] : *term.monomial) size += step == nullptr ? 0 : k * (*step)[i];
        sizes.push_back(size);
        mean += size / static_cast<double>(terms.size());
      }
      for (std::size_t t = 0; t < terms.size(); ++t) {
        for (const auto [i, k] : *terms[t].monomial) gradient[i] += k * (sizes[t] - mean);
      }
    }
    for (std::size_t i = 0; i < free_.size(); ++i) {
      gradient[i] =
          free_[i] ? gradient[i] + kBalancingPull * (step == nullptr ? log_scales_[i] : (*step)[i]) : 0;
    }
    return gradient;
  }

  /// Conjugate gradients on that least-squares problem: makes each polynomial's terms alike in size.
  void balance() {
    std::vector<double> gradient = spread_gradient(nullptr);
    std::vector<double> step = gradient;
    const auto dot = [](const auto& a, const auto& b) {
      return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
    };
    double size = dot(gradient, gradient);
    for (int sweep = 0; sweep < kBalancingSweeps && size > 1e-10; ++sweep) {
      const std::vector<double> change = spread_gradient(&step);
      const double length = size / dot(step, change);
      for (std::size_t i = 0; i < step.size(); ++i) {
        log_scales_[i] -= length * step[i];
        gradient[i] -= length * change[i];
      }
      const double before = std::exchange(size, dot(gradient, gradient));
      for (std::size_t i = 0; i < step.size(); ++i) step[i] = gradient[i] + size / before * step[i];
    }
  }

  /// How far out each polynomial's highest degree in the free coordinates takes over from all lower ones.
  double outermost_crossing(bool typical) const {
    double crossing = 0;
    for (const std::vector<Term>& terms : polynomials_) {
      std::map<int, double> largest;
      for (const Term& term : terms) {
        int degree = 0;
        for (const auto [i, k] : *term.monomial) degree += free_[i] ? k : 0;
        double& size = largest.try_emplace(degree, log_size(term)).first->second;
        size = std::max(size, log_size(term));
      }
      const auto [top, top_size] = *largest.rbegin();
      for (const auto& [degree, size] : largest) {
        // Coefficient j from the top is a sum of C(n, j) products of j roots.
        const int n = top - largest.begin()->first, j = top - degree;
        const double products = typical ? std::log2(count_multi_indices(n - j, j)) : 0;
        if (j > 0) crossing = std::max(crossing, (size - top_size - products) / j);
      }
    }
    return crossing;
  }

  std::vector<double> log_scales_;
  std::vector<bool> free_;
  std::vector<std::vector<Term>> polynomials_;
};

/// The stated bounds themselves if nothing tighter follows, since at high degree the fit must be exact.
Range proven_range(Interval interval, const Bounds& stated) {
  const long double center = (interval.low + interval.high) / 2;
  const long double radius = (interval.high - interval.low) / 2;
  if (stated.low && stated.high && *stated.low < *stated.high) {
    const Rational stated_radius = (*stated.high - *stated.low) / 2;
    if (approximate(stated_radius) <= 1.001L * radius)
      return {*stated.low + stated_radius, stated_radius, true};
  }
  // The interval of a variable that is fixed at 0 consists of rounding errors.
  if (stated.low == 0 && stated.high == 0) return {0, 1, true};
  if (radius > 1e-14L * std::abs(center)) return range_of(center, radius, true);
  return range_of(center, center == 0 ? 1 : std::abs(center) / 16, true);
}

}  // namespace

Box initial_box(const std::vector<const Polynomial*>& targets, const std::vector<Constraint>& constraints,
                std::span<const Part> parts, const std::vector<Polynomial>& hints) {
  const int n = static_cast<int>(parts.size());
  const std::vector<Interval> intervals = implied_intervals(constraints, n);
  const std::vector<Bounds> stated = stated_bounds(constraints, n);
  Box box(n);
  std::vector<double> log_scales(n);
  std::vector<bool> free(n);
  for (int i = 0; i < n; ++i) {
    free[i] = !(std::max(-intervals[i].low, intervals[i].high) < std::exp2(kLargestLogRadius));
    if (free[i]) continue;
    box[i] = proven_range(intervals[i], stated[i]);
    log_scales[i] = static_cast<double>(std::log2(approximate(abs(box[i].center) + box[i].radius)));
  }
  if (!is_proven(box)) {
    ScaleEstimate estimate(log_scales, free);
    for (const Polynomial* target : targets) estimate.add(*target, false);
    for (const Polynomial& hint : hints) estimate.add(hint, true);
    for (const Constraint& constraint : constraints) {
      for (const Polynomial& entry : constraint.g.entries) estimate.add(entry, true);
    }
    log_scales = estimate.log_scales(!hints.empty());
  }
  for (int i = 0; i < n; ++i) {
    if (!free[i]) continue;
    // Half a binary digit is as much as the estimate knows.
    const long double radius =
        approximate(round_to_grid(std::exp2(log_scales[i]), std::exp2(log_scales[i]), 1));
    const auto [low, high] = intervals[i];
    const long double center = low > -radius ? low + radius : high < radius ? high - radius : 0;
    if (!(std::abs(center) < std::exp2(2 * kLargestLogRadius))) {
      throw Error(Fault::too_large, "the constraints put a variable beyond the range of floating point");
    }
    box[i] = range_of(center, radius, false);
  }
  equalize_complex_radii(box, parts);
  return box;
}

Box refitted_box(const Box& box, std::span<const double> center, std::span<const double> radius,
                 std::span<const Part> parts) {
  Box refitted = box;
  for (std::size_t i = 0; i < box.size(); ++i) {
    if (box[i].proven && radius[i] >= 1) continue;
    refitted[i] = {box[i].center + box[i].radius * round_to_grid(center[i], radius[i], 8),
                   box[i].radius * round_to_grid(radius[i], radius[i], 3)};
  }
  equalize_complex_radii(refitted, parts);
  return refitted;
}

Rational size_of(const Polynomial& p) {
  if (p.is_zero()) return 0;
  const Rational largest = p.largest_coefficient();
  long double squares = 0;
  // An exact quotient takes a greatest common divisor, so it is formed only where long double has no range.
  const long double unit = approximate(largest);
  const bool is_in_range = std::isnormal(unit * unit);
  for (const auto& term : p.terms()) {
    const long double share =
        is_in_range ? approximate(term.second) / unit : approximate(term.second / largest);
    squares += share * share;
  }
  const long bits = static_cast<long>(mpz_sizeinbase(mpq_numref(largest.backend().data()), 2)) -
                    static_cast<long>(mpz_sizeinbase(mpq_denref(largest.backend().data()), 2)) +
                    std::lround(std::log2(squares) / 2);
  return power(bits < 0 ? Rational(1, 2) : Rational(2), std::abs(bits));
}

std::vector<Rational> balancing_rows(const std::vector<Rational>& diagonal_sizes) {
  std::vector<int> exponents;
  for (const Rational& size : diagonal_sizes) {
    if (size > 0) exponents.push_back(std::ilogb(approximate(size)));
  }
  if (exponents.empty() || std::ranges::max(exponents) - std::ranges::min(exponents) < kLeastImbalanceBits)
    return {};
  std::vector<Rational> rows;
  for (const Rational& size : diagonal_sizes) {
    const int exponent = size > 0 ? std::ilogb(approximate(size)) : std::ranges::max(exponents);
    rows.push_back(exactly(std::ldexp(1.0L, exponent / 2)));
  }
  return rows;
}

ScaledConstraints scale_constraints(const std::vector<Constraint>& constraints, Rescaler& rescale) {
  ScaledConstraints scaled;
  for (const Constraint& constraint : constraints) {
    Symmetric<Polynomial> g = constraint.g.mapped(std::ref(rescale));
    std::vector<Rational> diagonal;
    for (std::size_t e = 0; const Position position : entry_positions(g.size, g.hermitian)) {
      if (position.row == position.column && !g.hermitian) diagonal.push_back(size_of(g.entries[e]));
      ++e;
    }
    Divisor divisor{1, balancing_rows(diagonal)};
    for (std::size_t e = 0; e < g.entries.size() && !divisor.rows.empty(); ++e)
      g.entries[e] *= 1 / divisor.of_entry(e);
    Rational& size = divisor.size = 0;
    for (const Polynomial& entry : g.entries) size = std::max(size, size_of(entry));
    if (size == 0) size = 1;
    for (Polynomial& entry : g.entries) entry *= 1 / size;
    scaled.constraints.push_back({std::move(g), constraint.equality, constraint.label});
    scaled.sizes.push_back(std::move(divisor));
  }
  return scaled;
}

}  // namespace lissos

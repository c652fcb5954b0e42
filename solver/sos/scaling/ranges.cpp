#include "solver/sos/scaling/ranges.hpp"

#include <algorithm>
#include <cmath>

#include "interp/base/limits.hpp"
#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

using Real = long double;
constexpr Real kInfinite = std::numeric_limits<Real>::infinity();
// Each pass carries intervals one constraint further.
constexpr int kPropagationPasses = 8;
// Above this degree, monomial coefficients say little of a polynomial's size.
constexpr int kHighestPropagatedDegree = 40;
// No real problem has a bound this large, so one that reaches it comes from a contradiction.
constexpr Real kAstronomical = 1e100L;
// An ellipsoid needs a dense factorization in long double, which takes about 0.1 s at this order.
constexpr std::size_t kLargestEllipsoid = 500;
// A pivot that has lost all but this share of its diagonal entry is zero but for rounding.
constexpr Real kSingularPivot = 1e-12L;
// This share of the terms' magnitudes, a hundred units in the last place, covers the rounding of their sum.
constexpr Real kSumSlack = 1e-17L;

Interval interval_product(Interval a, Interval b) {
  const auto times = [](Real x, Real y) { return x == 0 || y == 0 ? 0 : x * y; };
  const auto [low, high] =
      std::minmax({times(a.low, b.low), times(a.low, b.high), times(a.high, b.low), times(a.high, b.high)});
  return {low, high};
}

Interval interval_power(Interval x, int k) {
  const auto [low, high] =
      std::minmax({std::pow(x.low, static_cast<Real>(k)), std::pow(x.high, static_cast<Real>(k))});
  return {k % 2 == 0 && x.low < 0 && x.high > 0 ? 0 : low, high};
}

/// An x beyond which the polynomial with these coefficients is negative; infinite if there is none.
Real last_nonnegative(const std::vector<Real>& a) {
  const int degree = static_cast<int>(a.size()) - 1;
  if (a[degree] > 0) return kInfinite;
  if (degree == 1) return -a[0] / a[1];
  // It is negative once the leading term outweighs all positive ones. By Cauchy's bound that happens between
  // `low` and twice that, where bisection finds it to the last bit.
  Real low = 0;
  for (int k = 0; k < degree; ++k) {
    if (a[k] > 0) low = std::max(low, std::pow(a[k] / -a[degree], Real{1} / (degree - k)));
  }
  Real high = 2 * low;
  for (int step = 0; step < 64 && low > 0; ++step) {
    const Real x = (low + high) / 2;
    Real sum = a[degree];
    for (int k = degree - 1; k >= 0; --k) sum = sum * x + std::max(a[k], Real{0});
    (sum < 0 ? high : low) = x;
  }
  return high;
}

/// The terms of a constraint in one variable alone, as a polynomial in x - shift. The shift removes the
/// second highest power, as completing a square does, which makes interval bounds much tighter.
struct UnivariateTerms {
  int variable;
  Real shift;
  std::vector<Real> coefficients;

  /// An upper bound on these terms, without the constant, over the interval.
  Real largest(Interval x) const {
    const Interval y{x.low - shift, x.high - shift};
    Real sum = 0;
    for (std::size_t k = 1; k < coefficients.size(); ++k) {
      sum +=
          interval_product({coefficients[k], coefficients[k]}, interval_power(y, static_cast<int>(k))).high;
    }
    if (std::isfinite(sum)) return sum;
    // On an unbounded interval the leading term may still win.
    const Interval reach = where_at_least(0);
    const Interval clipped{std::max(x.low, std::min(reach.low, x.high)),
                           std::min(x.high, std::max(reach.high, x.low))};
    return std::isfinite(clipped.high - clipped.low) && !std::isfinite(x.high - x.low)
               ? std::max(Real{0}, largest(clipped))
               : kInfinite;
  }

  /// An interval outside which these terms are below the level.
  Interval where_at_least(Real level) const {
    std::vector<Real> a = coefficients;
    a[0] = -level;
    const Real high = last_nonnegative(a);
    for (std::size_t k = 1; k < a.size(); k += 2) a[k] = -a[k];
    return {shift - last_nonnegative(a), shift + high};
  }
};

/// g >= 0, as a constant, each variable's own terms, and the mixed terms.
class SplitInequality {
 public:
  explicit SplitInequality(const Polynomial& g) {
    std::map<int, std::vector<Rational>> own;
    for (const auto& [monomial, coefficient] : g.terms()) {
      if (monomial.size() > 1) mixed_.emplace_back(monomial, approximate(coefficient));
      if (monomial.size() != 1) continue;
      own[monomial[0].variable].resize(monomial[0].power + 1);
      own[monomial[0].variable].back() = coefficient;
    }
    Rational constant = g.coefficient({});
    for (auto& [variable, a] : own) {
      const int degree = static_cast<int>(a.size()) - 1;
      const Rational shift = -a[degree - 1] / (degree * a[degree]);
      for (int i = 0; i < degree && shift != 0; ++i) {
        for (int k = degree - 1; k >= i; --k) {
          poll_limits();
          a[k] += shift * a[k + 1];
        }
      }
      constant += a[0];
      own_.push_back({variable, approximate(shift), {}});
      for (const Rational& coefficient : a) own_.back().coefficients.push_back(approximate(coefficient));
    }
    constant_ = approximate(constant);
  }

  /// Each variable's own terms must be at least minus the largest value of all the others, which bounds it.
  void narrow(std::vector<Interval>& x) const {
    poll_limits();
    Real sum = constant_;
    Real size = std::abs(constant_);
    int unbounded = 0;
    const auto count = [&](Real largest) {
      unbounded += std::isfinite(largest) ? 0 : 1;
      sum += std::isfinite(largest) ? largest : 0;
      size += std::isfinite(largest) ? std::abs(largest) : 0;
      return largest;
    };
    for (const auto& [monomial, coefficient] : mixed_) {
      Interval term{coefficient, coefficient};
      for (const auto [variable, k] : monomial) term = interval_product(term, interval_power(x[variable], k));
      count(term.high);
    }
    std::vector<Real> largest;
    largest.reserve(own_.size());
    for (const UnivariateTerms& terms : own_) largest.push_back(count(terms.largest(x[terms.variable])));
    for (std::size_t k = 0; k < own_.size(); ++k) {
      const bool finite = std::isfinite(largest[k]);
      if (unbounded > (finite ? 0 : 1)) continue;
      intersect(x[own_[k].variable],
                own_[k].where_at_least((finite ? largest[k] : 0) - sum - kSumSlack * size));
    }
  }

  /// An empty intersection is left to the relaxation, which can prove it.
  static void intersect(Interval& x, Interval other) {
    const Interval both{std::max(x.low, other.low), std::min(x.high, other.high)};
    if (both.low <= both.high) x = both;
  }

 private:
  Real constant_ = 0;
  std::vector<UnivariateTerms> own_;
  std::vector<std::pair<Monomial, Real>> mixed_;
};

/// If g = g(c) - (x - c)^T Q (x - c) with Q definite, then |x_i - c_i|^2 <= g(c) (Q^-1)_ii.
void narrow_by_ellipsoid(const Polynomial& g, std::vector<Interval>& x) {
  const std::vector<int> variables = g.variables();
  const bool mixed = std::ranges::any_of(g.terms(), [](const auto& term) { return term.first.size() > 1; });
  if (g.degree() != 2 || !mixed || variables.size() > kLargestEllipsoid) return;
  const Polynomial local = renumber(g, variables);
  const Index n = length(variables);
  Matrix<Real> q = Matrix<Real>::Zero(n, n);
  Vector<Real> center = Vector<Real>::Zero(n);
  for (const auto& [m, coefficient] : local.terms()) {
    if (degree_of(m) == 1) center[m[0].variable] = approximate(coefficient) / 2;
    if (degree_of(m) == 2) q(m.back().variable, m[0].variable) = -approximate(coefficient) / length(m);
  }
  const Vector<Real> diagonal = q.diagonal();
  // A Q that is singular but for rounding describes a cylinder.
  if (!Blas<Real>::cholesky(q) || (q.diagonal().array().square() < kSingularPivot * diagonal.array()).any())
    return;
  Blas<Real>::cholesky_solve(q, center);
  if (!center.allFinite()) return;
  std::vector<Rational> exact_center;
  for (const Real c : center) exact_center.push_back(exactly(c));
  const Real level = std::max(Real{0}, approximate(evaluate_exactly(local, exact_center)));
  const Matrix<Real> inverse = Blas<Real>::cholesky_inverse(q);
  for (Index i = 0; i < n; ++i) {
    const Real radius = std::sqrt(level * inverse(i, i));
    SplitInequality::intersect(x[variables[i]], {center[i] - radius, center[i] + radius});
  }
}

/// Constraints that contradict each other can push a half-line further out with every pass.
bool runs_away(Interval before, Interval after) {
  return after.high == kInfinite && before.low > 0 && !(after.low < std::min(2 * before.low, kAstronomical));
}

Interval mirrored(Interval x) { return {-x.high, -x.low}; }

}  // namespace

std::vector<Interval> implied_intervals(const std::vector<Constraint>& constraints, int coordinates) {
  std::vector<Interval> intervals(coordinates);
  std::vector<SplitInequality> inequalities;
  for (const Constraint& constraint : constraints) {
    auto entry = constraint.g.entries.begin();
    for (const Position position : entry_positions(constraint.g.size, constraint.g.hermitian)) {
      const Polynomial& source = *entry++;
      if (position.row != position.column) continue;
      if (source.family() == Family::chebyshev && source.degree() > kHighestPropagatedDegree) continue;
      for (int sign = 1; sign >= (constraint.equality ? -1 : 1); sign -= 2) {
        const Polynomial g = Rational(sign) * in_family(source, Family::monomial);
        narrow_by_ellipsoid(g, intervals);
        inequalities.emplace_back(g);
      }
    }
  }
  std::vector<Interval> first;
  std::vector<Interval> previous;
  for (int pass = 0; pass < kPropagationPasses; ++pass) {
    previous = intervals;
    for (const SplitInequality& inequality : inequalities) inequality.narrow(intervals);
    if (pass == 0) first = intervals;
  }
  for (int i = 0; i < coordinates; ++i) {
    if (runs_away(previous[i], intervals[i]) || runs_away(mirrored(previous[i]), mirrored(intervals[i])))
      intervals[i] = first[i];
  }
  return intervals;
}

}  // namespace lissos

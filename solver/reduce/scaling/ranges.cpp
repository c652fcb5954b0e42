#include "solver/reduce/scaling/ranges.hpp"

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
// No real problem has a bound this large, so one that reaches it comes from a contradiction.
constexpr Real kAstronomical = 1e100L;
// An ellipsoid needs a dense factorization in long double, which takes about 0.1 s at this order.
constexpr std::size_t kLargestEllipsoid = 500;
// The squares of a matrix's entries take about 0.1 s at this many products of exact coefficients.
constexpr double kMostNormProducts = 2e5;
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

  /// An upper bound on g over the intervals.
  Real largest(const std::vector<Interval>& x) const {
    Real sum = constant_ + kSumSlack * std::abs(constant_);
    const auto count = [&](Real term) { sum += term + kSumSlack * std::abs(term); };
    for (const auto& [monomial, coefficient] : mixed_) count(largest_mixed(monomial, coefficient, x));
    for (const UnivariateTerms& terms : own_) count(terms.largest(x[terms.variable]));
    return std::isnan(sum) ? kInfinite : sum;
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
    for (const auto& [monomial, coefficient] : mixed_) count(largest_mixed(monomial, coefficient, x));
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
  static Real largest_mixed(const Monomial& monomial, Real coefficient, const std::vector<Interval>& x) {
    Interval term{coefficient, coefficient};
    for (const auto [variable, k] : monomial) term = interval_product(term, interval_power(x[variable], k));
    return term.high;
  }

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

void propagate(const std::vector<SplitInequality>& inequalities, std::vector<Interval>& x) {
  std::vector<Interval> first;
  std::vector<Interval> previous;
  for (int pass = 0; pass < kPropagationPasses; ++pass) {
    previous = x;
    for (const SplitInequality& inequality : inequalities) inequality.narrow(x);
    if (pass == 0) first = x;
  }
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (runs_away(previous[i], x[i]) || runs_away(mirrored(previous[i]), mirrored(x[i]))) x[i] = first[i];
  }
}

bool is_propagated(const Polynomial& p) {
  return p.family() == Family::monomial || p.degree() <= kHighestConvertedDegree;
}

bool has_unbounded_variable(const Symmetric<Polynomial>& g, const std::vector<Interval>& x) {
  return std::ranges::any_of(g.entries, [&](const Polynomial& entry) {
    return std::ranges::any_of(entry.variables(),
                               [&](int i) { return !std::isfinite(x[i].high - x[i].low); });
  });
}

/// An upper bound on the trace, from the intervals alone or with a multiple of one nonnegative polynomial
/// that cancels its last term. A fixed trace is the case in which all its terms cancel.
Real largest_trace(const Polynomial& trace, const std::vector<Polynomial>& nonnegative,
                   const std::vector<Interval>& x) {
  Real least = SplitInequality(trace).largest(x);
  if (trace.is_constant()) return least;
  const auto& [term, coefficient] = *trace.terms().rbegin();
  for (const Polynomial& g : nonnegative) {
    const Rational own = g.coefficient(term);
    if (own * coefficient < 0)
      least = std::min(least, SplitInequality(trace - (coefficient / own) * g).largest(x));
  }
  return least;
}

/// A semidefinite G with a trace of at most T has G_ii <= T, |G_ij| <= T / 2 and G_ij^2 <= G_ii G_jj. Its
/// Frobenius norm is at most T too, which for a linear G is an ellipsoid.
void add_entry_bounds(const Symmetric<Polynomial>& g, const std::vector<Polynomial>& nonnegative,
                      std::vector<SplitInequality>& inequalities, std::vector<Interval>& x) {
  const std::vector<Position> positions = entry_positions(g.size, g.hermitian);
  Polynomial trace;
  std::vector<Real> diagonal;
  double products = 0;
  for (std::size_t e = 0; e < positions.size(); ++e) {
    products += g.entries[e].degree() > 1 ? HUGE_VAL : std::pow(g.entries[e].terms().size(), 2);
    if (positions[e].row != positions[e].column) continue;
    trace.add(1, g.entries[e]);
    diagonal.push_back(std::max(Real{0}, SplitInequality(g.entries[e]).largest(x)));
  }
  const Real total = std::max(Real{0}, largest_trace(trace, nonnegative, x));
  for (std::size_t e = 0; e < positions.size(); ++e) {
    const auto [i, j, imaginary] = positions[e];
    const Real mean = std::sqrt(interval_product({0, diagonal[i]}, {0, diagonal[j]}).high);
    const Real bound = (1 + kSumSlack) * (i == j ? total : std::min(total / 2, mean));
    if (!(bound < kAstronomical)) continue;
    inequalities.emplace_back(Polynomial(exactly(bound)) - g.entries[e]);
    if (i != j) inequalities.emplace_back(Polynomial(exactly(bound)) + g.entries[e]);
  }
  if (!(total < kAstronomical) || products > kMostNormProducts) return;
  Polynomial room(power(exactly(total), 2));
  for (std::size_t e = 0; e < positions.size(); ++e)
    room.add(positions[e].row == positions[e].column ? -1 : -2, g.entries[e] * g.entries[e]);
  narrow_by_ellipsoid(room, x);
  inequalities.emplace_back(room);
}

}  // namespace

std::vector<Interval> implied_intervals(const std::vector<Constraint>& constraints, int coordinates) {
  std::vector<Interval> intervals(coordinates);
  std::vector<Polynomial> nonnegative;
  std::vector<SplitInequality> inequalities;
  const auto in_monomials = [](const Polynomial& p) { return in_family(p, Family::monomial); };
  for (const Constraint& constraint : constraints) {
    auto entry = constraint.g.entries.begin();
    for (const Position position : entry_positions(constraint.g.size, constraint.g.hermitian)) {
      const Polynomial& source = *entry++;
      if (position.row != position.column || !is_propagated(source)) continue;
      for (int sign = 1; sign >= (constraint.equality ? -1 : 1); sign -= 2) {
        const Polynomial& g = nonnegative.emplace_back(Rational(sign) * in_monomials(source));
        narrow_by_ellipsoid(g, intervals);
        inequalities.emplace_back(g);
      }
    }
  }
  propagate(inequalities, intervals);
  // The entries of one matrix may bound the diagonal of another, so there is a second round.
  for (int round = 0; round < 2; ++round) {
    const std::size_t known = inequalities.size();
    for (const Constraint& constraint : constraints) {
      const Symmetric<Polynomial>& g = constraint.g;
      if (g.size > 1 && has_unbounded_variable(g, intervals) && std::ranges::all_of(g.entries, is_propagated))
        add_entry_bounds(g.mapped(in_monomials), nonnegative, inequalities, intervals);
    }
    if (inequalities.size() == known) break;
    propagate(inequalities, intervals);
  }
  return intervals;
}

}  // namespace lissos

#include "solver/methods/minimizers/descent.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "interp/base/limits.hpp"
#include "solver/poly/domain.hpp"
#include "solver/poly/evaluator.hpp"

namespace lissos {
namespace {

// The search evaluates this many terms in all, which takes a fraction of a second. However short the
// polynomials are, it tries at most the second number of random curves.
constexpr double kDescentWork = 2e7;
constexpr int kMostCurves = 4000;
// An exact check is expensive, so only a few curves that look right in floating point get one. Above this
// degree, a single check would take longer than the relaxation.
constexpr int kMostExactChecks = 40;
constexpr int kHighestCheckedDegree = 200;

/// offset + slope * s^power
struct CurveCoordinate {
  Rational offset;
  double slope = 0;
  int power = 1;
};

using Curve = std::vector<CurveCoordinate>;

class DescentSearch {
 public:
  DescentSearch(const Polynomial& objective, const std::vector<Constraint>& constraints)
      : objective_(objective), constraints_(constraints), evaluate_(objective) {
    terms_ = static_cast<double>(evaluate_.terms());
    for (const Constraint& constraint : constraints) {
      conditions_.emplace_back(constraint.g.entries[0]);
      terms_ += static_cast<double>(conditions_.back().terms());
    }
  }

  double terms() const { return terms_; }

  /// The curve as polynomials in s, if the leading coefficients along it show that the objective falls
  /// without limit and that every constraint holds for large s.
  std::optional<std::vector<Polynomial>> check(const Curve& curve) {
    poll_limits();
    if (exact_checks_ >= kMostExactChecks || !looks_right(curve)) return std::nullopt;
    ++exact_checks_;
    std::vector<Polynomial> path;
    for (const CurveCoordinate& x : curve)
      path.push_back(Polynomial(x.offset) + Polynomial(Family::monomial, {{0, x.power}}, Rational(x.slope)));
    const auto along = [&](const Polynomial& p) { return substitute(p, [&](int i) { return path[i]; }); };
    const Polynomial values = along(objective_);
    if (values.is_constant() || values.terms().rbegin()->second > 0) return std::nullopt;
    for (const Constraint& constraint : constraints_) {
      const Polynomial g = along(constraint.g.entries[0]);
      if (!g.is_zero() && (constraint.equality || g.terms().rbegin()->second < 0)) return std::nullopt;
    }
    return path;
  }

 private:
  bool looks_right(const Curve& curve) const {
    const auto point = [&](double s) {
      std::vector<double> x;
      for (const CurveCoordinate& c : curve)
        x.push_back(static_cast<double>(approximate(c.offset)) + c.slope * std::pow(s, c.power));
      return x;
    };
    // Far enough out for the leading terms to show, but not so far that they overflow.
    const double far = std::exp2(std::min(80, 3000 / objective_.degree()));
    const std::vector<double> x = point(far);
    const Evaluator::Value near = evaluate_(point(far / 2));
    if (!(near.value < 0 && evaluate_(x).value < 1.5 * near.value)) return false;
    for (std::size_t k = 0; k < conditions_.size(); ++k) {
      const auto [value, magnitude] = conditions_[k](x);
      if ((constraints_[k].equality ? -std::abs(value) : value) < -1e-12 * magnitude) return false;
    }
    return true;
  }

  const Polynomial& objective_;
  const std::vector<Constraint>& constraints_;
  Evaluator evaluate_;
  std::vector<Evaluator> conditions_;
  double terms_ = 0;
  int exact_checks_ = 0;
};

/// The ray toward a far point, to `bits` binary digits; coordinates that stayed small are held.
Curve ray_toward(const std::vector<double>& point, int bits) {
  double largest = 0;
  for (const double x : point) largest = std::max(largest, std::abs(x));
  Curve curve;
  for (const double x : point) {
    const double slope = largest > 0 ? std::ldexp(std::round(std::ldexp(x / largest, bits)), -bits) : 0;
    curve.push_back({slope == 0 && x != 0 ? round_to_grid(x, std::abs(x), bits) : Rational(0), slope, 1});
  }
  return curve;
}

/// A curve with small whole coefficients that stays within the variables' bounds. Lines alternate with curves
/// of degree up to 3, and the coefficients grow with the number of the trial.
Curve random_curve(const std::vector<Bounds>& bounds, std::mt19937_64& random, int trial) {
  const auto small = [&](int reach) { return static_cast<int>(random() % (2 * reach + 1)) - reach; };
  const int reach = 1 + trial / 200;
  const bool straight = trial % 2 == 0;
  Curve curve;
  for (const auto& [low, high] : bounds) {
    CurveCoordinate x{trial % 4 < 2 ? 0 : small(reach), 1.0 * small(reach), straight ? 1 : 2 + small(1)};
    if (low) x = {std::max(x.offset, *low), std::abs(x.slope), x.power};
    if (high) x = {std::min(x.offset, *high), low ? 0 : -std::abs(x.slope), x.power};
    curve.push_back(x);
  }
  return curve;
}

}  // namespace

std::optional<std::vector<Polynomial>> find_descent(const Polynomial& objective,
                                                    const std::vector<Constraint>& constraints,
                                                    int coordinates,
                                                    const std::vector<std::vector<double>>& far_points) {
  const auto unsuited = [](const Constraint& c) {
    return c.g.size > 1 || c.g.entries[0].degree() > kHighestCheckedDegree;
  };
  if (objective.is_constant() || objective.degree() > kHighestCheckedDegree ||
      std::ranges::any_of(constraints, unsuited))
    return std::nullopt;
  DescentSearch search(objective, constraints);
  const std::vector<Bounds> bounds = stated_bounds(constraints, coordinates);
  std::mt19937_64 random(1);
  const double trials = std::min<double>(kMostCurves, kDescentWork / (search.terms() + 50.0 * coordinates));
  for (int trial = 0; trial < trials; ++trial) {
    if (auto path = search.check(random_curve(bounds, random, trial))) return path;
  }
  for (const std::vector<double>& point : far_points) {
    for (const int bits : {2, 8, 24}) {
      if (auto path = search.check(ray_toward(point, bits))) return path;
    }
  }
  return std::nullopt;
}

}  // namespace lissos

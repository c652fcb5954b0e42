#pragma once

#include "solver/sos/minimizers/minimizers.hpp"

namespace lissos {

/// What is known of a polynomial problem's minimum: a lower bound, and the feasible points above it.
class Bracket {
 public:
  /// The problem must outlive it.
  Bracket(const Compact& problem, const Options& options)
      : points(problem), accepted_error_(options.accepted_error()) {}

  /// Points are doubles, so their values can meet a bound no more closely than this.
  static constexpr double kPointAccuracy = 1e-12;

  /// How far above a bound of this value a point may lie and still meet it.
  long double allowance(long double value) const {
    return std::max(accepted_error_, kPointAccuracy) * std::max(floor, abs(value));
  }
  long double allowance() const { return allowance(approximate(*bound)); }

  /// Whether a feasible point lies clearly below this.
  bool refutes(const Rational& candidate) const {
    const long double value = approximate(candidate);
    return points.best() != nullptr && points.best()->value < value - allowance(value) / 10;
  }

  /// Whether a feasible point meets the bound.
  bool is_closed() const {
    // In wide arithmetic the bound's own digits are the point, and a double cannot vouch for them.
    if (!bound || points.best() == nullptr || (accepted_error_ < kPointAccuracy && !converged)) return false;
    return points.best()->value <= approximate(*bound) + allowance();
  }

  PointSearch points;
  /// Errors are relative to at least this: 1, or the objective's size if that is smaller.
  long double floor = 1;
  std::optional<Rational> bound;
  /// Whether a relaxation that supports a bound was solved to the accepted error.
  bool converged = false;
  /// Whether a relaxation had its solution far outside its box. At a high enough order such moments outgrow
  /// any arithmetic, and then look like a ray.
  bool went_far = false;

 private:
  double accepted_error_;
};

}  // namespace lissos

#pragma once

#include <limits>

#include "solver/ipm/ipm.hpp"
#include "solver/judge/verdict.hpp"

namespace lissos {

/// How far a solution or a ray of one run of the method got in its check.
enum class Evidence {
  none,       ///< the method did not converge
  doubtful,   ///< its residuals are small beside the largest terms, but not beside each equation's own
  plausible,  ///< they are small in both ways, but could not be absorbed: the program may have no interior
  unchecked,  ///< it converged, and no finer check is to be had
  verified,   ///< the residuals were absorbed, and the result lies inside the cones
};

/// What one attempt found, in the terms of the user's problem. Only its `facts` can become a claim. The rest
/// says what to try next.
struct Finding {
  /// What the attempt suggests: `optimal`, `infeasible`, `unbounded` or `no_certificate`.
  Status claim = Status::optimal;
  Evidence evidence = Evidence::none;
  /// How the method ended.
  Outcome outcome = Outcome::stopped;
  /// The method's relative error for a solution, and the judge's backward error for a ray.
  double error = std::numeric_limits<double>::infinity();
  /// The objective, and the size that its error is relative to.
  double value = 0;
  double unit = 1;
  /// Whether the objective cannot be told from 0, so that `unit` is not its own size.
  bool may_be_zero = false;
  /// The factor by which the solution's size has varied over the last digits that the method gained.
  double swing = 1;
  Facts facts{};
  /// What has refuted the solution, in words; empty if nothing has.
  std::string objection{};

  /// Of a checker that has run no method: a point and a bound with this error, or infeasibility.
  static Finding of(Facts facts, double error);
  /// Takes these facts of its solution in place of its own.
  void take(Facts own);
  /// Whether a checker has verified what it suggests.
  bool is_verified() const;

  /// A direction of improvement makes a problem unbounded only if it has a point to start from. This is the
  /// finding of such a ray together with that of the same problem without its objective.
  Finding given(const Finding& feasibility) const;
  /// Whether the evidence is enough for the claim.
  bool is_conclusive() const;
  /// Takes back all that was not verified.
  void refute(std::string why);
};

}  // namespace lissos

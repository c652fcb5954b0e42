#pragma once

#include <optional>

#include "solver/judge/finding.hpp"
#include "solver/run/cost.hpp"
#include "solver/run/run.hpp"
#include "solver/run/scalars.hpp"

namespace lissos {

/// One problem, with the ways in which it can be solved again. Each kind of problem has its own.
class Attempts {
 public:
  /// How well the coordinates suit what the last attempt found.
  enum class Fit { good, loose, outside };

  virtual ~Attempts() = default;

  /// Prepares, solves and judges the problem in the present coordinates.
  virtual Finding solve(Scalar scalar) = 0;
  /// Makes the last attempt's result the answer.
  virtual void keep() = 0;
  virtual Cost cost(Scalar scalar) const = 0;

  /// Changes from the iterative back end to a factorization. False if that was in use, or does not fit in
  /// memory.
  virtual bool stop_iterating() { return false; }
  virtual Fit fit() { return Fit::good; }
  /// Changes to the coordinates that `fit` has found.
  virtual void refit() {}
  /// Goes back to the coordinates of the attempt that was kept. False if it does not.
  virtual bool undo_refits() { return false; }
  /// Solves on the least face of the cones that holds the feasible set. Nothing if no such face is found, or
  /// its result does not bear out that of the last attempt.
  virtual std::optional<Finding> solve_on_face(Scalar /*scalar*/) { return std::nullopt; }
};

/// The seconds that a whole solve is predicted to take on two cores of today.
double predicted_seconds(const Cost& cost, Scalar scalar);

/// Makes attempts until one is verified or no remedy is left, and returns the finding of the one it kept.
///
/// The cause of each failure picks the remedies, in this order:
///
///     cause                                    remedies
///     the solution lies outside the box        other coordinates, more precision
///     the method stalled                       other coordinates, a face, more precision
///     a solution could not be verified         a face, other coordinates, more precision
///     a ray could not be verified              more precision
///
/// Before any of these, an iterative back end that has given no answer makes way for a direct one.
/// Predicted work decides what is tried, never the clock, so a busy machine gives the same answer.
Finding escalate(Attempts& attempts, Run& run);

/// How the solve of an SOS or conic program ends, with this as the finding that was kept.
Ending ending_after(const Finding& finding, const Run& run);

}  // namespace lissos

#pragma once

#include "solver/run/drivers/approximations.hpp"

namespace lissos {

struct SolvedProgram {
  /// Has the user's unknowns, and all the variables and labels that the certificates refer to.
  Statement outline;
  Result result;
};

/// Solves a formulation that needs no bisection. An inner approximation gives the point, and an outer one the
/// bound or the ray. Both are refined until the facts that come back amount to an answer.
SolvedProgram solve_convex(const Formulation& formulation, const Options& options, Run& run);

/// Sets the objective to the user's own at the unknowns' values. Where it has none, the point is dropped.
void evaluate_objective(const Formulation& formulation, Result& result, const Options& options);

}  // namespace lissos

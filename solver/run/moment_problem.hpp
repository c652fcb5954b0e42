#pragma once

#include "solver/poly/problem.hpp"
#include "solver/run/planning/options.hpp"

namespace lissos {

/// The relaxation on real moments, for another solver. For a polynomial problem its optimum is the bound, and
/// for an SOS program minus the objective; both are negated again if the statement maximizes.
ConicProblem<double> moment_problem(const Statement& statement, const Options& options, const Run& run);

}  // namespace lissos

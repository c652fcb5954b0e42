#pragma once

#include "solver/run/drivers/convex_solve.hpp"
#include "solver/run/drivers/problem_solve.hpp"

/// Solves formulations, and gives the results in the user's own terms. None may have a flaw.
namespace lissos {

/// A polynomial problem, plain or not.
Result solve_problem(const Formulation& formulation, const Options& options, Run& run);
SolvedProgram solve_formulated_program(const Formulation& formulation, const Options& options, Run& run);

/// The statement that a solve would end with, multiplied out, for an export or an exact certificate. Throws
/// Fault::input if there is no single one, as with bisection.
Reformulation final_reformulation(const Formulation& formulation, const Options& options, Run& run);
/// The same with its products held, and for a bisection at the level 1.
Statement previewed_statement(const Formulation& formulation, const Options& options, Run& run);

}  // namespace lissos

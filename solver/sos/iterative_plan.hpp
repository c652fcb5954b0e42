#pragma once

#include "solver/ipm/conic_problem.hpp"
#include "solver/ipm/newton.hpp"
#include "solver/run/run.hpp"
#include "solver/run/scalars.hpp"
#include "solver/sos/scaling/prepared_program.hpp"

/// When the iterative back ends are used, what they cost, and how many steps they get.
namespace lissos {

/// Whether the options let a real relaxation of this order go to an iterative back end.
bool allows_iterative(const Options& options, int order);
/// Whether one that they allow should, given both costs.
bool prefers_iterative(const Cost& iterative, const Cost& direct, const Run& run);

/// Of a polynomial problem's whole relaxation, with IterativeNewton.
Cost iterative_cost(const LayoutSize& size);
/// Of a program in monomials, with ProjectedNewton. `of_bound` is as below.
Cost projected_cost(const ScaledProgram& program, bool of_bound);
/// Of the same by splitting, as if its steps were spread over the iterations of a usual solve.
Cost splitting_cost(const ScaledProgram& program);

/// The memory that the leanest back end would take, as far as is known before the bases are reduced.
double least_program_bytes(const PreparedProgram& prepared, const Options& options);
/// The same for the time of the fastest.
double least_program_seconds(const std::vector<LocalRequirement>& requirements, const Statement& statement,
                             const Run& run);
/// The program in the coordinates of the back end that suits it, which `ScaledProgram::iterative` names.
ProgramScaling planned_scaling(const PreparedProgram& prepared, OracleKind oracle, bool may_iterate,
                               const Run& run);
/// What that back end takes in this arithmetic.
Cost planned_cost(const ScaledProgram& program, Scalar scalar);

/// Null if there is none for these cones. `of_bound` says that the problem is a polynomial problem's
/// relaxation.
std::unique_ptr<NewtonBackend<double>> iterative_backend(const ConicProblem<double>& problem, bool of_bound,
                                                         const Run& run);

}  // namespace lissos

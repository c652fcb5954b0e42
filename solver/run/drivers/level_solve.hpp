#pragma once

#include "solver/run/drivers/convex_solve.hpp"

namespace lissos {

/// Solves a program that is convex once this scalar unknown, its objective's, is fixed.
///
/// A feasible level gives the point. An infeasible one is no fact of the whole program, so the bound, and
/// infeasibility, come from outer programs for whole ranges of levels. Those also show where to look for
/// feasible levels that the bisection has missed.
SolvedProgram solve_by_levels(const Formulation& formulation, int scalar, const Options& options, Run& run);

/// The same search to this relative tolerance, without looking for a bound. It tries a `known` value of the
/// scalar first.
SolvedProgram highest_feasible_level(const Formulation& formulation, int scalar,
                                     const std::optional<Rational>& known, double tolerance,
                                     const Options& options, Run& run);

}  // namespace lissos

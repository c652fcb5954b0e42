#pragma once

#include "solver/run/drivers/convex_solve.hpp"

namespace lissos {

/// Improves a bilinear program's point from its starts, by fixing each of two groups of unknowns in turn.
///
/// Each step is convex, and its result is a verified point well inside. One that is worse is dropped. The
/// program is not convex, so the only fact is the last point. Throws Fault::input if the starts are
/// infeasible.
SolvedProgram alternate(const Formulation& formulation, const Options& options, Run& run);

/// A verified point in short numbers that gives up the options' `backoff` of the best objective. If there is
/// no best objective, it is the solve that says so.
SolvedProgram back_off(const Formulation& formulation, const Options& options, Run& run);

}  // namespace lissos

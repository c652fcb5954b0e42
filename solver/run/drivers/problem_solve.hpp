#pragma once

#include "solver/run/drivers/approximations.hpp"

namespace lissos {

/// Solves a polynomial problem with sines, quotients or irrational constants. The bound is that of an outer
/// problem, and each point is checked in the formulation itself. Where the bands keep the two apart, the
/// variables' ranges are halved until they meet.
///
/// The result has no certificate in floating point if that would be in other variables than the user's, or
/// for a part of the ranges.
Result solve_formulated_problem(const Formulation& formulation, const Options& options, Run& run);

}  // namespace lissos

#pragma once

#include "solver/reformulation/reformulation.hpp"
#include "solver/sos/minimize.hpp"

namespace lissos {

/// Solves a polynomial problem with sines, quotients or irrational constants. The bound is that of an outer
/// problem, and each point is checked in the formulation itself. Where the bands keep the two apart, the
/// variables' ranges are halved until they meet.
///
/// The result has no certificate in floating point if that would be in other variables than the user's, or
/// for a part of the ranges.
PolynomialResult solve_formulated_problem(const Formulation& formulation, Run& run);

}  // namespace lissos

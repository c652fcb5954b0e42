#pragma once

#include "solver/methods/factored/program_equations.hpp"
#include "solver/run/context/run.hpp"

namespace lissos {

/// Past this order monomials are too ill conditioned for a first-order method.
inline constexpr int kHighestSearchedOrder = 4;
/// A search typically takes this many steps.
inline constexpr double kTypicalSearchSteps = 200;

/// Looks for a point well inside the cones, which needs little accuracy.
///
/// The equations are homogeneous, so any interior has points with X = I + R R^T. GramFactors lowers their
/// residual until the margin I can absorb it. Where that is slow, the bases are scaled by the diagonal of X,
/// and the margin shrinks. Nothing if the steps run out or the margin gets too thin, which says nothing about
/// the program.
std::optional<Result> search_with_margin(ProgramEquations& equations, double most_steps, Run& run);

}  // namespace lissos

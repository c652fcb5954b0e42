#pragma once

#include "solver/judge/absorption/judged_stopping.hpp"
#include "solver/newton/toeplitz_cones.hpp"

namespace lissos {

/// Runs the method on a problem of these cones, or of cones with the same barriers.
using ConicMethod = std::function<Solution<double>(const ConicProblem<double>&, const Settings<double>&)>;

/// Solves a problem that suits_implicit_grams with a ToeplitzCone for each cone that has one, and forms the
/// Gram matrices only for the candidates that meet the tolerance. If rounding stalls that run, or leaves a
/// Gram matrix indefinite, the problem's own cones go on from an earlier iterate.
///
/// The result, and all that `stopping` and `visit` see, are of the problem itself. Only `measure` also sees
/// candidates without dual variables, and should then estimate from z. `falls_back` is asked before the
/// second run, with the error that the first has reached, and may decline it.
Solution<double> solve_with_implicit_grams(const ConicProblem<double>& problem,
                                           const Settings<double>& settings,
                                           const JudgedStopping<double>& stopping, const ConicMethod& method,
                                           const std::function<bool(double error)>& falls_back);

}  // namespace lissos

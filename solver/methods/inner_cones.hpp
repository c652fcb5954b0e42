#pragma once

#include "solver/run/context/run.hpp"

namespace lissos {

/// Solves a relaxation with each Gram matrix restricted to F D F^T, where D is diagonally dominant (dd) or
/// scaled diagonally dominant (sdd). That makes it a linear or a second-order cone program (Ahmadi and
/// Majumdar). F is the identity, and then in each change of basis the Cholesky factor of the last Gram
/// matrix. The solution's dual variables are Gram matrices, as for the relaxation itself.
Solution<double> solve_in_inner_cones(const ConicProblem<double>& problem, const Settings<double>& settings,
                                      const Plan& plan, Run& run);

}  // namespace lissos

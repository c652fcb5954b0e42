#pragma once

#include "solver/proof/proof.hpp"
#include "solver/relax/relaxation.hpp"
#include "solver/run/context/run.hpp"
#include "solver/run/context/scalars.hpp"

namespace lissos {

/// An exact solution of a scaled program, whose Gram matrices are still to be shown semidefinite.
struct ExactSolution {
  std::vector<Rational> unknowns;
  /// For each constraint, in its scaled terms and without a box. Weights and equalities are single places in
  /// its domain.
  std::vector<ExactIdentity> identities;
};

/// The summed order of the program's unweighted squares, which bounds what a margin of 1 adds on the unit
/// box.
double margin_weight(const ScaledProgram& program);

/// Solves the program with `margin` times the identity kept back in each unweighted Gram matrix, rounds the
/// solution, and lets that margin take up the residual (Peyrl and Parrilo; Magron and Safey El Din). Nothing
/// if the residual is too large for that, or has terms that the squares and the unknowns cannot take. On a
/// face the identity is that of the face, and the residual is removed by exact elimination.
std::optional<ExactSolution> solve_exactly(const ScaledProgram& program, long double margin, const Plan& plan,
                                           Run& run);

}  // namespace lissos

#pragma once

#include "solver/relax/scaled_program.hpp"

namespace lissos {

/// Exact steps that give an SOS program and its moments the interior that they may lack. None changes the
/// feasible values of the constraints' polynomials or of the objective.
///
///  1. Every square with a positive weight vanishes where its constraint is forced to. `zeros` has such
///     points for each owner, in its scaled coordinates.
///  2. Squares lose a highest degree that nothing else has.
///  3. Unknowns that change nothing, but for multiples of equalities, are set to 0.
///  4. Where unknowns of no cost can make v times each member of a basis, no square needs v.
void presolve(ScaledProgram& program, const std::vector<std::vector<std::vector<Rational>>>& zeros);

}  // namespace lissos

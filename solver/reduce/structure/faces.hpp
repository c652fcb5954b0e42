#pragma once

#include "solver/relax/relaxation.hpp"

namespace lissos {

/// Holds the program's Gram matrices to the faces that these nearly singular ones lie on. There is a list for
/// each piece, in the order of its squares. False if no face was found.
///
/// An interior-point method ends in the relative interior of the feasible set, so the null vectors of its
/// Gram matrices are shared by all solutions. They are the zeros of the constraint, also those at infinity
/// and those of higher order. A pivoted Cholesky factorization gives the range in echelon form, [I; K], and K
/// is rounded to fractions with small denominators. If that fails, the rows with the least diagonal entries
/// go, and the next search sees the rest more clearly. A wrong guess can only make the program infeasible:
/// every solution on a face is one of the whole program.
bool reduce_faces(ScaledProgram& program, const std::vector<std::vector<Matrix<Wide>>>& grams);

}  // namespace lissos

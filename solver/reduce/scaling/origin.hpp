#pragma once

#include "solver/poly/box.hpp"
#include "solver/poly/problem.hpp"

namespace lissos {

/// The point about which an SOS program's data have the fewest terms, as a box of radius 1 for all the
/// statement's coordinates. Only the coordinates marked `movable` leave 0.
///
/// Equilibria, the apex of a form and the centre of a sign symmetry all make terms vanish. The exact
/// reductions of the bases see them only at the origin, so the origin is moved there. The candidates are the
/// shifts that cancel terms just below a polynomial's top degree, as in Tschirnhaus's transformation.
Box sparsest_origin(const Statement& statement, const std::vector<bool>& movable);

/// The same program in x - origin. Its unknown polynomials have the Chebyshev basis in those variables.
Statement shifted(const Statement& statement, const Box& origin);

/// A polynomial in the coordinates of the box, in its own family.
Polynomial shifted(const Polynomial& p, const Box& origin);

}  // namespace lissos

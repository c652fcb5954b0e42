#pragma once

#include "solver/reduce/reformulation/workspace.hpp"

/// Rounding irrational constants breaks the identities among them, and exact preparation would then magnify
/// what is left of a 0. These steps take such remainders out.
namespace lissos {

/// Without phases, and with numbers of this many bits for irrational constants. A coefficient whose terms
/// cancel, so that it only shrinks with more bits, is 0.
Expression rounded_expression(Arithmetic& arithmetic, const Expression& e, int bits);

/// Drops each equation that follows from the earlier ones up to the rounding of its data. One that
/// contradicts them becomes a false constant. In an SOS program
/// the equations are the coefficients of the identities.
void drop_dependent_equations(Statement& statement, int bits);

}  // namespace lissos

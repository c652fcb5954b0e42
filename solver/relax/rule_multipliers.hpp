#pragma once

#include "solver/relax/relaxation.hpp"

namespace lissos {

/// A certificate that was found in a quotient holds only where the quotient's equalities do. This adds their
/// multipliers, which make it an identity. It is of the piece's scalar p, whose unknowns' parts must be in
/// normal form, and it is in monomials.
void add_rule_multipliers(Representation& certificate, const ScaledSos& sos);

}  // namespace lissos

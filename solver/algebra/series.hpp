#pragma once

#include "solver/algebra/arithmetic.hpp"

namespace lissos {

/// The Taylor polynomial of this total degree, about the origin of all variables. Throws if a denominator
/// vanishes there.
Expression taylor_polynomial(Arithmetic& arithmetic, const Expression& e, int degree);

}  // namespace lissos

#pragma once

#include "solver/algebra/arithmetic.hpp"

/// The classical orthogonal polynomials of degree k at x, normalized as in the DLMF. Each comes from its
/// three-term recurrence.
namespace lissos {

Expression chebyshev_polynomial(Arithmetic& arithmetic, int k, const Expression& x);
/// With a = 1/2 these are Legendre's.
Expression gegenbauer_polynomial(Arithmetic& arithmetic, int k, const Rational& a, const Expression& x);
Expression laguerre_polynomial(Arithmetic& arithmetic, int k, const Rational& a, const Expression& x);
/// The physicists' H_k.
Expression hermite_polynomial(Arithmetic& arithmetic, int k, const Expression& x);

}  // namespace lissos

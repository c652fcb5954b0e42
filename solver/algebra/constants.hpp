#pragma once

#include "solver/algebra/arithmetic.hpp"

/// Numbers for the symbols that depend on nothing. They stay symbols until a solve, so that terms cancel
/// exactly and the precision of that solve is known.
namespace lissos {

/// Of a real constant, with each symbol rounded to this many bits.
Rational constant_value(const Expression& constant, int bits);
/// Puts that value in for each real constant symbol, also within the arguments of others.
Expression with_rounded_constants(Arithmetic& arithmetic, const Expression& e, int bits);
/// 0 if its terms cancel to some 60 digits.
int constant_sign(const Expression& constant);

/// The number itself if it is short, and else the nearest with a mantissa of this many bits.
Rational shortened(const Rational& number, int bits);

}  // namespace lissos

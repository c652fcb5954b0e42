#pragma once

#include "solver/algebra/declaration.hpp"

/// Sums of scalar unknowns times known expressions, such as a polynomial in sines and cosines.
namespace lissos {

/// A new scalar unknown, NAME_0, NAME_1 and so on, times each product of the arguments whose degree the shape
/// allows. The products are in graded order, without those that are combinations of earlier ones, as cos^2 is
/// of 1 and sin^2. Throws if an argument is not real or has unknowns.
Expression unknown_combination(Arithmetic& arithmetic, const std::string& name,
                               std::span<const Expression> arguments, const Shape& shape,
                               const std::function<Expression(const std::string&)>& declare);

/// Whether one of them has a sine or a cosine of a variable.
bool has_angles(std::span<const Expression> arguments);

/// The values of the scalar unknowns for which the combination is the value. Throws, calling it by this
/// name, unless there is just one such choice, of rational numbers.
std::map<Symbol, Rational> matched_scalars(Arithmetic& arithmetic, const Expression& combination,
                                           const Expression& value, const std::string& name);

}  // namespace lissos

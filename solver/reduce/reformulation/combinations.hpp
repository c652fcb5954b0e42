#pragma once

#include "solver/algebra/declaration.hpp"

/// Sums of scalar unknowns times known expressions, such as a polynomial in sines and cosines.
namespace lissos {

/// The products of the arguments whose degrees the shape allows, in graded order, without those that are
/// combinations of earlier ones, as cos^2 is of 1 and sin^2. Throws if an argument is not real or has
/// unknowns.
std::vector<Expression> independent_products(Arithmetic& arithmetic, std::span<const Expression> arguments,
                                             const Shape& shape);

/// Whether one of them has a sine or a cosine of a variable.
bool has_angles(std::span<const Expression> arguments);

/// The values of the scalar unknowns for which the combination is the value. Throws, calling it by this
/// name, unless there is just one such choice, of rational numbers.
std::map<Symbol, Rational> matched_scalars(Arithmetic& arithmetic, const Expression& combination,
                                           const Expression& value, const std::string& name);

}  // namespace lissos

#pragma once

#include "solver/algebra/arithmetic.hpp"

namespace lissos {

/// The image of a symbol, or nothing to keep it.
using SymbolMap = std::function<std::optional<Expression>(const Symbol&)>;
using PolynomialMap = std::function<Expression(const Polynomial&)>;

/// Applies the maps throughout, also within the arguments of the symbols that are kept. Either may be null.
Expression replaced(Arithmetic& arithmetic, const Expression& e, const SymbolMap& symbols,
                    const PolynomialMap& polynomials = nullptr);

/// Replaces each coordinate that has a value by it, all at once.
Expression compose(Arithmetic& arithmetic, const Expression& e, const std::map<int, Expression>& values);
/// The same for one coordinate, which is faster for a number or a polynomial.
Expression substitute(Arithmetic& arithmetic, const Expression& e, int coordinate, const Expression& value);

/// Notes the value for a variable with these one or two coordinates. Throws, naming this `argument`, if a
/// real variable would get a complex value, or any variable an unknown.
void assign_variable(std::map<int, Expression>& values, std::span<const int> coordinates,
                     const Expression& value, int argument = -1);

/// Gives each coordinate another number, in any order.
Monomial relabelled(Monomial monomial, const std::map<int, int>& numbers);
Polynomial relabelled(const Polynomial& p, const std::map<int, int>& numbers);

}  // namespace lissos

#pragma once

#include "solver/algebra/arithmetic.hpp"

/// Products that are not multiplied out.
///
/// An expression with many unknowns, times a long polynomial, has a term for each pair: 6e7 for the slope of
/// a quartic along a dense cubic field in 20 variables. So the polynomial is held as a symbol instead. Such
/// symbols stand only beside unknowns. They last through sums, products and substitutions, and all else
/// releases them first.
namespace lissos {

/// Whether the product of these two is held.
bool is_worth_holding(const Expression& many, const Expression& factor);
/// The factor as a symbol, if it is a polynomial with variables, and otherwise as it is.
Expression held(Expression factor);
bool ends_in_unknown(const Product& product);
/// The terms of the held symbols in a product, multiplied together.
std::size_t held_terms(const Product& product);

/// For each product of held symbols, what it multiplies. The empty product has the rest.
std::map<Product, Expression> by_held_factors(Expression e);
/// The value of such a product.
Expression held_value(Arithmetic& arithmetic, const Product& symbols);

/// Multiplies out all that is held.
Expression released(Arithmetic& arithmetic, Expression e);
/// The same for the terms that have no unknown.
Expression with_known_terms_released(Arithmetic& arithmetic, Expression e);

}  // namespace lissos

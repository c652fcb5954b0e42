#pragma once

#include <compare>
#include <set>
#include <span>
#include <unordered_set>
#include <vector>

#include "interp/base/family.hpp"

/// Sparse multi-indices. One names a monomial or a product of Chebyshev polynomials, and takes memory only
/// for the variables in it, so that problems in thousands of variables stay small.
namespace lissos {

struct Factor {
  int variable;
  int power;
  auto operator<=>(const Factor&) const = default;
};

/// A multi-index by its positive powers, in the order of the variables.
using Monomial = std::vector<Factor>;

struct MonomialHash {
  std::size_t operator()(const Monomial& monomial) const;
};
using MonomialSet = std::unordered_set<Monomial, MonomialHash>;

int degree_of(const Monomial& monomial);
Monomial monomial_from(std::span<const int> exponents);
/// All monomials of these variables up to a degree, in graded order.
std::vector<Monomial> graded_monomials(std::span<const int> variables, int degree);

/// Its position among those of this many variables.
std::ptrdiff_t graded_rank(const Monomial& monomial, int variables);
/// Gives each variable its position in `variables`, which is ascending and holds all that occur.
Monomial renumber(Monomial monomial, std::span<const int> variables);
/// The inverse of that.
Monomial embedded(Monomial monomial, std::span<const int> variables);
/// Adds the powers.
Monomial operator*(const Monomial& a, const Monomial& b);
/// The same into a monomial whose storage is used again.
void multiply(const Monomial& a, const Monomial& b, Monomial& merged);
bool divides(const Monomial& divisor, const Monomial& monomial);
/// Subtracts the powers of a monomial that divides it.
Monomial operator/(Monomial monomial, const Monomial& divisor);
/// The terms whose mean is the product of two members of the family. The first is a * b.
std::vector<Monomial> product_terms(Family family, const Monomial& a, const Monomial& b);
/// Adds those of a with each of the others.
void add_product_terms(Family family, const Monomial& a, std::span<const Monomial> others,
                       MonomialSet& terms);
/// The terms of all products of two members of the basis.
MonomialSet basis_products(Family family, std::span<const Monomial> basis);

}  // namespace lissos

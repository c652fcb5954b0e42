#pragma once

#include "solver/poly/box.hpp"
#include "solver/relax/relaxation.hpp"

namespace lissos {

/// A Representation in the user's units: the certified polynomial is the sum of the squares, each times its
/// weight, and of each equality times its multiplier. Weights and equalities are polynomials of x. Bases,
/// multipliers and moments belong to t = (x - center) / radius.
struct Certificate {
  /// The problem's coordinate for each of the certificate's own, which all its polynomials are written in.
  std::vector<int> coordinates;
  Box box;
  std::vector<Part> parts;
  int order = 0;
  std::vector<Constraint> domain;
  Representation terms;
  /// The power of 1 + |t|^2 that multiplies the certified polynomial.
  int multiplier = 0;
};

/// What a polynomial was divided by. Entry (i, j) of a matrix was divided by size * rows[i] * rows[j].
struct Divisor {
  Rational size = 1;
  /// Empty if all are 1.
  std::vector<Rational> rows{};

  Rational at(Index i, Index j) const { return rows.empty() ? size : size * rows[i] * rows[j]; }
  /// The same for the entry with this place in the lower triangle.
  Rational of_entry(std::size_t entry) const;
};

/// Their quotient for the block (i, j) of a Gram matrix with so many rows of blocks, as in GramBlock.
Rational gram_factor(const Divisor& size, const Divisor& weight, int blocks, Index i, Index j);

/// Undoes the division of the certified polynomial by `size` and of the constraints by their `sizes`. The
/// moments become those of an objective that was divided by `objective_size`.
void unscale(Certificate& certificate, const Divisor& size, const Rational& objective_size,
             const std::vector<Divisor>& sizes);

/// The functional's value at a monomial of x, in the certificate's coordinates and of a degree that it has.
double monomial_moment(const ChebyshevMoments& moments, const Monomial& monomial, Rescaler& rescale);
/// Its value at a polynomial of t, in Chebyshev polynomials.
double moment_at(const ChebyshevMoments& moments, const Polynomial& expanded);

}  // namespace lissos

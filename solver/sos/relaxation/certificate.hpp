#pragma once

#include "solver/sos/relaxation/relaxation.hpp"
#include "solver/sos/scaling/scaling.hpp"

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

/// Undoes the division of the certified polynomial by `size` and of the constraints by their `sizes`.
Certificate unscaled_certificate(Representation terms, const Rational& size, std::vector<Constraint> domain,
                                 const std::vector<Rational>& sizes, Box box, std::vector<Part> parts,
                                 int order);

/// The functional's value at a monomial of x, in the certificate's coordinates and of a degree that it has.
double monomial_moment(const ChebyshevMoments& moments, const Monomial& monomial, Rescaler& rescale);
/// Its value at a polynomial of t, in Chebyshev polynomials.
double moment_at(const ChebyshevMoments& moments, const Polynomial& expanded);

}  // namespace lissos

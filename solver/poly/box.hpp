#pragma once

#include <vector>

#include "solver/poly/polynomial.hpp"

/// Affine changes of the coordinates. Relaxations are built on [-1, 1]^n, where the Chebyshev basis is well
/// conditioned.
namespace lissos {

/// The change of one coordinate, x = center + radius t, that brings its range to -1 <= t <= 1.
struct Range {
  Rational center = 0;
  Rational radius = 1;
  /// Whether the constraints keep every feasible x in the range.
  bool proven = false;

  bool is_unit() const { return center == 0 && radius == 1; }
  double unscaled(double t) const { return static_cast<double>(approximate(center + radius * exactly(t))); }
  double scaled(double x) const { return static_cast<double>(approximate((exactly(x) - center) / radius)); }
};

using Box = std::vector<Range>;

bool is_proven(const Box& box);
/// The least box around the origin that holds this one.
Box centred_box(Box box);
/// The box with the centres of `origin` added to its own.
Box moved_box(Box box, const Box& origin);
/// The box that maps t back to x.
Box inverse_box(const Box& box);

/// Writes polynomials of x as polynomials of t in one family, exactly.
class Rescaler {
 public:
  explicit Rescaler(Box box, Family family = Family::chebyshev);
  Polynomial operator()(const Polynomial& p);

 private:
  /// From monomials to monomials, about the origin, each term is only scaled.
  Polynomial stretched(const Polynomial& p);
  Univariate image(Family source, Factor factor);

  Box box_;
  Family family_;
  bool is_centred_;
  std::map<Monomial, Rational> stretches_;
  /// The images of a variable's basis polynomials of degree 0, 1, ..., by coefficient.
  std::map<std::pair<Family, int>, std::vector<std::vector<Rational>>> images_;
};

}  // namespace lissos

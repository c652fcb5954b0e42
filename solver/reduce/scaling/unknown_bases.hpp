#pragma once

#include "solver/poly/box.hpp"
#include "solver/poly/problem.hpp"

namespace lissos {

/// Applies a map to the known part and to the factor of each unknown.
Affine mapped_parts(const Affine& a, const std::function<Polynomial(const Polynomial&)>& map);

Affine parts_in_monomials(const Affine& a);

/// Applies a map to the factor as well.
HeldProduct mapped_parts(const HeldProduct& product, const std::function<Polynomial(const Polynomial&)>& map);

/// Whether any coefficient of the unknown occurs.
bool involves(const Affine& a, const Unknown& unknown);

/// What an expression makes of an unknown polynomial that is this monomial of its own coordinates.
Polynomial image_of(const Affine& a, const Unknown& unknown, const Monomial& monomial);

/// The two ends of an interval.
using Hull = std::pair<Rational, Rational>;

/// Widens the hull, if there is one, to hold the interval.
void cover(std::optional<Hull>& hull, const Hull& interval);
/// A single point gets the radius 1.
Range range_covering(const Hull& hull);

/// The interval of coordinate i of an unknown polynomial that an expression takes a value or an integral
/// over. It is read from the images of 1, x and x^2, as if they were a measure's moments. Nothing if they are
/// not proportional, as when the expression keeps the variable or differentiates in it.
std::optional<Hull> sampled_interval(const Affine& a, const Unknown& unknown, int i);
/// Covers all such intervals of the statement that reach more than `slack` past the hull.
void cover_samples(const Statement& statement, const Unknown& unknown, int i, const Rational& slack,
                   std::optional<Hull>& hull);

/// Gives each unknown polynomial a family's polynomials on its own box as its basis, in place of the
/// Chebyshev polynomials of [-1, 1].
class UnknownBases {
 public:
  /// One box for each Unknown.
  UnknownBases(const Statement& statement, const std::vector<Box>& boxes, Family family = Family::chebyshev);

  /// The same expression in the new coefficients.
  Affine operator()(const Affine& a) const;

 private:
  /// For a coefficient of the statement, the new coefficients that it is a combination of. Empty if it is
  /// itself.
  std::vector<std::vector<std::pair<int, Rational>>> combinations_;
};

}  // namespace lissos

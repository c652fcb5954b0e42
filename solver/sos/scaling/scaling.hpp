#pragma once

#include "solver/poly/box.hpp"
#include "solver/poly/problem.hpp"

namespace lissos {

/// The box to solve in first. Coordinates that the constraints bound get that range. The others get one that
/// should hold the critical points of the `targets` and the boundaries of the constraints, as far as the
/// sizes of the coefficients tell. Both parts of a complex variable have one radius.
Box initial_box(const std::vector<const Polynomial*>& targets, const std::vector<Constraint>& constraints,
                std::span<const Part> parts);

/// The box whose coordinate i covers center[i] +- radius[i], both given in the scaled coordinates of `box`.
Box refitted_box(const Box& box, std::span<const double> center, std::span<const double> radius,
                 std::span<const Part> parts);

/// The size of a polynomial in scaled coordinates, as a power of two, so that dividing by it rounds nothing.
/// It is 0 for the zero polynomial.
Rational size_of(const Polynomial& p);

/// Constraints in scaled coordinates, each divided by its entry in `sizes`.
struct ScaledConstraints {
  std::vector<Constraint> constraints;
  std::vector<Rational> sizes;
};

ScaledConstraints scale_constraints(const std::vector<Constraint>& constraints, Rescaler& rescale);

}  // namespace lissos

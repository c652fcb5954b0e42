#pragma once

#include "solver/poly/box.hpp"
#include "solver/poly/problem.hpp"
#include "solver/relax/certificate.hpp"

namespace lissos {

/// The box to solve in first. Coordinates that the constraints bound get that range. The others get one that
/// should hold the critical points of the `targets` and the boundaries of the constraints, as far as the
/// sizes of the coefficients tell. Both parts of a complex variable have one radius. `hints` are further
/// polynomials whose terms should be alike in size; their powers may be negative.
Box initial_box(const std::vector<const Polynomial*>& targets, const std::vector<Constraint>& constraints,
                std::span<const Part> parts, const std::vector<Polynomial>& hints = {});

/// The box whose coordinate i covers center[i] +- radius[i], both given in the scaled coordinates of `box`.
Box refitted_box(const Box& box, std::span<const double> center, std::span<const double> radius,
                 std::span<const Part> parts);

/// The size of a polynomial in scaled coordinates, as a power of two, so that dividing by it rounds nothing.
/// It is 0 for the zero polynomial.
Rational size_of(const Polynomial& p);

/// Powers of two whose squares are about these sizes of a matrix's diagonal entries. Dividing rows and
/// columns by them balances the matrix. Empty if it is nearly balanced as it is.
std::vector<Rational> balancing_rows(const std::vector<Rational>& diagonal_sizes);

/// Constraints in scaled coordinates, each divided by its entry in `sizes`.
struct ScaledConstraints {
  std::vector<Constraint> constraints;
  std::vector<Divisor> sizes;
};

ScaledConstraints scale_constraints(const std::vector<Constraint>& constraints, Rescaler& rescale);

}  // namespace lissos

#pragma once

#include <functional>

#include "interp/points/lattice.hpp"

namespace lissos {

/// y = M x; y already has its size.
using LinearMap = std::function<void(VectorIn<double> x, VectorOut<double> y)>;

/// The 2-norm condition number of a lattice's V, to about three digits, from products with V^-1 and V^-T.
/// Infinite if `solve` does not invert V on a random vector, as happens when V is singular.
double condition_from_inverse(const Lattice& lattice, const LinearMap& solve,
                              const LinearMap& solve_transposed);

/// The same from DCTs alone. It is accurate only while the result is below about 10.
double small_condition(const Lattice& lattice);

}  // namespace lissos

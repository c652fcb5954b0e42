#pragma once

#include "solver/algebra/arithmetic.hpp"

namespace lissos {

Expression derivative(Arithmetic& arithmetic, const Expression& e, int coordinate);
/// Throws if a denominator depends on the coordinate.
Expression antiderivative(Arithmetic& arithmetic, const Expression& e, int coordinate);

/// The integral over the unit ball in these distinct coordinates, or with `surface` over its sphere.
Expression radial_integral(Arithmetic& arithmetic, const Expression& e, std::vector<int> coordinates,
                           bool surface);

}  // namespace lissos

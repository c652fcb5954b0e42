#pragma once

#include "solver/poly/box.hpp"
#include "solver/poly/problem.hpp"

/// Points at which to evaluate a constraint exactly.
namespace lissos {

/// The double rounded to 15 decimal digits, which is how it is shown.
Rational decimal_value(double x);
/// False for a domain with a matrix, whose eigenvalues are not rational.
bool holds_exactly(const std::vector<Constraint>& domain, const std::vector<Rational>& point);

/// Points of the domain, up to rounding, at which p may be negative: plain ones such as the origin and the
/// box's corners, seeded random ones of many sizes, and the local minima that the lowest of these lead to.
/// A violation below the `excused` share of 1, or of p's largest value if that is less, may be missed.
std::vector<std::vector<double>> low_places(const Polynomial& p, const std::vector<Constraint>& domain,
                                            const Box& box, double excused = 0);

}  // namespace lissos

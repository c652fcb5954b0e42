#pragma once

#include <optional>
#include <vector>

#include "solver/poly/problem.hpp"

namespace lissos {

/// Looks for a curve x(s), polynomial in s, that is feasible for all large s and along which the objective
/// falls without limit. Returns its coordinates, as polynomials in variable 0. A curve is checked exactly, so
/// one that is returned is a proof. `far_points` are where local searches ran off to, and suggest directions.
std::optional<std::vector<Polynomial>> find_descent(const Polynomial& objective,
                                                    const std::vector<Constraint>& constraints,
                                                    int coordinates,
                                                    const std::vector<std::vector<double>>& far_points);

}  // namespace lissos

#pragma once

#include <limits>

#include "solver/poly/problem.hpp"

namespace lissos {

struct Interval {
  long double low = -std::numeric_limits<long double>::infinity();
  long double high = std::numeric_limits<long double>::infinity();
};

/// For each coordinate, an interval that holds its value at every feasible point, up to rounding. Finds what
/// follows from bounds, balls, ellipsoids, semidefinite matrices with a bounded trace or diagonal, and from
/// passing intervals through the other constraints.
std::vector<Interval> implied_intervals(const std::vector<Constraint>& constraints, int coordinates);

}  // namespace lissos

#pragma once

#include "solver/algebra/expression.hpp"

namespace lissos {

/// The values of a real expression without unknowns. `points` holds `count` rows, each with a finite number
/// for each of the `coordinates`, which include all that occur. Each polynomial is evaluated to about 12
/// digits, however much its terms cancel.
std::vector<long double> values_at(const Expression& e, std::span<const int> coordinates,
                                   std::span<const double> points, std::size_t count);

}  // namespace lissos

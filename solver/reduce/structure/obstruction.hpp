#pragma once

#include <optional>
#include <string>

#include "solver/poly/polynomial.hpp"

namespace lissos {

/// Why f - c is a sum of squares for no constant c, if its terms alone show that. Such relaxations are often
/// only weakly infeasible, which no numerical method can certify, so the test is exact.
std::optional<std::string> square_obstruction(const Polynomial& f, std::span<const std::string> names);

}  // namespace lissos

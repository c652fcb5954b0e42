#pragma once

#include "solver/poly/problem.hpp"

namespace lissos {

/// A polynomial problem's coordinates that occur in it, with both parts of a complex variable.
std::vector<int> occurring_coordinates(const Statement& statement);
/// The problem in those coordinates alone.
PolynomialProblem in_coordinates(const Statement& statement, const std::vector<int>& coordinates);

}  // namespace lissos

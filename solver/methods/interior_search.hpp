#pragma once

#include "solver/methods/method.hpp"

namespace lissos {

/// What find_interior_point takes if it succeeds. Nothing unless the statement is an SOS program without an
/// objective, of low order, and large enough for its relaxation to leave time worth saving.
std::optional<Cost> interior_search_cost(const Preparation& preparation, const Plan& plan);

/// A program without an objective needs only a point well inside its cones. This looks for one for the plan's
/// allowed seconds, with no matrix of order U and without multiplying out held products.
Candidate find_interior_point(const Statement& statement, const Plan& plan, Run& run);

}  // namespace lissos

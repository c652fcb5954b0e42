#pragma once

#include "solver/run/planning/problem_plans.hpp"

namespace lissos {

/// An SOS program with smaller bases, in each way that saves much, from the cheapest on. None unless the
/// options leave that open.
std::vector<Plan> plan_restrictions(const PlanningInput& input);

}  // namespace lissos

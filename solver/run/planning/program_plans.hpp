#pragma once

#include "solver/run/planning/problem_plans.hpp"

namespace lissos {

/// Conjugate gradients are not considered for a program that factorizations solve in fewer seconds.
inline constexpr double kSecondsWorthSteps = 5;

/// An SOS program's relaxation, with the method that suits it. Unless its least memory fits, the plan has
/// only that for its cost, and no scaled statement.
Plan plan_program(const PlanningInput& input, bool may_iterate);

/// The least seconds that the relaxation takes, as far as is known without multiplying out or reducing
/// anything.
double least_program_seconds(const PlanningInput& input);

/// Whether real squares would be faster than the Hermitian ones of the stated plan, which they include.
bool prefers_real_squares(const PlanningInput& input);

}  // namespace lissos

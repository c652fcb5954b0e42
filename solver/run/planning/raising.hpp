#pragma once

#include "solver/run/planning/problem_plans.hpp"

/// The next rung with mixed degrees: a higher order only where the last one's point misses most.
namespace lissos {

/// Groups that are each one order or one clique above what their variables have now, from the most needed on.
/// They belong to the constraints that the functional's central point violates. If it violates none, they are
/// the cliques in which the moments are farthest from that point's.
std::vector<Group> missed_groups(const ScaledRequirement& problem, const Functional& functional,
                                 const std::vector<Group>& present);

/// Raises the `missed` groups too, as many as have been `raised` before and as fit in the seconds and the
/// memory. Nothing if none does.
std::optional<Plan> plan_raised(const PlanningInput& input, const std::vector<Group>& raised,
                                std::vector<Group> missed, double seconds);

}  // namespace lissos

#pragma once

#include "solver/methods/method.hpp"

namespace lissos {

/// Solves an outer program of one that has no solution so far: each constraint that has a domain need only
/// hold at a few points of it, which the candidate's functionals suggest. If that is infeasible, no order can
/// help. The facts then say so, with a reason that names the points.
Facts conflict_at_points(const Statement& statement, const Candidate& candidate, Run& run);

}  // namespace lissos

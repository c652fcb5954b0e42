#pragma once

#include "solver/methods/method.hpp"

namespace lissos {

// Both solve an outer program, in which a constraint need only hold at a few points of its domain. The
// candidate's functionals suggest the points.

/// For a program that has no solution so far. If the outer one is infeasible, no order can help. The facts
/// then say so, with a reason that names the points.
Facts conflict_at_points(const Statement& statement, const Candidate& candidate, Run& run);

/// For a candidate with a point: a bound on the objective at any order. It meets the point if the functionals
/// are those of measures on the places where the constraints vanish, and those places were all found.
Facts bound_at_points(const Statement& statement, const Candidate& candidate, Run& run);

}  // namespace lissos

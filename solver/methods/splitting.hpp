#pragma once

#include "interp/linalg/observer.hpp"
#include "solver/ipm/ipm.hpp"

namespace lissos {

/// Douglas-Rachford splitting, for relaxations whose Newton systems are out of reach. A step takes one
/// eigendecomposition for each cone, and one solve with a sparse factor that never changes. The cones must be
/// orthants, semidefinite cones and SOS cones in monomials, h must be 0, and A should have few rows.
///
/// It reaches a few digits, and finds no rays. But the dual variables of each iterate lie in their cones, so
/// on a proven box each gives a valid bound. Returns the best iterate, which has `stalled` unless it meets
/// the tolerance.
Solution<double> solve_by_splitting(const ConicProblem<double>& problem, const Settings<double>& settings,
                                    const Observer& observer);

}  // namespace lissos

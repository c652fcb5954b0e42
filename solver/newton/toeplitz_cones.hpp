#pragma once

#include "interp/maps/toeplitz_map.hpp"
#include "solver/ipm/conic_problem.hpp"

namespace lissos {

/// The map of a cone that a ToeplitzCone can stand for; null for any other.
const ToeplitzMap* toeplitz_map_of(const ConeUse<double>& use);

/// Whether most of the work in the problem's cones is that of cones with a ToeplitzMap on points.
bool suits_implicit_grams(const ConicProblem<double>& problem);

}  // namespace lissos

#pragma once

#include "solver/reduce/scaling/requirements.hpp"

namespace lissos {

/// The unknowns that a sign symmetry of the whole program negates.
///
/// Such a symmetry negates some variables in each constraint and some unknowns, and leaves the constraints,
/// their domains, the equations and the cost as they are. The mean of a solution and its image is a solution
/// too, so those unknowns can be 0. Without them each constraint has the symmetry by itself, and its Gram
/// matrices split. Finding all such symmetries is linear algebra modulo 2 on the parities of the terms.
std::vector<bool> odd_unknowns(const std::vector<Symmetric<Affine>>& constraints,
                               const std::vector<ScaledConstraints>& domains,
                               const std::vector<Affine>& equations, const std::vector<Rational>& cost,
                               int coordinates);

}  // namespace lissos

#pragma once

#include "solver/poly/problem.hpp"

namespace lissos {

/// The same set. Linear equalities that are nearly dependent are replaced by orthogonal combinations, since
/// neither a relaxation nor a point's residual could tell them apart. A double root is made simple.
std::vector<Constraint> with_plain_equalities(std::vector<Constraint> constraints);

}  // namespace lissos

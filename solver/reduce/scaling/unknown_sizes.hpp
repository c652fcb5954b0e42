#pragma once

#include "solver/poly/problem.hpp"

namespace lissos {

/// The size that each scalar unknown is expected to have, from constraints and equations in scaled
/// coordinates. The coefficients of one polynomial share a size.
///
/// An unknown is as large as it must be to balance the parts of a constraint whose sizes are known. Those are
/// the known parts at first, and then the unknowns that have a size already. Without `spreading` there is
/// only the first round, on whole matrices, which is how checkpoints of format 1 were scaled.
std::vector<Rational> expected_sizes(const Statement& statement,
                                     const std::vector<Symmetric<Affine>>& constraints,
                                     const std::vector<Affine>& equations, bool spreading);

}  // namespace lissos

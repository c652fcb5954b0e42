#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "solver/poly/rational.hpp"

namespace lissos {

/// The entries of a vector that are not 0, by their places.
using ExactVector = std::vector<std::pair<int, Rational>>;

/// A combination of given vectors.
struct Combination {
  ExactVector vector;
  /// The factor of each given vector.
  ExactVector weights;
};

/// An entry at this place is combined like the others, but is no part of a vector's direction. It holds a
/// cost or a right-hand side.
inline constexpr int kCarriedPlace = -1;

/// A well-conditioned basis of the vectors' span, in exact numbers. Each vector that is nearly dependent on
/// the others loses its projection on them. The factors come from floating point, but they are applied
/// exactly and the step is repeated, so cancellation of any depth costs no accuracy. Vectors that depend on
/// the others exactly are left out, unless their carried entries contradict that.
///
/// Nothing if the vectors are well conditioned as they are, or too many to examine in about a second.
std::optional<std::vector<Combination>> orthogonalized(const std::vector<ExactVector>& vectors);

}  // namespace lissos

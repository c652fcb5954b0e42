#pragma once

#include <optional>

#include "solver/poly/problem.hpp"

namespace lissos {

/// A member of either family goes to this one, times that sign.
Monomial permuted(Monomial monomial, const Permutation& permutation);
int sign_under(const Monomial& monomial, const Permutation& permutation);
Polynomial permuted(const Polynomial& p, const Permutation& permutation);

/// Those that take these ascending coordinates to each other, in their numbering.
std::vector<Permutation> renumber(const std::vector<Permutation>& permutations,
                                  std::span<const int> coordinates);

/// For each constraint, the place of the one that the permutation makes of it; -1 if there is none. An
/// equality may change its sign.
std::vector<SignedCoordinate> constraint_images(const std::vector<Constraint>& constraints,
                                                const Permutation& permutation);

}  // namespace lissos

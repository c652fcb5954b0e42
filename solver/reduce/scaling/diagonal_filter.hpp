#pragma once

#include "solver/reduce/scaling/requirements.hpp"

namespace lissos {

/// A filtered basis is of monomials, which past this order lose more digits than a missing interior does.
inline constexpr int kHighestFilteredOrder = 10;

/// Finds the monomials that no certificate can use, and gives each requirement that has some its smaller
/// `bases`, in a box centred on the origin.
///
/// A coefficient of p may be 0 whatever the unknowns are, given the program's identities. If only diagonal
/// entries of the Gram matrices make it up, all with one sign, those entries and their rows vanish. If no
/// entry makes up a coefficient, that is one more identity. Left in, such rows leave the program without an
/// interior, as happens to every Lyapunov function at its equilibrium. The arithmetic is exact, so nothing is
/// lost.
void filter_bases(const Statement& statement, std::vector<LocalRequirement>& requirements);

}  // namespace lissos

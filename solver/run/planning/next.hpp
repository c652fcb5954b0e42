#pragma once

#include "solver/run/planning/planner.hpp"

namespace lissos {

struct Decision {
  /// Nothing ends the solve.
  std::optional<Step> step;
  /// The relaxations that were passed over, since the budget does not allow them.
  std::vector<Step> declined{};
};

/// The one function that chooses attempts. It is pure: it reads no clock, and changes nothing.
///
/// While the last relaxation has a remedy, that comes first (remedies.hpp). Then the solve climbs through
///
///     orders  x  Hermitian squares, real ones  x  the order's relaxations, those with products
///
/// until the answer is settled, the budget is spent, or the bound has stopped rising. Before a long
/// relaxation come higher degrees in a few places, and a shortcut. An SOS or a conic program has one order,
/// before which come its restrictions.
Decision next(const Planner& planner, const History& history, const WorkBudget& budget);

}  // namespace lissos

#pragma once

#include "solver/sos/factored/factored_cost.hpp"
#include "solver/sos/program.hpp"

namespace lissos {

/// What find_interior_point is predicted to take if it succeeds, and the seconds that it may take. Those are
/// 0 unless the program has no objective, the options allow it, and it costs far less than the relaxation.
struct InteriorSearchPlan {
  FactoredCost cost;
  double allowed_seconds = 0;

  static InteriorSearchPlan of(const Statement& statement, const Run& run);
};

/// A program without an objective needs only a point well inside its cones. This looks for one for about so
/// many predicted seconds, with no matrix of order U and without multiplying out held products.
std::optional<ProgramResult> find_interior_point(const Statement& statement, double seconds, Run& run);

}  // namespace lissos

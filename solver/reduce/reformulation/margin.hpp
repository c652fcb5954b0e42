#pragma once

#include "solver/algebra/formulation.hpp"

namespace lissos {

/// The formulation with a further, last unknown m, and with m e taken from each inequality that is `chosen`.
/// Here e is the same constraint in `at_point`, which is the formulation at a point well inside. So the
/// margin m is in each constraint's own units, and keeps to its face.
Formulation with_margin(const Formulation& formulation, const Formulation& at_point,
                        const std::function<bool(const Condition&)>& chosen);

/// Makes the objective 1 plus the margin, which is the unknown at this place, so that its error is absolute.
void maximize_margin(Formulation& program, std::size_t place);

/// Drops each inequality without variables that has a scalar, other than the objective's, which can grow
/// freely in all its constraints. That changes no optimum, but leaves the duals an interior.
void drop_slack_inequalities(Formulation& program);

}  // namespace lissos

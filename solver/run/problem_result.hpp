#pragma once

#include "solver/methods/minimizers/minimizers.hpp"
#include "solver/run/planning/history.hpp"

namespace lissos {

/// What the history of a polynomial problem's solve amounts to. It takes
/// the certificate from the history. `obstruction` is why no relaxation has a bound, if exact arithmetic says
/// so.
Result problem_result(History& history, const Preparation& preparation, const PointSearch& points,
                      const std::string& obstruction, Run& run);

}  // namespace lissos

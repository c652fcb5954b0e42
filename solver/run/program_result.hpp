#pragma once

#include "solver/run/planning/history.hpp"

namespace lissos {

/// What the history of an SOS program's solve amounts to. It takes the solution from the history. With
/// `has_second_form`, real squares could say more than the Hermitian ones that came first.
Result program_result(History& history, const Statement& statement, bool has_second_form, Run& run);

}  // namespace lissos

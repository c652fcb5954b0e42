#pragma once

#include "solver/run/planning/planner.hpp"

namespace lissos {

/// Walks the loop of a solve without solving anything, and gives a line for each plan that it would try or
/// pass over. Each shortcut is taken to fail, and each relaxation to give the same bound, which no point
/// meets.
std::string preview_of(const Planner& planner, const Preparation& preparation, History& history, Run& run);

}  // namespace lissos

#pragma once

#include "solver/poly/problem.hpp"
#include "solver/run/run.hpp"

namespace lissos {

/// The sizes of the relaxations that a solve would try in turn, with their predicted time and memory, a line
/// each.
std::string preview(const Statement& statement, const Run& run);

}  // namespace lissos

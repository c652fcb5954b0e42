#pragma once

#include <optional>

#include "solver/poly/problem.hpp"

/// A permutation acts on a statement through its variables. It leaves scalar unknowns as they are, and takes
/// an unknown polynomial v(x) to v at the permuted x.
namespace lissos {

/// Why it is no symmetry of the statement, with a term that breaks it if one does. Nothing if it is one.
std::optional<std::string> symmetry_fault(const Statement& statement, const Permutation& permutation);

}  // namespace lissos

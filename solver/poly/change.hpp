#pragma once

#include <optional>

#include "solver/poly/problem.hpp"

namespace lissos {

/// The difference of two SOS programs that differ only in the values of coefficients, in their objectives and
/// in constraints that are not identities. It is a statement of the same form, without domains. Nothing if
/// they differ in any other way, as when a term has vanished, or if either holds products.
std::optional<Statement> change_between(const Statement& before, const Statement& after);

/// Makes the earlier of those statements the later one.
void add_change(Statement& before, const Statement& change);

}  // namespace lissos

#pragma once

#include "solver/reduce/presolve/linear_forms.hpp"

namespace lissos {

/// Of forms that must not be negative, the places of some that are 0 wherever all of them hold together with
/// the known zeros. Nothing is returned for inequalities that contradict each other.
///
/// Those are the forms of which a combination with positive weights vanishes. A linear program in double
/// finds the largest such set, and the combination is then made exactly. So rounding can only make it miss
/// some.
std::vector<std::size_t> tight_inequalities(std::vector<LinearForm> forms, KnownZeros& zeros);

}  // namespace lissos

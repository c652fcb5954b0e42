#pragma once

#include "solver/relax/relaxation.hpp"

/// A relaxation with a degree for each group of variables, after Josz and Molzahn. All groups share one set
/// of moments. A constraint need not lie in any group: it then holds for the functional, with a constant
/// multiplier, and only each of its terms must be in one.
namespace lissos {

/// The groups of the least relaxation of p on the domain that also has the `raised` ones. First come those
/// above order 1: the variables of each constraint above degree 2, and the cliques of such terms of p, each
/// at its lowest order. Then come cliques of order 1, which hold the other groups and all other terms.
std::vector<Group> mixed_groups(const Symmetric<Affine>& p, const std::vector<Constraint>& domain,
                                int variables, std::vector<Group> raised);

/// For each group, the places of the constraints that lie in it.
std::vector<std::vector<int>> group_domains(const std::vector<Group>& groups,
                                            const std::vector<Constraint>& domain, int variables);

/// Each group has its squares and multiples, for the constraints that lie in it. With `in_quotient`,
/// equalities in one variable are rules. The last `derived` constraints are left out unless they lie in a
/// group.
Layout mixed_layout(const std::vector<Constraint>& domain, int derived, int variables,
                    const std::vector<Group>& groups, Family family, bool whole_bases, bool in_quotient);

/// Drops each square whose basis is part of another one with the same weight.
void drop_contained_squares(Layout& layout);

}  // namespace lissos

#pragma once

#include "solver/reduce/structure/structure.hpp"

namespace lissos {

/// Generators of a group of signed permutations that seem to leave each part of a scalar p, and the set of
/// the domain's constraints, as they are. They come from rounded numbers, so symmetries_of checks them
/// exactly.
///
/// The variables, terms and constraints are the vertices of a graph, which the coefficients colour, and bliss
/// finds its automorphisms. It does so once more without the coefficients' signs. The signs that go with each
/// of those permutations, if any do, solve equations modulo 2. Changes of sign alone are BlockReducer's.
std::vector<Permutation> find_symmetries(const SosRequest& request);

/// Those of the request's permutations that leave it exactly as it is.
std::vector<Symmetry> symmetries_of(const SosRequest& request);

}  // namespace lissos

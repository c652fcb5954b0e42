#pragma once

#include "interp/linalg/observer.hpp"
#include "interp/points/lattice.hpp"
#include "interp/points/minimal_search.hpp"
#include "interp/points/node_selection.hpp"

namespace lissos {

/// A unisolvent, well-conditioned lattice whose N has small prime factors. It depends on n and d alone.
Lattice search_lattice(int variables, int half_degree, const Observer& observer = {});
/// The same from a position on, which has an N and either no frequencies or all. The search moves it along.
/// `kept.stored` is of its curve.
Lattice search_lattice(int variables, int half_degree, SearchPosition& position, KeptChoice kept,
                       const Observer& observer);

/// The lattice that solves use: the cached one, else the shipped one, else that of search_lattice, which is
/// then cached. Trouble with the cache is only a warning.
Lattice lattice_for(int variables, int half_degree, const Observer& observer = {});

/// Whether lattice_for needs no dense factorization.
bool lattice_at_hand(int variables, int half_degree);

/// The most memory that lattice_for takes, in bytes.
double lattice_search_bytes(int variables, int half_degree);

/// The same if there is no table at hand.
double fresh_search_bytes(int variables, int half_degree);

}  // namespace lissos

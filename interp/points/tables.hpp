#pragma once

#include <optional>
#include <vector>

#include "interp/points/lattice.hpp"
#include "interp/points/minimal_search.hpp"
#include "interp/points/table_cache.hpp"

namespace lissos {

enum class TableSource { cache, shipped, computed };

struct Table {
  Lattice lattice;
  TableSource source = TableSource::computed;
};

/// The fast tables that are compiled into the library, which tools/ship-tables makes.
std::vector<TableKey> shipped_keys();
std::optional<Lattice> shipped_table(int variables, int half_degree);

/// The cached or else the shipped table. A cached one that cannot be used gives a warning, and is replaced
/// if there is a shipped one.
std::optional<Table> stored_table(const TableCache& cache, const TableKey& key,
                                  const Observer& observer = {});

/// Where an unfinished search stands: the very beginning if none is recorded, or, with a warning, if the
/// record cannot be used.
SearchPosition stored_position(const TableCache& cache, TableKey key, const Observer& observer = {});

/// Whether a search goes on from its position in the cache. An interrupted one keeps its position there, but
/// not within a solve, whose time limit leaves no room for writing a large file.
enum class Resuming { no, yes, without_keeping };

/// Runs the key's search and caches its table.
Lattice compute_table(const TableCache& cache, const TableKey& key, Resuming resuming,
                      const Observer& observer = {});

/// The lattice with well-conditioned nodes on a given curve. Throws Fault::input if it has no unisolvent
/// ones, or none that double precision can tell from dependent.
Lattice lattice_on_curve(int half_degree, int size, std::vector<int> frequencies,
                         const Observer& observer = {});

}  // namespace lissos

#include "interp/points/tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "interp/base/limits.hpp"
#include "interp/points/lattice_search.hpp"
#include "interp/points/node_selection.hpp"
#include "interp/points/table_record.hpp"
#include "interp/points/vandermonde.hpp"

namespace lissos {
namespace {

struct ShippedRecord {
  int variables;
  int half_degree;
  const char* record;
};

constexpr ShippedRecord kShippedRecords[] = {
#include "interp/points/shipped_tables.inc"
};

void warn_unusable(const TableCache& cache, const TableKey& key, const Error& cause,
                   const Observer& observer) {
  observer.warn(fmt::format("{} is ignored: {}", cache.path(key).string(), cause.what()));
}

Lattice compute_minimal_table(const TableCache& cache, const TableKey& key, bool resume,
                              const Observer& observer) {
  const int n = key.variables;
  const int d = key.half_degree;
  const Team& team = observer.team;
  SearchPosition start = resume && team.leads() ? stored_position(cache, key, observer) : SearchPosition{};
  const std::string stored = team.from(0, [&] { return start.size > 0 ? position_record(n, d, start) : ""; });
  if (!stored.empty()) start = parse_position_record(stored, n, d);
  if (start.size > 0) {
    observer.note(fmt::format("n = {}, d = {}: resuming at N = {}, r = {}", n, d, start.size,
                              fmt::join(start.frequencies, ", ")));
  }
  bool writable = team.leads();  // so that a long search warns once
  const auto save = [&](const SearchPosition& position) {
    writable = writable && cache.write({n, d, key.kind, true}, position_record(n, d, position), observer);
  };
  const SearchPosition found = search_minimal_curve(n, d, start, save, observer);
  Lattice lattice;
  const std::string record = team.from(0, [&] {
    lattice = lattice_on_curve(d, found.size, found.frequencies, observer);
    if (cache.write(key, table_record(lattice), observer) && writable) cache.remove({n, d, key.kind, true});
    return table_record(lattice);
  });
  return team.leads() ? lattice : parse_table_record(record, n, d);
}

Lattice compute_fast_table(const TableCache& cache, const TableKey& key, Resuming resuming,
                           const Observer& observer) {
  const int n = key.variables;
  const int d = key.half_degree;
  const TableKey unfinished{n, d, key.kind, true};
  const SearchPosition start =
      resuming == Resuming::no ? SearchPosition{} : stored_position(cache, key, observer);
  SearchPosition position = start;
  std::ifstream stored;
  KeptChoice kept;
  if (start.size > 0) {
    observer.note(fmt::format("n = {}, d = {}: resuming at N = {}", n, d, start.size));
    kept.stored = &(stored = cache.appendix(unfinished));
  }
  bool is_kept = false;
  if (resuming != Resuming::without_keeping) {
    kept.keep = [&](std::span<const std::string_view> state) {
      is_kept = true;
      cache.write(unfinished, position_record(n, d, position), observer, state);
    };
  }
  try {
    Lattice lattice = search_lattice(n, d, position, kept, observer);
    std::error_code absent;
    if (cache.write(key, table_record(lattice), observer))
      std::filesystem::remove(cache.path(unfinished), absent);
    return lattice;
  } catch (const Error& error) {
    const WithoutLimits finishing;
    if (error.fault() == Fault::interrupted && kept.keep && !is_kept && position != start) kept.keep({});
    throw;
  }
}

}  // namespace

std::vector<TableKey> shipped_keys() {
  std::vector<TableKey> keys;
  for (const ShippedRecord& shipped : kShippedRecords)
    keys.push_back({shipped.variables, shipped.half_degree});
  return keys;
}

std::optional<Lattice> shipped_table(int variables, int half_degree) {
  for (const auto& [n, d, record] : kShippedRecords) {
    if (n == variables && d == half_degree) return parse_table_record(record, n, d);
  }
  return std::nullopt;
}

std::optional<Table> stored_table(const TableCache& cache, const TableKey& key, const Observer& observer) {
  bool unusable = false;
  try {
    if (const auto record = cache.read(key)) {
      return Table{parse_table_record(*record, key.variables, key.half_degree), TableSource::cache};
    }
  } catch (const Error& error) {
    warn_unusable(cache, key, error, observer);
    unusable = true;
  }
  if (key.kind != TableKind::fast) return std::nullopt;
  auto shipped = shipped_table(key.variables, key.half_degree);
  if (!shipped) return std::nullopt;
  if (unusable) cache.write(key, table_record(*shipped), observer);
  return Table{*std::move(shipped), TableSource::shipped};
}

SearchPosition stored_position(const TableCache& cache, TableKey key, const Observer& observer) {
  key.unfinished = true;
  try {
    if (const auto record = cache.read(key))
      return parse_position_record(*record, key.variables, key.half_degree, key.kind);
  } catch (const Error& error) {
    warn_unusable(cache, key, error, observer);
  }
  return {};
}

Lattice compute_table(const TableCache& cache, const TableKey& key, Resuming resuming,
                      const Observer& observer) {
  return key.kind == TableKind::minimal
             ? compute_minimal_table(cache, key, resuming != Resuming::no, observer)
             : compute_fast_table(cache, key, resuming, observer);
}

Lattice lattice_on_curve(int half_degree, int size, std::vector<int> frequencies, const Observer& observer) {
  const int variables = static_cast<int>(frequencies.size());
  const std::string name =
      fmt::format("the curve with N = {} and r = {}", size, fmt::join(frequencies, ", "));
  Lattice curve{variables, half_degree, size, std::move(frequencies), first_ranks(size), 0};
  if (size >= count_multi_indices(variables, 2 * half_degree)) {
    if (auto lattice = select_nodes(curve, observer)) return *std::move(lattice);
    // That choice squares the condition number. Row pivots choose less well, but do not.
    const VandermondeLu pivoted(curve, observer);
    if (std::isfinite(pivoted.lattice().condition)) return pivoted.lattice();
    if (has_full_rank(half_degree, size, curve.frequencies, observer)) {
      throw Error(Fault::input, name + " is unisolvent, but too ill conditioned for double precision");
    }
  }
  throw Error(Fault::input,
              fmt::format("{} does not determine the polynomials of degree {}", name, 2 * half_degree));
}

}  // namespace lissos

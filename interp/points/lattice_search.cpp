#include "interp/points/lattice_search.hpp"

#include <fmt/format.h>

#include "interp/points/condition.hpp"
#include "interp/points/frequency_search.hpp"
#include "interp/points/node_selection.hpp"
#include "interp/points/table_record.hpp"
#include "interp/points/tables.hpp"

namespace lissos {
namespace {

// The least N / U that is tried. Closer to 1 there are too few points to choose from, and cond V grows.
constexpr double kLeastOversampling = 1.25;
// The N / U that memory estimates allow for. For d = 1 a row of A has at most two entries, and rows so
// sparse need more room to be independent.
constexpr double kOversampling = 1.75;
constexpr double kQuadraticOversampling = 3;
// A lattice, its transform and the vectors of its condition estimate.
constexpr double kBytesPerPoint = 200;

/// The points nearest to the U Chebyshev nodes. Any distinct ones are unisolvent.
Lattice univariate_lattice(int half_degree) {
  const Index points = 2 * Index{half_degree} + 1;
  Lattice lattice{1, half_degree, fast_transform_size(kLeastOversampling * points), {1}, {}, 0};
  for (Index u = 0; u < points; ++u) lattice.nodes.push_back((2 * u + 1) * lattice.size / (2 * points));
  lattice.condition = small_condition(lattice);
  return lattice;
}

}  // namespace

Lattice search_lattice(int variables, int half_degree, const Observer& observer) {
  SearchPosition beginning;
  return search_lattice(variables, half_degree, beginning, {}, observer);
}

Lattice search_lattice(int variables, int half_degree, SearchPosition& position, KeptChoice kept,
                       const Observer& observer) {
  if (variables == 1) return univariate_lattice(half_degree);
  const MultiIndexSet terms(variables, 2 * half_degree);
  const int least = fast_transform_size(kLeastOversampling * terms.size());
  if (position.size < least || position.size > kQuadraticOversampling * least) position = {least, {}};
  for (;; position = {fast_transform_size(position.size + 1), {}}) {
    if (length(position.frequencies) != variables) {
      kept.stored = nullptr;
      position.frequencies = search_frequencies(terms, position.size, observer);
    }
    if (position.frequencies.empty()) continue;
    const Lattice curve{variables, half_degree, position.size, position.frequencies, {}, 0};
    if (auto lattice = select_nodes(curve, observer, kept)) return *std::move(lattice);
  }
}

Lattice lattice_for(int variables, int half_degree, const Observer& observer) {
  // The closed form is as quick as reading a file.
  if (variables == 1) return univariate_lattice(half_degree);
  if (observer.team.size() > 1) {
    const auto record = [&] { return table_record(lattice_for(variables, half_degree, observer.alone())); };
    return parse_table_record(observer.team.from(0, record), variables, half_degree);
  }
  const TableCache cache = TableCache::standard();
  if (auto table = stored_table(cache, {variables, half_degree}, observer)) return std::move(table->lattice);
  observer.note(fmt::format("searching for {} interpolation points, which later solves will find cached",
                            count_multi_indices(variables, 2 * half_degree)));
  return compute_table(cache, {variables, half_degree}, Resuming::without_keeping, observer);
}

bool lattice_at_hand(int variables, int half_degree) {
  if (variables == 1 || shipped_table(variables, half_degree)) return true;
  return stored_table(TableCache::standard(), {variables, half_degree}).has_value();
}

double lattice_search_bytes(int variables, int half_degree) {
  if (!lattice_at_hand(variables, half_degree)) return fresh_search_bytes(variables, half_degree);
  return kBytesPerPoint * count_multi_indices(variables, 2 * half_degree);
}

double fresh_search_bytes(int variables, int half_degree) {
  const double points = count_multi_indices(variables, 2 * half_degree);
  if (variables == 1) return kBytesPerPoint * points;
  return node_selection_bytes(points, (half_degree == 1 ? kQuadraticOversampling : kOversampling) * points);
}

}  // namespace lissos

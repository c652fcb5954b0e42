#include <fmt/format.h>

#include <cmath>
#include <set>

#include "interp/base/limits.hpp"
#include "interp/points/lattice_search.hpp"
#include "interp/points/node_selection.hpp"
#include "interp/points/table_export.hpp"
#include "interp/points/table_record.hpp"
#include "interp/points/tables.hpp"
#include "interp/points/vandermonde.hpp"
#include "solver/api/calls/handle.hpp"
#include "solver/api/calls/outputs.hpp"
#include "solver/api/lissos_points.h"

struct lissos_points {
  lissos::Lattice lattice;
  lissos_points_info info{};
  /// What one factorization of V gives; the weights are empty until then.
  lissos::Vector<double> weights;
  double measured_condition = 0;
  std::string text;
};

namespace lissos {
namespace {

// Two Lanczos estimates of one condition number agree far better than this.
constexpr double kConditionAgreement = 0.05;

lissos_points_info describe_table(const Lattice& lattice, TableSource source, TableKind kind) {
  constexpr const char* kSources[] = {"cache", "shipped", "computed"};
  return {lattice.variables,          lattice.half_degree,
          kind == TableKind::minimal, kSources[static_cast<int>(source)],
          lattice.nodes.size(),       lattice.size,
          lattice.frequencies.data(), lattice.nodes.data(),
          lattice.condition};
}

lissos_points* new_points(const Table& table, TableKind kind) {
  auto points = std::make_unique<lissos_points>();
  points->lattice = table.lattice;
  points->info = describe_table(points->lattice, table.source, kind);
  return points.release();
}

/// U, for a size that can have a table.
double require_table_size(int n, int d) {
  if (n < 1 || d < 1)
    throw Error(Fault::argument, fmt::format("n and d must be positive, not {} and {}", n, d));
  const double count = lissos_points_count(n, d);
  if (count > kLargestCurveSize / 2.0) {
    throw Error(Fault::too_large,
                fmt::format("the table for n = {}, d = {} has {:.3g} points; the most is {}", n, d, count,
                            kLargestCurveSize / 2));
  }
  return count;
}

void require_table_memory(const Run& run, double bytes, int n, int d) {
  run.require_memory(bytes, fmt::format("the table for n = {}, d = {}", n, d));
}

void require_flags(int flags, int known) {
  if ((flags & ~known) != 0) throw Error(Fault::argument, fmt::format("the flags cannot be {}", flags));
}

Table provide_table(Run& run, const TableKey& key, bool recompute) {
  const TableCache cache = TableCache::standard();
  const int n = key.variables;
  const int d = key.half_degree;
  // A search holds meetings of its own, where it passes the wish on.
  Observer observer = run.observer();
  if (observer.team.transport() != nullptr) observer.stop_requested = [&run] { return run.wishes_to_stop(); };
  observer.throw_if_stopped();
  // The search for a minimal table watches the limits itself, since it saves its position before it stops.
  std::optional<WithoutLimits> unforced;
  if (key.kind == TableKind::minimal) unforced.emplace();
  auto table = recompute || !observer.team.leads() ? std::nullopt : stored_table(cache, key, observer);
  if (observer.team.size() > 1) {
    const std::string record =
        observer.team.from(0, [&] { return table ? table_record(table->lattice) : ""; });
    if (!record.empty()) table = Table{parse_table_record(record, n, d), TableSource::cache};
  }
  if (table) {
    if (table->source == TableSource::shipped) cache.write(key, table_record(table->lattice), observer);
    return *std::move(table);
  }
  require_table_memory(run,
                       key.kind == TableKind::fast
                           ? fresh_search_bytes(n, d)
                           : node_selection_bytes(lissos_points_count(n, d), least_possible_size(n, d)),
                       n, d);
  return {compute_table(cache, key, recompute ? Resuming::no : Resuming::yes, observer),
          TableSource::computed};
}

void factor_points(lissos_solver* solver, lissos_points& points) {
  if (points.weights.size() > 0) return;
  run_limited(*solver, "", [&](const Run& run) {
    const auto count = static_cast<double>(points.info.count);
    require_table_memory(run, VandermondeLu::bytes(count, count), points.info.n, points.info.d);
    const VandermondeLu lu(points.lattice, run.observer());
    points.measured_condition = lu.lattice().condition;
    points.weights = lu.quadrature_weights();
  });
}

const Vector<double>& weights_of(lissos_solver* solver, lissos_points& points) {
  factor_points(solver, points);
  if (!std::isfinite(points.measured_condition)) {
    throw Error(Fault::input, fmt::format("the table for n = {}, d = {} is not unisolvent; compute it again",
                                          points.info.n, points.info.d));
  }
  return points.weights;
}

const std::string& exported_text(lissos_solver* solver, lissos_points& points, std::string_view format) {
  if (format != "csv" && format != "svg")
    throw Error(Fault::argument, fmt::format("the format is csv or svg, not '{}'", format));
  if (format == "csv") weights_of(solver, points);
  run_limited(*solver, "", [&](const Run&) {
    points.text = format == "csv" ? lattice_csv(points.lattice, points.weights) : lattice_svg(points.lattice);
  });
  return points.text;
}

void visit_entry(const TableCache& cache, const TableKey& key, const Observer& observer,
                 const std::function<void(const lissos_points_info&)>& visit) {
  lissos_points_info info{
      key.variables, key.half_degree, key.kind == TableKind::minimal, "unusable", 0, 0, nullptr, nullptr, 0};
  std::optional<Table> table;
  try {
    const auto record = cache.read(key);
    if (record && key.unfinished) {
      info.size = parse_position_record(*record, info.n, info.d, key.kind).size;
      info.source = "unfinished";
    } else if (record) {
      table = {parse_table_record(*record, info.n, info.d), TableSource::cache};
    } else if (auto shipped = shipped_table(info.n, info.d); shipped && info.minimal == 0) {
      table = {*std::move(shipped), TableSource::shipped};
    } else {
      return;
    }
  } catch (const Error& error) {
    observer.warn(fmt::format("{}: {}", cache.path(key).string(), error.what()));
  }
  visit(table ? describe_table(table->lattice, table->source, key.kind) : info);
}

}  // namespace
}  // namespace lissos

using namespace lissos;

double lissos_points_count(int n, int d) {
  if (n < 1 || d < 1) return 0;
  // U is at least 2d + 1, so where 2d does not fit an int no table exists either.
  return d > std::numeric_limits<int>::max() / 2 ? HUGE_VAL : count_multi_indices(n, 2 * d);
}

int lissos_points_get(lissos_solver* solver, int n, int d, int flags, lissos_points** points) {
  return guarded(solver, __func__, [&] {
    required(points, "points");
    require_table_size(n, d);
    require_flags(flags, LISSOS_POINTS_MINIMAL | LISSOS_POINTS_RECOMPUTE);
    const TableKind kind = (flags & LISSOS_POINTS_MINIMAL) != 0 ? TableKind::minimal : TableKind::fast;
    const Team team = kind == TableKind::minimal ? solver->team() : Team();
    Table table;
    const auto provide = [&](Run& run) {
      table = provide_table(run, {n, d, kind}, (flags & LISSOS_POINTS_RECOMPUTE) != 0);
    };
    team.run([&] { run_limited(*solver, "", provide, team); });
    *points = new_points(table, kind);
  });
}

int lissos_points_on_curve(lissos_solver* solver, int n, int d, int size, const int* r,
                           lissos_points** points) {
  return guarded(solver, __func__, [&] {
    required(points, "points");
    const double count = require_table_size(n, d);
    if (size < count || size > kLargestCurveSize) {
      throw Error(Fault::input,
                  fmt::format("N must be from U = {} to {}, not {}", count, kLargestCurveSize, size));
    }
    const auto frequencies = required_array(r, n, "r");
    for (const int frequency : frequencies) {
      if (frequency >= 1 && frequency < size) continue;
      throw Error(Fault::input,
                  fmt::format("a frequency must be from 1 to N - 1 = {}, not {}", size - 1, frequency));
    }
    run_limited(*solver, "", [&](const Run& run) {
      require_table_memory(run, node_selection_bytes(count, size), n, d);
      *points =
          new_points({lattice_on_curve(d, size, {frequencies.begin(), frequencies.end()}, run.observer())},
                     TableKind::fast);
    });
  });
}

void lissos_points_destroy(lissos_points* points) { delete points; }

const lissos_points_info* lissos_points_describe(const lissos_points* points) {
  return points != nullptr ? &points->info : nullptr;
}

int lissos_points_coordinates(lissos_solver* solver, const lissos_points* points, double* coordinates,
                              size_t length) {
  return guarded(solver, __func__, [&] {
    const Lattice& lattice = required(points, "points")->lattice;
    run_limited(*solver, "", [&](const Run&) {
      const Matrix<double> values = LatticeValues<double>::points(lattice);
      copy_out({values.data(), static_cast<std::size_t>(values.size())}, coordinates, length);
    });
  });
}

int lissos_points_weights(lissos_solver* solver, lissos_points* points, double* weights, size_t length) {
  return guarded(solver, __func__, [&] {
    const Vector<double>& values = weights_of(solver, *required(points, "points"));
    copy_out({values.data(), points->info.count}, weights, length);
  });
}

int lissos_points_verify(lissos_solver* solver, lissos_points* points, int* holds, double* condition) {
  return guarded(solver, __func__, [&] {
    required(holds, "holds");
    required(condition, "condition");
    factor_points(solver, *required(points, "points"));
    *condition = points->measured_condition;
    *holds = std::abs(*condition / points->info.condition - 1) <= kConditionAgreement;
  });
}

int lissos_points_export(lissos_solver* solver, lissos_points* points, const char* format,
                         const char** text) {
  return guarded(solver, __func__, [&] {
    required(text, "text");
    *text = exported_text(solver, *required(points, "points"), required(format, "format")).c_str();
  });
}

int lissos_points_write(lissos_solver* solver, lissos_points* points, const char* format, const char* path) {
  return guarded(solver, __func__, [&] {
    required(path, "path");
    const std::string& text = exported_text(solver, *required(points, "points"), required(format, "format"));
    run_limited(*solver, "", [&](const Run&) { write_output(path, output_kind(format), text); });
  });
}

int lissos_points_list(lissos_solver* solver, lissos_points_visitor visit, void* data) {
  return guarded(solver, __func__, [&] {
    required(visit, "visit");
    const TableCache cache = TableCache::standard();
    std::set<TableKey> keys;
    for (const auto& some : {cache.keys(), shipped_keys()}) keys.insert(some.begin(), some.end());
    for (const TableKey& key : keys) {
      visit_entry(cache, key, solver->observer(),
                  [&](const lissos_points_info& info) { visit(&info, data); });
    }
  });
}

int lissos_points_clear(lissos_solver* solver, int n_first, int n_last, int d_first, int d_last, int flags,
                        size_t* removed) {
  return guarded(solver, __func__, [&] {
    require_flags(flags, LISSOS_POINTS_MINIMAL);
    const TableCache cache = TableCache::standard();
    std::size_t count = 0;
    for (const TableKey& key : cache.keys()) {
      const bool within = n_first <= key.variables && key.variables <= n_last && d_first <= key.half_degree &&
                          key.half_degree <= d_last;
      if (within && (flags == 0 || key.kind == TableKind::minimal) && cache.remove(key)) ++count;
    }
    if (removed != nullptr) *removed = count;
  });
}

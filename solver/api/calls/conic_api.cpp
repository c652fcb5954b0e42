#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cones/identities.hpp"
#include "interp/base/threads.hpp"
#include "solver/api/calls/callback_cone.hpp"
#include "solver/api/calls/handle.hpp"
#include "solver/api/models/conic_model.hpp"
#include "solver/conic/assembly.hpp"
#include "solver/conic/sos_cones.hpp"

namespace lissos {
namespace {

ConicModel& conic_of(lissos_solver* solver) {
  return model_of<ConicModel>(solver, "conic program; call lissos_begin_conic first");
}

/// The body of a call that changes more than b, c and h.
int restructuring(lissos_solver* solver, const char* function,
                  const std::function<void(ConicModel&)>& change) {
  return guarded(solver, function, [&] {
    ConicModel& model = conic_of(solver);
    change(model);
    model.solver.forget();
    solver->answer.reset();
  });
}

Index checked_size(double size, const char* name, Index least, Index most = kLargestConicSize) {
  if (size >= static_cast<double>(least) && size <= static_cast<double>(most))
    return static_cast<Index>(size);
  throw Error(Fault::argument, least == most
                                   ? fmt::format("{} is {}, not {}", name, size, least)
                                   : fmt::format("{} is {}, not in {}..{}", name, size, least, most));
}

Triplets<double> vector_entries(const double* values, std::size_t count, const char* name, double sign = 1) {
  checked_size(count, "the length", 0);
  Triplets<double> entries;
  for (const double value : finite_array(values, count, name))
    entries.emplace_back(length(entries), 0, sign * value);
  return entries;
}

Triplets<double> matrix_entries(const lissos_matrix* given, std::size_t height, std::size_t width) {
  const lissos_matrix& matrix = *required(given, "the matrix");
  checked_size(matrix.entries, "entries", 0);
  const auto rows = required_array(matrix.rows, matrix.entries, "rows");
  const auto columns = required_array(matrix.columns, matrix.entries, "columns");
  const auto values = finite_array(matrix.values, matrix.entries, "values");
  Triplets<double> entries;
  for (std::size_t k = 0; k < matrix.entries; ++k) {
    if (rows[k] >= height || columns[k] >= width)
      throw Error(Fault::argument, fmt::format("entry {} is at ({}, {}), outside the {} x {} matrix", k,
                                               rows[k], columns[k], height, width));
    entries.emplace_back(rows[k], columns[k], values[k]);
  }
  return entries;
}

void append_cone(ConicModel& model, ConeSpec spec) {
  checked_size(spec.dimension(), "the cone's number of rows", 1);
  model.data.cones.push_back(std::move(spec));
}

SosConeSpec sos_spec(const lissos_sos_cone& cone, const Run& run) {
  SosConeSpec spec;
  spec.kind = static_cast<SosKind>(checked_size(cone.kind, "kind", LISSOS_SOS_MATRIX, LISSOS_SOS_HERMITIAN));
  const int n = spec.variables = checked_size(cone.variables, "variables", 1, 100000);
  const int d = spec.half_degree = checked_size(cone.half_degree, "half_degree", 0, 100000);
  const bool hermitian = spec.kind == SosKind::hermitian;
  const Index count =
      checked_size(hermitian ? std::pow(count_multi_indices(n, d), 2) : count_multi_indices(n, 2 * d),
                   "the number of points", 1);
  run.require_memory(3.0 * sizeof(double) * count * count, fmt::format("an SOS cone on {} points", count));
  if ((cone.table == nullptr) == (cone.points == nullptr))
    throw Error(Fault::argument, "exactly one of table and points must be given");
  if (cone.table != nullptr) {
    const lissos_points_info& info = *lissos_points_describe(cone.table);
    if (hermitian)
      throw Error(Fault::argument, "tables hold real points; a Hermitian cone needs complex ones");
    if (info.n != n || info.d != d)
      throw Error(Fault::argument,
                  fmt::format("the table is for n = {} and d = {}, not {} and {}", info.n, info.d, n, d));
    spec.lattice = {n, d, info.size, {info.r, info.r + n}, {info.c, info.c + count}, info.condition};
  } else {
    const Index rows = hermitian ? 2 * n : n;
    spec.points = Eigen::Map<const Matrix<double>>(finite_array(cone.points, rows * count, "points").data(),
                                                   rows, count);
  }
  const auto values =
      finite_array(cone.weight_values, checked_size(cone.weights, "weights", 0) * count, "weight_values");
  for (const int degree : required_array(cone.weight_degrees, cone.weights, "weight_degrees")) {
    checked_size(degree, "a weight's degree", 0, 2 * d);
    spec.weights.push_back({Eigen::Map<const Vector<double>>(&values[spec.weights.size() * count], count),
                            d - (degree + 1) / 2});
  }
  return spec;
}

bool same_cone(const SosConeSpec& a, const SosConeSpec& b) {
  const auto same_weight = [](const auto& v, const auto& w) {
    return v.half_degree == w.half_degree && v.values == w.values;
  };
  return std::tie(a.kind, a.variables, a.half_degree, a.lattice) ==
             std::tie(b.kind, b.variables, b.half_degree, b.lattice) &&
         a.points == b.points && std::ranges::equal(a.weights, b.weights, same_weight);
}

/// One of b, c and h, with the sign that turns it into the user's; null for another name.
struct DataVector {
  DataVector(ConicData& data, char name)
      : entries(name == 'b'   ? &data.b
                : name == 'c' ? &data.c
                : name == 'h' ? &data.h
                              : nullptr),
        size(name == 'b'   ? data.equalities
             : name == 'c' ? data.variables
                           : data.cone_rows),
        sign(name == 'c' && data.maximize ? -1 : 1) {}

  Triplets<double>* entries;
  Index size;
  double sign;
};

}  // namespace
}  // namespace lissos

using namespace lissos;

int lissos_begin_conic(lissos_solver* solver, size_t variables, const double* c) {
  return guarded(solver, __func__, [&] {
    ConicData data;
    data.c = vector_entries(c, variables, "c");
    data.variables = length(data.c);
    solver->load(std::make_unique<ConicModel>(std::move(data)));
  });
}

int lissos_set_equalities(lissos_solver* solver, size_t rows, const lissos_matrix* a, const double* b) {
  return restructuring(solver, __func__, [&](ConicModel& model) {
    ConicData& data = model.data;
    std::tie(data.b, data.a, data.equalities) =
        std::tuple{vector_entries(b, rows, "b"), matrix_entries(a, rows, data.variables), rows};
  });
}

int lissos_set_cone_rows(lissos_solver* solver, size_t rows, const lissos_matrix* g, const double* h) {
  return restructuring(solver, __func__, [&](ConicModel& model) {
    ConicData& data = model.data;
    std::tie(data.h, data.g, data.cone_rows) =
        std::tuple{vector_entries(h, rows, "h"), matrix_entries(g, rows, data.variables), rows};
  });
}

int lissos_add_cone(lissos_solver* solver, int kind, size_t size, int dual) {
  return restructuring(solver, __func__, [&](ConicModel& model) {
    checked_size(kind, "kind", LISSOS_CONE_NONNEGATIVE, LISSOS_CONE_EXPONENTIAL);
    const Index checked = kind == LISSOS_CONE_EXPONENTIAL
                              ? checked_size(size, "size", 3, 3)
                              : checked_size(size, "size", kind == LISSOS_CONE_ROTATED ? 2 : 1);
    append_cone(model, {static_cast<ConeKind>(kind), checked, dual != 0});
  });
}

int lissos_add_power_cone(lissos_solver* solver, size_t rows, size_t count, const double* powers, int dual) {
  return restructuring(solver, __func__, [&](ConicModel& model) {
    const Index size = checked_size(rows, "rows", 2);
    const auto weights = finite_array(powers, checked_size(count, "count", 1, size - 1), "powers");
    if (std::ranges::min(weights) <= 0) throw Error(Fault::argument, "the powers must be positive");
    append_cone(model, {ConeKind::power, size, dual != 0, {weights.begin(), weights.end()}});
  });
}

int lissos_add_sos_cone(lissos_solver* solver, const lissos_sos_cone* cone, int dual) {
  return restructuring(solver, __func__, [&](ConicModel& model) {
    SosConeSpec spec = sos_spec(*required(cone, "cone"), Run(solver->options));
    const bool norm = spec.kind == SosKind::two_norm || spec.kind == SosKind::one_norm;
    const Index size = checked_size(cone->size, "size", norm ? 2 : 1);
    const std::vector<ConeSpec>& cones = model.data.cones;
    // Programs add one cone many times in a row.
    auto shared =
        !cones.empty() && cones.back().sos && same_cone(*cones.back().sos, spec) ? cones.back().sos : nullptr;
    if (!shared) {
      run_limited(*solver, "making the cone",
                  [&](const Run& own) { prepare_sos_cone(spec, own.observer()); });
      shared = std::make_shared<const SosConeSpec>(std::move(spec));
    }
    append_cone(model, {ConeKind::sos, size, dual != 0, {}, std::move(shared)});
  });
}

int lissos_add_custom_cone(lissos_solver* solver, const lissos_cone_table* cone, int dual) {
  return restructuring(solver, __func__, [&](ConicModel& model) {
    const ConePointer<double> custom = callback_cone(*required(cone, "cone"), model.callbacks);
    if (!custom->evaluate(custom->interior_point()))
      throw Error(Fault::argument, "is_interior rejects interior_point");
    append_cone(model, {ConeKind::custom, custom->dimension(), dual != 0, {}, nullptr, custom});
  });
}

int lissos_check_cone(lissos_solver* solver, const lissos_cone_table* cone) {
  return guarded(solver, __func__, [&] {
    const auto failures =
        failed_identities(*callback_cone(*required(cone, "cone"), std::make_shared<std::mutex>()));
    if (!failures.empty()) throw Error(Fault::input, fmt::format("{}", fmt::join(failures, "\n")));
  });
}

int lissos_get_conic_sizes(lissos_solver* solver, size_t* variables, size_t* equalities, size_t* cone_rows) {
  return guarded(solver, __func__, [&] {
    const ConicData& data = conic_of(solver).data;
    for (const auto& [out, size] :
         {std::pair{variables, data.variables}, {equalities, data.equalities}, {cone_rows, data.cone_rows}}) {
      if (out != nullptr) *out = size;
    }
  });
}

int lissos_set_vector(lissos_solver* solver, char name, const double* values, size_t length) {
  return guarded(solver, __func__, [&] {
    const auto [entries, size, sign] = DataVector(conic_of(solver).data, name);
    if (entries == nullptr) throw Error(Fault::argument, "name must be 'b', 'c' or 'h'");
    checked_size(length, "length", size, size);
    *entries = vector_entries(values, length, "values", sign);
    solver->answer.reset();
  });
}

int lissos_get_vector(lissos_solver* solver, char name, double* values, size_t length) {
  return guarded(solver, __func__, [&] {
    const auto copy = [&](const Vector<double>& vector) {
      copy_out({vector.data(), vector.data() + vector.size()}, values, length);
    };
    if (const auto [entries, size, sign] = DataVector(conic_of(solver).data, name); entries != nullptr)
      return copy(sign * Assembly<double>::vector(size, *entries));
    if (std::string_view("xysz").find(name) == std::string_view::npos)
      throw Error(Fault::argument, "name must be one of 'b', 'c', 'h', 'x', 'y', 's' and 'z'");
    const auto& answer = answer_of<ConicAnswer>(solver, "a conic program");
    if (answer.vector(name) == nullptr)
      throw Error(Fault::state, fmt::format("a program that is {} has no {}",
                                            status_name(answer.verdict().status()), name));
    copy(*answer.vector(name));
  });
}

int lissos_get_cone_grams(lissos_solver* solver, size_t cone, double* grams, size_t* length) {
  return guarded(solver, __func__, [&] {
    const auto& answer = answer_of<ConicAnswer>(solver, "a conic program");
    const std::vector<ConeSpec>& cones = conic_of(solver).data.cones;
    if (cone >= cones.size() || !cones[cone].sos)
      throw Error(Fault::argument, fmt::format("cone {} is not an SOS cone", cone));
    if (answer.vector(cones[cone].dual ? 'z' : 's') == nullptr)
      throw Error(Fault::state, "the ray does not include this cone's polynomials");
    const ConeSpan& span = answer.result.spans[cone];
    if (grams == nullptr) *required(length, "length") = span.dual_variables;
    if (grams != nullptr)
      copy_out(
          std::span(answer.result.solution.dual_variable.data() + span.dual_variable, span.dual_variables),
          grams, *required(length, "length"));
  });
}

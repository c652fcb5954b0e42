#include "tests/support/conic_api.hpp"
#include "tests/support/catch.hpp"

#include "solver/api/calls/handle.hpp"
#include "solver/api/models/conic_model.hpp"
#include "solver/conic/assembly.hpp"
#include "tests/support/scratch_cache.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

constexpr double kRecheckTolerance = 1e-6;

struct EntryList {
  explicit EntryList(const Matrix<double>& dense) {
    for (Index k = 0; k < dense.size(); ++k) {
      if (dense(k) == 0) continue;
      rows.push_back(k % dense.rows());
      columns.push_back(k / dense.rows());
      values.push_back(dense(k));
    }
    matrix = {values.size(), rows.data(), columns.data(), values.data()};
  }

  std::vector<std::size_t> rows, columns;
  std::vector<double> values;
  lissos_matrix matrix{};
};

double largest(const Vector<double>& values) { return values.size() == 0 ? 0 : values.cwiseAbs().maxCoeff(); }

/// Checks s, or with `dual` z, in each cone whose barrier can tell.
void check_membership(const ConicData& data, const ConicProblem<double>& p, const Vector<double>& values,
                      bool dual) {
  const std::vector<ConeSpan> spans = cone_spans(p.cones);
  REQUIRE(spans.size() <= data.cones.size());
  const bool self_dual =
      std::ranges::all_of(data.cones, [](const ConeSpec& spec) { return spec.kind <= ConeKind::hermitian; });
  for (std::size_t k = 0; k < spans.size(); ++k) {
    if (!self_dual && p.cones[k].dual != dual) continue;
    const Cone<double>& cone = *p.cones[k].cone;
    const Vector<double> part = values.segment(spans[k].row, spans[k].rows);
    CHECK(cone.evaluate(part + 1e-12 * (1 + largest(part)) * cone.interior_point()) != nullptr);
  }
}

}  // namespace

void state_conic(lissos_solver* solver, const Vector<double>& c, const Matrix<double>& a,
                 const Vector<double>& b, const Matrix<double>& g, const Vector<double>& h) {
  REQUIRE(lissos_begin_conic(solver, c.size(), c.data()) == LISSOS_OK);
  const EntryList equalities(a), cone_rows(g);
  REQUIRE(lissos_set_equalities(solver, b.size(), &equalities.matrix, b.data()) == LISSOS_OK);
  REQUIRE(lissos_set_cone_rows(solver, h.size(), &cone_rows.matrix, h.data()) == LISSOS_OK);
}

Vector<double> conic_vector(lissos_solver* solver, char name) {
  std::size_t variables = 0, equalities = 0, rows = 0;
  REQUIRE(lissos_get_conic_sizes(solver, &variables, &equalities, &rows) == LISSOS_OK);
  Vector<double> values(name == 'c' || name == 'x'   ? variables
                        : name == 'b' || name == 'y' ? equalities
                                                     : rows);
  REQUIRE(lissos_get_vector(solver, name, values.data(), values.size()) == LISSOS_OK);
  return values;
}

Result solve_conic(lissos_solver* solver) {
  const int code = lissos_solve(solver);
  INFO(lissos_last_error(solver));
  REQUIRE(code == LISSOS_OK);
  Result result = Result::parse(lissos_result_json(solver));
  const std::string status = result["status"];
  const ConicData& data = model_of<ConicModel>(solver, "conic program").data;
  const ConicProblem<double> p = Assembly<double>::problem(data);
  const double weight = status == "optimal" ? 1 : 0;
  double primal = 0, dual = 0;
  if (status == "optimal" || status == "unbounded") {
    const Vector<double> x = conic_vector(solver, 'x'), s = conic_vector(solver, 's');
    const double size = 1 + std::max({largest(p.b), largest(p.h), largest(s)});
    CHECK(largest(p.a * x - weight * p.b) <= kRecheckTolerance * size);
    CHECK(largest(p.g * x + s - weight * p.h) <= kRecheckTolerance * size);
    check_membership(data, p, s, false);
    primal = p.c.dot(x);
  }
  if (status == "optimal" || status == "infeasible") {
    const Vector<double> y = conic_vector(solver, 'y'), z = conic_vector(solver, 'z');
    const Vector<double> rows = p.a.transpose() * y;
    CHECK(largest(weight * p.c + rows + p.g.transpose() * z) <=
          kRecheckTolerance * (1 + std::max(largest(p.c), largest(rows))));
    check_membership(data, p, z, true);
    dual = -p.b.dot(y) - p.h.dot(z);
  }
  if (status == "unbounded") CHECK(primal == near(-1, 1e-7, 0));
  if (status == "infeasible") CHECK(dual == near(1, 1e-7, 0));
  if (status == "optimal") {
    CHECK(primal + p.offset == near(dual + p.offset, kRecheckTolerance, kRecheckTolerance));
    CHECK(result["objective"] == near((data.maximize ? -1 : 1) * (primal + p.offset), 1e-12, 1e-12));
  }
  return result;
}

Result solve_conic_text(const std::string& text, const std::string& extension) {
  const ScratchCache scratch;
  scratch.write("problem" + extension, text);
  const SolverPointer solver = new_solver();
  if (lissos_read_file(solver.get(), (scratch.root / ("problem" + extension)).c_str()) != LISSOS_OK) {
    const std::string message = lissos_last_error(solver.get());
    return {{"status", "refused"}, {"error", message.substr(message.find("problem" + extension))}};
  }
  return solve_conic(solver.get());
}

}  // namespace lissos::test

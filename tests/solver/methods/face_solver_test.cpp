#include <numbers>

#include "cones/semidefinite.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/conic_api.hpp"
#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

Vector<double> packed_triangle(const Matrix<double>& matrix) {
  const Index order = matrix.rows();
  Vector<double> rows(order * (order + 1) / 2);
  for (Index j = 0; j < order; ++j) {
    for (Index i = j; i < order; ++i)
      rows[triangle_index(order, i, j)] =
          i == j ? matrix(i, i) : (matrix(i, j) + matrix(j, i)) / std::numbers::sqrt2;
  }
  return rows;
}

Matrix<double> outer_product(const Matrix<double>& left, const Matrix<double>& right) {
  return Blas<double>::product(left, right.transpose());
}

/// Minimize <cost, Z> over semidefinite Z with <F_k, Z> = b_k.
struct MatrixProgram {
  Matrix<double> cost;
  std::vector<Matrix<double>> forms;
  std::vector<double> sides;

  /// In standard form x is Z. Otherwise z is, and the objective has the other sign.
  Result solve(bool standard) const {
    const Index rows = cost.rows() * (cost.rows() + 1) / 2;
    Matrix<double> columns(rows, length(forms));
    for (Index k = 0; k < columns.cols(); ++k) columns.col(k) = packed_triangle(forms[k]);
    const Vector<double> b = Eigen::Map<const Vector<double>>(sides.data(), length(sides));
    const SolverPointer solver = new_solver();
    if (standard) {
      state_conic(solver.get(), packed_triangle(cost), columns.transpose(), b,
                  -Matrix<double>::Identity(rows, rows), Vector<double>::Zero(rows));
    } else {
      state_conic(solver.get(), b, Matrix<double>(0, b.size()), {}, -columns, packed_triangle(cost));
    }
    REQUIRE(lissos_add_cone(solver.get(), LISSOS_CONE_SEMIDEFINITE, cost.rows(), 0) == LISSOS_OK);
    Result result = solve_conic(solver.get());
    REQUIRE(result["status"] == "optimal");
    if (!standard) result["objective"] = -result["objective"].get<double>();
    return result;
  }
};

/// A random program whose matrices are V Y V^T, and the same program in Y, which has an interior.
struct PlantedFace {
  /// With `mixed`, no single equation shows the face.
  PlantedFace(Random& random, Index nullity, bool whole_numbers, bool mixed) {
    const Index rank = 6, order = rank + nullity;
    Matrix<double> span(order, rank), normals(order, nullity);
    span.topRows(rank).setIdentity();
    for (Index k = 0; k < nullity * rank; ++k)
      span(rank + k % nullity, k / nullity) = whole_numbers ? random.integer(-2, 2) : random.normal();
    normals << -span.bottomRows(nullity).transpose(), Matrix<double>::Identity(nullity, nullity);
    const auto on_face = [&](const Matrix<double>& m) {
      return Blas<double>::product(span.transpose(), Blas<double>::product(m, span));
    };
    const Matrix<double> inside = random.definite(rank);
    whole.cost = random.matrix(order, order);
    reduced.cost = on_face(whole.cost);
    for (int k = 0; k < 7; ++k) {
      whole.forms.push_back(k == 0 ? Matrix<double>::Identity(order, order) : random.matrix(order, order));
      reduced.forms.push_back(on_face(whole.forms.back()));
      reduced.sides.push_back(reduced.forms.back().cwiseProduct(inside).sum());
    }
    whole.sides = reduced.sides;
    whole.forms.push_back(outer_product(normals, normals));
    whole.sides.push_back(0);
    for (int k = 1; k < 4 && mixed; ++k) {
      whole.forms.back() += whole.forms[k];
      whole.sides.back() += whole.sides[k];
    }
  }

  MatrixProgram whole, reduced;
};

TEST_CASE("a semidefinite program without an interior gets the optimum of its face") {
  const bool standard = GENERATE(false, true);
  const auto [nullity, whole_numbers, mixed] = GENERATE(
      table<int, bool, bool>({{1, true, false}, {2, false, false}, {1, true, true}, {3, true, true}}));
  for (int seed = 1; seed <= 3; ++seed) {
    CAPTURE(standard, nullity, whole_numbers, mixed, seed);
    Random random(seed);
    const PlantedFace planted(random, nullity, whole_numbers, mixed);
    const Result expected = planted.reduced.solve(standard), result = planted.whole.solve(standard);
    CHECK(expected["on_face"] == false);
    CHECK(result["on_face"] == true);
    CHECK(result["objective"] == near(expected["objective"], 2e-7, 2e-7));
  }
}

TEST_CASE("a thin interior is not taken for a face") {
  // With Z_11 = 1 and (1, 1) Z (1, 1)^T = e, the least Z_22 is (1 - sqrt e)^2. On the face e = 0 it is 1.
  const double thickness = GENERATE(1e-4, 1e-6, 1e-8);
  const Matrix<double> first = Vector<double>::Unit(2, 0), second = Vector<double>::Unit(2, 1);
  const MatrixProgram program{outer_product(second, second),
                              {outer_product(first, first), Matrix<double>::Ones(2, 2)},
                              {1, thickness}};
  const Result result = program.solve(false);
  CHECK(result["on_face"] == false);
  CHECK(result["objective"] == near(pow(1 - sqrt(thickness), 2), 1e-6, 0));
}

}  // namespace
}  // namespace lissos::test

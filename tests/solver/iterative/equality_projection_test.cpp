#include "solver/iterative/equality_projection.hpp"

#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"

namespace lissos::test {

TEST_CASE("the equality projection is orthogonal under its weights, with dependent and empty rows",
          "[iterative]") {
  Random random(GENERATE(range(0, 5)));
  Matrix<double> dense = random.matrix(8, 20).unaryExpr([](double a) { return std::abs(a) > 0.8 ? a : 0.0; });
  dense.row(6) = dense.row(0) - 2 * dense.row(3);
  dense.row(7).setZero();
  EqualityProjection projection(dense.sparseView());

  // The second round has the first one's pattern.
  for (int round = 0; round < 2; ++round) {
    const Vector<double> weights = random.vector(20).array().exp();
    REQUIRE(projection.factor(weights));
    const Vector<double> x = random.vector(20);
    Vector<double> inside = x;
    projection.project(inside);
    CHECK((dense * inside).norm() < 1e-9);
    CHECK(inside.norm() > 0.1);
    CHECK(std::abs((x - inside).dot(weights.cwiseProduct(inside))) < 1e-9);
    CHECK(relative_difference(projection.least_solution(dense * x), x - inside) < 1e-9);

    Vector<double> reduced = weights.cwiseProduct(x);
    const Vector<double> y = projection.reduce(reduced);
    CHECK(relative_difference(reduced, weights.cwiseProduct(inside)) < 1e-9);
    CHECK(relative_difference(reduced + dense.transpose() * y, weights.cwiseProduct(x)) < 1e-9);
  }
}

}  // namespace lissos::test

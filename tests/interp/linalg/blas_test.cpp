#include "interp/linalg/blas.hpp"

#include "interp/base/threads.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"

namespace lissos::test {

TEMPLATE_TEST_CASE("a Cholesky factor solves and inverts its matrix", "[interp]", double, Extended, Wide) {
  using B = Blas<TestType>;
  const Index order = GENERATE(1, 7, 97, 230);
  Random random(order);
  const Matrix<TestType> a = random.definite(order).cast<TestType>();
  const Matrix<TestType> b = random.matrix(order, 70).cast<TestType>();
  const auto tolerance = 1000 * std::numeric_limits<TestType>::epsilon();
  run_with_threads(2, [&] {
    Matrix<TestType> factor = a;
    B::mirror_lower(factor);
    const Matrix<TestType> symmetric = factor;
    REQUIRE(B::cholesky(factor));
    Matrix<TestType> x = b;
    B::cholesky_solve(factor, x);
    CHECK((B::product(symmetric, x) - b).norm() < tolerance * b.norm());
    CHECK((B::product(B::cholesky_inverse(factor), b) - x).norm() < tolerance * x.norm());
    for (const Op op : {Op::plain, Op::transposed}) {
      Matrix<TestType> rows = b.transpose();
      B::triangular_solve(Side::right, factor, op, rows);
      B::triangular_multiply(Side::right, factor, op, rows);
      CHECK((rows - b.transpose()).norm() < tolerance * b.norm());
    }
  });
}

TEST_CASE("Cholesky refuses indefinite matrices and NaN", "[interp]") {
  Matrix<double> a = Random(1).definite(150);
  a(140, 140) = GENERATE(-1.0, std::numeric_limits<double>::quiet_NaN());
  CHECK_FALSE(Blas<double>::cholesky(a));
}

}  // namespace lissos::test

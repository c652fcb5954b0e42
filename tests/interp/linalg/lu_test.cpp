#include "interp/linalg/lu.hpp"

#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"

namespace lissos::test {

TEMPLATE_TEST_CASE("LU solves a system that needs pivoting, and refuses a singular one", "[interp]", double,
                   Extended, Wide) {
  const Index order = GENERATE(2, 17, 90);
  Random random(order);
  Matrix<TestType> a = random.matrix(order, order).cast<TestType>();
  a.diagonal().setZero();
  const Vector<TestType> b = random.vector(order).cast<TestType>();
  PivotedLu<TestType> lu;
  lu.matrix() = a;
  REQUIRE(lu.factor());
  Vector<TestType> x = b;
  lu.solve(x);
  const TestType error = (Blas<TestType>::product(a, x) - b).norm() / (a.norm() * x.norm());
  CHECK(static_cast<double>(error / std::numeric_limits<TestType>::epsilon()) < 10);

  a.col(order - 1).setZero();
  lu.matrix() = a;
  CHECK_FALSE(lu.factor());
}

}  // namespace lissos::test

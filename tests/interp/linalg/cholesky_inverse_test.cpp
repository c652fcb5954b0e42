#include "interp/linalg/cholesky_inverse.hpp"

#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"

namespace lissos::test {

TEST_CASE("the split Cholesky inverse agrees with LAPACK's and leaves the upper triangle", "[interp]") {
  const Index order = GENERATE(48, 49, 100, 211);
  Matrix<double> split = Random(order).definite(order);
  REQUIRE(Blas<double>::cholesky(split));
  Matrix<double> whole = split;
  CholeskyInverse<double>::overwrite(split);
  Kernels<double>::invert_cholesky(whole);
  CHECK(relative_difference(split, whole) < 1e-14);
}

}  // namespace lissos::test

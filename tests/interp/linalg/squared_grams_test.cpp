#include "interp/linalg/squared_grams.hpp"

#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"

namespace lissos::test {

TEMPLATE_TEST_CASE("squared Gram matrices sum as their definition says", "[interp]", double, float) {
  if (!has_fused_vectors()) {
    WARN("skipped: the processor has no fused vectors");
    return;
  }
  const Index order = GENERATE(1, 23, 96, 203);
  const bool keep = GENERATE(false, true);
  Random random(order);
  SquaredGrams<TestType> grams(order);
  Matrix<double> total = Matrix<double>::Zero(order, order);
  for (const Index depth : {1, 7, 30}) {
    // Far outside the range of float, with a row of zeros and weights of both signs.
    Matrix<double> root = 1e30 * random.matrix(order, depth);
    if (depth == 7) root.row(0).setZero();
    const Vector<double> weights = random.vector(order);
    grams.add_term(root, weights);
    total.array() += Blas<double>::product(root, root.transpose()).array().square() *
                     Blas<double>::product(weights, weights.transpose()).array();
  }
  CHECK(grams.depth() == 38);
  CHECK(relative_difference(grams.diagonal(), total.diagonal()) < 1e-14);

  const Vector<double> scale = grams.diagonal().cwiseSqrt().cwiseInverse();
  Matrix<TestType> sum = Matrix<TestType>::Ones(order, order);
  grams.write(scale, keep, sum);
  double error = 0;
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < order; ++i)
      error =
          std::max(error, abs(sum(i, j) - (i < j ? 1 : scale[i] * scale[j] * total(i, j) + (keep ? 1 : 0))));
  }
  CHECK(error < 20 * std::numeric_limits<TestType>::epsilon());
}

}  // namespace lissos::test

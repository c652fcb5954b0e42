#include "solver/newton/shared_newton.hpp"

#include "cones/dual_sos.hpp"
#include "interp/maps/dct_map.hpp"
#include "interp/points/lattice_search.hpp"
#include "solver/ipm/repeated_columns.hpp"
#include "solver/newton/dense_newton.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/conic.hpp"

namespace lissos::test {
namespace {

constexpr int kSharedHalfDegree = 6;
constexpr Index kSharedPoints = 91;

/// `count` functionals on the same points of two variables, whose weighted sum has given moments.
ConicProblem<double> functionals_with_a_sum(Index count, const Matrix<double>& basis) {
  const auto cone = std::make_shared<DualSosCone<double>>(
      std::make_shared<DctMap<double>>(lattice_for(2, kSharedHalfDegree)));
  Random random(count);
  Matrix<double> a(basis.rows(), count * kSharedPoints);
  for (Index j = 0; j < a.cols(); ++j)
    a.col(j) = (j % 3 == 0 ? -0.3 : 1.7) * (1 + j) * basis.col(j % kSharedPoints);
  ConicProblem<double> p;
  p.cones.assign(count, {cone});
  p.a = sparse_of(a);
  p.b = p.a * Vector<double>::Constant(a.cols(), 1.0 / kSharedPoints);
  p.g = sparse_of(-Matrix<double>::Identity(a.cols(), a.cols()));
  p.h = Vector<double>::Zero(a.cols());
  p.c = Vector<double>::Ones(a.cols()) + p.a.transpose() * random.vector(a.rows()) / a.cols();
  return p;
}

}  // namespace

TEST_CASE("repeated columns multiply as the matrix does, and keep columns that differ", "[newton]") {
  Random random(1);
  ConicProblem<double> p = functionals_with_a_sum(3, random.matrix(kSharedPoints, kSharedPoints));
  const bool perturbed = GENERATE(false, true);
  if (perturbed) p.a.coeffRef(5, 100) *= 1 + 1e-11;
  const auto columns = RepeatedColumns::of(p.a);
  REQUIRE(columns);
  CHECK(columns->distinct().cols() == kSharedPoints + (perturbed ? 1 : 0));
  const Vector<double> x = random.vector(p.a.cols()), y = random.vector(p.a.rows());
  CHECK(relative_difference(columns->product(x), Vector<double>(p.a * x)) < 1e-14);
  CHECK(relative_difference(columns->transposed_product(y), Vector<double>(p.a.transpose() * y)) < 1e-14);
  CHECK((SharedNewton::of(p, Partition::of(p)) == nullptr) == perturbed);
}

TEST_CASE("constraints that share an unknown are eliminated to the dense system's solution", "[newton]") {
  Random random(2);
  const ConicProblem<double> p =
      functionals_with_a_sum(GENERATE(2, 3, 4), random.matrix(kSharedPoints, kSharedPoints));
  const auto shared = SharedNewton::of(p, Partition::of(p));
  REQUIRE(shared);
  const Embedding<double> embedding(p);
  const auto start = embedding.admit(embedding.start(), 1);
  REQUIRE(start);
  DenseNewton<double> dense(p);
  REQUIRE(shared->factor(start->barriers, 0.5));
  REQUIRE(dense.factor(start->barriers, 0.5));
  Vector<double> x = random.vector(p.c.size()), y = p.b, dense_x = x, dense_y = y;
  shared->solve(x, y, 0);
  dense.solve(dense_x, dense_y, 0);
  CHECK(relative_difference(x, dense_x) < 1e-7);
  CHECK(relative_difference(y, dense_y) < 1e-7);
}

TEST_CASE("dependent rows are left to the general back ends", "[newton]") {
  Matrix<double> basis = Random(3).matrix(kSharedPoints, kSharedPoints);
  basis.row(1) = basis.row(0) + basis.row(2);
  const ConicProblem<double> p = functionals_with_a_sum(2, basis);
  CHECK(SharedNewton::of(p, Partition::of(p)) == nullptr);
}

}  // namespace lissos::test

#include "solver/newton/single_newton.hpp"

#include "cones/dual_sos.hpp"
#include "interp/maps/dct_map.hpp"
#include "interp/maps/dense_map.hpp"
#include "interp/points/lattice_search.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/conic.hpp"

namespace lissos::test {
namespace {

/// The least mean of random values at the points, on a ball that some of the points lie outside of.
ConicProblem<double> mean_on_ball(int variables, bool only_roots) {
  const Lattice lattice = lattice_for(variables, 2);
  const MultiIndexSet terms(variables, 2);
  const Matrix<double> w = LatticeValues<double>::chebyshev(lattice, terms, first_ranks(terms.size()));
  const Index order = w.cols();
  ConicProblem<double> p;
  p.cones = {
      {only_roots ? std::make_shared<DualSosCone<double>>(std::make_shared<DenseMap<double>>(w))
                  : std::make_shared<DualSosCone<double>>(std::make_shared<DctMap<double>>(lattice))},
      {std::make_shared<DualSosCone<double>>(std::make_shared<DenseMap<double>>(w.topRows(variables + 1)))}};
  Triplets<double> g;
  for (Index u = 0; u < order; ++u) {
    g.emplace_back(u, u, -1);
    g.emplace_back(order + u, u, w.col(u).segment(1, variables).squaredNorm() - 0.55 * variables);
  }
  p.g = sparse_from(2 * order, order, g);
  p.h = Vector<double>::Zero(2 * order);
  p.a = sparse_of(Matrix<double>::Ones(1, order));
  p.b = Vector<double>::Ones(1);
  p.c = Random(variables).vector(order) / 100;
  return p;
}

}  // namespace

TEST_CASE("single-precision factors give solutions in double precision", "[newton]") {
  const ConicProblem<double> problem = mean_on_ball(6, GENERATE(true, false));
  const Embedding<double> embedding(problem);
  const auto start = embedding.admit(embedding.start(), 1);
  REQUIRE(start);
  SingleNewton single(problem);
  DenseNewton<double> exact(problem);
  REQUIRE(single.factor(start->barriers, 0.5));
  REQUIRE(exact.factor(start->barriers, 0.5));
  Vector<double> x = problem.c, y = problem.b, exact_x = x, exact_y = y;
  single.solve(x, y, 1e-12);
  exact.solve(exact_x, exact_y, 0);
  CHECK(single.uses_single_precision());
  CHECK(relative_difference(x, exact_x) < 1e-8);
  CHECK(relative_difference(y, exact_y) < 1e-8);
}

TEST_CASE("double precision takes over when single precision costs too many steps", "[newton]") {
  const ConicProblem<double> problem = mean_on_ball(6, GENERATE(true, false));
  SingleNewton backend(problem);
  CHECK_FALSE(SingleNewton::suits(problem));
  check_optimal(problem, InteriorPoint<double>::solve(problem, backend, {}));
  CHECK_FALSE(backend.uses_single_precision());
  backend.restart();
  CHECK(backend.uses_single_precision());
}

TEST_CASE("a large dense system starts in single precision", "[newton][slow]") {
  const ConicProblem<double> problem = mean_on_ball(11, true);
  CHECK(SingleNewton::suits(problem));
  check_optimal(problem, solve_conic_directly(problem));
}

}  // namespace lissos::test

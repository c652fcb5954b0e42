#include "solver/ipm/ipm.hpp"

#include "cones/dual_sos.hpp"
#include "cones/orthant.hpp"
#include "interp/linalg/lapack.hpp"
#include "interp/maps/dct_map.hpp"
#include "interp/points/lattice_search.hpp"
#include "solver/newton/dense_newton.hpp"
#include "tests/support/conic.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

ConeUse<double> orthant_use(Index dimension, bool dual = false) {
  return {std::make_shared<Orthant<double>>(dimension), dual};
}

/// Minimizes cost * x with low <= x <= high.
ConicProblem<double> interval_problem(double cost, double low, double high) {
  return {Vector<double>::Constant(1, cost), SparseMatrix<double>(0, 1),  {},
          sparse_of(Eigen::Vector2d(-1, 1)), Eigen::Vector2d(-low, high), {orthant_use(2)}};
}

class CountingNewton final : public NewtonBackend<double> {
 public:
  explicit CountingNewton(const ConicProblem<double>& problem) : inner_(problem) {}
  std::string name() const override { return "counting"; }
  bool factor(Barriers<double> barriers, double mu) override {
    ++factorizations;
    return inner_.factor(barriers, mu);
  }
  void solve(VectorOut<double> x, VectorOut<double> y, double allowance) override {
    inner_.solve(x, y, allowance);
  }
  double factor_flops() const override { return inner_.factor_flops(); }
  int factorizations = 0;

 private:
  DenseNewton<double> inner_;
};

}  // namespace

TEST_CASE("random linear programs solve with one factorization an iteration", "[ipm]") {
  const int seed = GENERATE(range(1, 9));
  const auto problem = random_conic_problem({orthant_use(20), orthant_use(15, true)}, 18, seed - 1, seed);
  CountingNewton backend(problem);
  Settings<double> settings;
  settings.scaled_steps = GENERATE(false, true);
  const auto solution = InteriorPoint<double>::solve(problem, backend, settings);
  check_optimal(problem, solution);
  CHECK(solution.z.minCoeff() > 0);
  CHECK(solution.s.minCoeff() > 0);
  CHECK(backend.factorizations == solution.iterations);
  CHECK(solution.iterations <= 25);
}

TEST_CASE("SOS cones solve on either side, with a definite Gram matrix", "[ipm]") {
  const int seed = GENERATE(range(1, 5));
  const auto cone =
      std::make_shared<DualSosCone<double>>(std::make_shared<DctMap<double>>(lattice_for(2, 2)));
  const auto problem = random_conic_problem({{cone, false}, {cone, true}, orthant_use(3)}, 14, 3, seed);
  Settings<double> settings;
  settings.scaled_steps = GENERATE(false, true);
  const auto solution = solve_conic_directly(problem, settings);
  check_optimal(problem, solution);
  Vector<double> projected(cone->dimension());
  cone->project(solution.dual_variable.head(36), projected);
  CHECK(relative_difference(projected, solution.z.head(15)) < 1e-9);
  CHECK(symmetric_spectrum(solution.dual_variable.head(36).reshaped(6, 6)).values[0] > 0);
}

TEST_CASE("dependent equalities and variables in no cone are solved through", "[ipm]") {
  auto problem = random_conic_problem({orthant_use(6)}, 12, 4, 3);
  Matrix<double> a(5, 12);
  a << Matrix<double>(problem.a), 2 * Matrix<double>(problem.a).row(0);
  problem.a = sparse_of(a);
  problem.b.conservativeResize(5);
  problem.b[4] = 2 * problem.b[0];
  check_optimal(problem, solve_conic_directly(problem));
}

TEST_CASE("an infeasible problem gives a dual ray", "[ipm]") {
  const auto problem = interval_problem(1, 2, 1);
  const auto ray = solve_conic_directly(problem);
  REQUIRE(ray.outcome == Outcome::primal_infeasible);
  CHECK(problem.h.dot(ray.z) == near(-1, 1e-7, 0));
  CHECK((problem.g.transpose() * ray.z).norm() < 1e-8);
  CHECK(ray.z.minCoeff() > 0);
}

TEST_CASE("an unbounded problem gives a primal ray", "[ipm]") {
  auto problem = interval_problem(-1, 0, 1);
  problem.g = sparse_of(Eigen::Vector2d(-1, -2));
  const auto ray = solve_conic_directly(problem);
  REQUIRE(ray.outcome == Outcome::dual_infeasible);
  CHECK(problem.c.dot(ray.x) == near(-1, 1e-7, 0));
  CHECK((problem.g * ray.x + ray.s).norm() < 1e-8);
}

TEST_CASE("a far-away solution is not taken for a ray", "[ipm]") {
  const auto problem = interval_problem(1, 1e10, 2e10);
  CHECK(solve_conic_directly(problem).x[0] == near(1e10, 1e-6, 0));
}

TEST_CASE("a solve that cannot finish returns its best iterate", "[ipm]") {
  const auto problem = random_conic_problem({orthant_use(30)}, 10, 2, 5);
  double least = std::numeric_limits<double>::infinity();
  const int stop_at = GENERATE(3, 1000);
  Settings<double> settings;
  settings.tolerance = 1e-40;
  settings.proceed = [&](const Progress& progress) {
    least = std::min(least, progress.error());
    return progress.iteration < stop_at;
  };
  const auto solution = solve_conic_directly(problem, settings);
  CHECK(solution.outcome == (stop_at == 3 ? Outcome::stopped : Outcome::stalled));
  CHECK(solution.progress.error() == least);
}

TEST_CASE("extended precision reaches what double cannot", "[ipm]") {
  const auto source = random_conic_problem({orthant_use(12)}, 5, 1, 2);
  const ConicProblem<Extended> problem{
      source.c.cast<Extended>(), source.a.cast<Extended>(), source.b.cast<Extended>(),
      source.g.cast<Extended>(), source.h.cast<Extended>(), {{std::make_shared<Orthant<Extended>>(12)}}};
  Settings<Extended> settings;
  settings.tolerance = 5e-17;
  const auto iterations = [&] {
    const auto solution =
        InteriorPoint<Extended>::solve(problem, *Backends<Extended>::direct(problem), settings);
    CHECK(solution.outcome == Outcome::optimal);
    CHECK((problem.g * solution.x + solution.s - problem.h).norm() < 1e-15);
    return solution.iterations;
  };
  const int afresh = iterations();

  Point<double> waypoint;
  Settings<double> rough;
  rough.tolerance = 1e-4;
  rough.visit = [&](const Iterate<double>& iterate) { waypoint = iterate.point; };
  solve_conic_directly(source, rough);
  settings.start = &waypoint;
  CHECK(iterations() < afresh);
  // A point that is not interior, or is of another problem, is passed over.
  waypoint.u[0] = -1;
  CHECK(iterations() == afresh);
  waypoint.x.resize(1);
  CHECK(iterations() == afresh);
}

}  // namespace lissos::test

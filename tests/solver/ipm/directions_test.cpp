#include "cones/orthant.hpp"
#include "solver/ipm/combined_stepper.hpp"
#include "solver/newton/dense_newton.hpp"
#include "tests/support/cones.hpp"
#include "tests/support/conic.hpp"

namespace lissos::test {
namespace {

/// Gives solutions that are right to two digits.
class RoughNewton final : public NewtonBackend<double> {
 public:
  explicit RoughNewton(const ConicProblem<double>& problem) : inner_(problem) {}
  std::string name() const override { return "rough"; }
  bool factor(Barriers<double> barriers, double mu) override { return inner_.factor(barriers, 1.01 * mu); }
  void solve(VectorOut<double> x, VectorOut<double> y, double allowance) override {
    inner_.solve(x, y, allowance);
  }
  double factor_flops() const override { return 0; }

 private:
  DenseNewton<double> inner_;
};

/// The affine-scaling direction from a central point at mu = 1.
Point<double> prediction(const Embedding<double>& embedding, NewtonBackend<double>& backend,
                         const Iterate<double>& central, double allowance) {
  Directions<double> directions(embedding, backend);
  REQUIRE(directions.factor(central, 1, 1, central.point.dual_variable));
  return directions.solve({1, -central.point.dual_variable, -1}, allowance);
}

}  // namespace

TEST_CASE("the method starts on the central path at mu = 1", "[ipm]") {
  for (const ConePointer<double>& cone : sample_cones()) {
    const auto problem = random_conic_problem({{cone}}, 2, 1, 1);
    const Embedding<double> embedding(problem);
    const auto start = embedding.admit(embedding.start(), 1e-6);
    REQUIRE(start);
    CHECK(start->mu == near(1, 1e-12, 0));
  }
}

TEST_CASE("refinement makes up for a rough factorization", "[ipm]") {
  const auto problem = random_conic_problem({{std::make_shared<Orthant<double>>(12)}}, 6, 2, 1);
  const Embedding<double> embedding(problem);
  const auto start = embedding.admit(embedding.start(), 1);
  REQUIRE(start);
  RoughNewton backend(problem);
  const auto error = [&](double allowance) {
    Residual<double> left = embedding.residual(start->point);
    left.add(1, embedding.residual(prediction(embedding, backend, *start, allowance)));
    return Directions<double>::norm(left);
  };
  CHECK(error(HUGE_VAL) > 1e-4);
  CHECK(error(1e-9) <= 1e-9);
}

TEST_CASE("the combined step follows the central path to second order", "[ipm]") {
  auto problem = random_conic_problem({{std::make_shared<Orthant<double>>(12)}}, 6, 2, 2);
  // With the start infeasible, the step must change tau as well.
  problem.h += Random(5).vector(12);
  const Embedding<double> embedding(problem);
  const auto start = embedding.admit(embedding.start(), 1);
  REQUIRE(start);
  DenseNewton<double> backend(problem);
  const Point<double> p = prediction(embedding, backend, *start, 1e-12);
  const auto step = CombinedStepper<double>(embedding, backend).step(*start);
  REQUIRE(step);

  // From u = v = 1, the product u v is 1 - a up to terms in a^3 if the changes sum to -a - a^2 p.u p.v.
  const double a = step->length;
  const Point<double>& end = step->iterate.point;
  REQUIRE(std::abs(a * p.tau) > 1e-3);
  for (Index i = 0; i < 12; ++i)
    CHECK(end.u[i] + end.v[i] - 2 == near(-a - a * a * p.u[i] * p.v[i], 0, 1e-10));
  CHECK(end.tau + end.kappa - 2 == near(-a - a * a * p.tau * p.kappa, 0, 1e-10));
}

}  // namespace lissos::test

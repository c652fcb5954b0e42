#include "tests/support/catch.hpp"
#include "tests/support/cones.hpp"
#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {

TEST_CASE("a scaling takes u to its dual variable, finds the boundary and aims at the path", "[cones]") {
  Random random(GENERATE(1, 2));
  for (const ConePointer<double>& cone : sample_cones()) {
    if (!cone->has_scaling()) continue;
    CAPTURE(cone->name(), cone->dimension());
    const auto nearby = [&] {
      Vector<double> step = random.vector(cone->dimension());
      while (!cone->evaluate(cone->interior_point() + 1.5 * step)) step /= 2;
      return Vector<double>(cone->interior_point() + step);
    };
    const Vector<double> u = nearby();
    Vector<double> dual_variable(cone->dual_dimension()), image = dual_variable, gradient = dual_variable;
    cone->evaluate(nearby())->gradient(dual_variable);
    dual_variable *= -3;
    const auto [barrier, scaling] = cone->scale(u, dual_variable);
    REQUIRE(scaling != nullptr);
    barrier->hessian_product(u, image);
    CHECK(relative_difference(image, dual_variable) < 1e-9);
    CHECK(cone->scale(u, -dual_variable).scaling == nullptr);

    const Vector<double> du = random.vector(u.size());
    barrier->hessian_product(du, image);
    const double reach = 1 / scaling->inverse_step(du);
    const auto is_inside = [&](double step) {
      return cone->scale(u + step * du, dual_variable - step * (dual_variable + image)).scaling != nullptr;
    };
    CHECK(is_inside(0.99 * reach));
    CHECK(!is_inside(1.01 * reach));

    scaling->corrector_term(2, 0, image);
    cone->evaluate(u)->gradient(gradient);
    CHECK(relative_difference(image, -2 * gradient) < 1e-9);
  }
}

TEST_CASE("a corrector's second-order term makes up for the product of the last direction", "[cones]") {
  Random random(3);
  for (const ConePointer<double>& cone : sample_cones()) {
    if (!cone->has_scaling()) continue;
    CAPTURE(cone->name(), cone->dimension());
    const Vector<double> u = cone->interior_point();
    Vector<double> x(cone->dual_dimension()), term = x, projected = u;
    cone->evaluate(u + 0.005 * random.vector(u.size()))->gradient(x);
    x *= -3;
    const auto [barrier, scaling] = cone->scale(u, x);
    // The first round follows a predictor, and the second a corrector.
    term.setZero();
    for (int round = 0; round < 2; ++round) {
      const Vector<double> du = 0.1 * random.vector(u.size());
      cone->project(term - x, projected);
      const double product = du.dot(projected - barrier->projected_hessian_product(du));
      scaling->inverse_step(du);
      scaling->corrector_term(0, 0.5, term);
      cone->project(term, projected);
      CHECK(u.dot(projected) == near(-0.5 * product, 1e-9, 0));
    }
  }
}

}  // namespace lissos::test

#include "cones/congruence.hpp"
#include "cones/identities.hpp"
#include "tests/support/cones.hpp"
#include "tests/support/conic.hpp"

namespace lissos::test {
namespace {

bool holds_point(const Cone<double>& cone, std::vector<double> point) {
  return cone.evaluate(Eigen::Map<Vector<double>>(point.data(), length(point))) != nullptr;
}

}  // namespace

TEST_CASE("every cone satisfies the identities", "[cones]") {
  for (const ConePointer<double>& cone : sample_cones()) {
    for (const int seed : {1, 2, 3})
      CHECK_THAT(failed_identities(*cone, seed), Catch::Equals(std::vector<std::string>{}));
  }
}

TEST_CASE("every cone's inverse Hessian undoes its Hessian", "[cones]") {
  Random random(2);
  for (const ConePointer<double>& cone : sample_cones()) {
    INFO(cone->name());
    const auto centre = cone->evaluate(cone->interior_point());
    const Vector<double> d = random.vector(cone->dimension());
    const double radius = 1 / std::sqrt(d.dot(centre->projected_hessian_product(d)));
    const auto barrier = cone->evaluate(cone->interior_point() + 0.9 * radius * d);
    const Vector<double> x = random.vector(cone->dimension());
    Vector<double> solved = barrier->projected_hessian_product(x);
    REQUIRE(barrier->solve_hessian(solved));
    CHECK(relative_difference(solved, x) < 1e-10);
  }
}

TEST_CASE("every cone's neighbourhood of the central path is bounded on both sides", "[cones]") {
  for (const ConePointer<double>& cone : sample_cones()) {
    INFO(cone->name());
    const auto barrier = cone->evaluate(cone->interior_point());
    Vector<double> gradient(cone->dual_dimension());
    barrier->gradient(gradient);
    for (const double multiple : {0.005, 0.9, 1.1, 2.1})
      CHECK(barrier->is_central(-multiple * gradient, 1, 1) == (std::abs(multiple - 1) < 0.5));
    CHECK_FALSE(barrier->is_central(-1.1 * gradient, 1, 0.05));
  }
}

TEST_CASE("the standard cones hold the points that their definitions say", "[cones]") {
  const double nan = std::nan("");
  const auto brackets = [nan](const Cone<double>& cone, std::vector<double> boundary) {
    INFO(cone.name());
    const double last = boundary.back();
    for (const double factor : {0.999, 1.001, nan}) {
      boundary.back() = factor * last;
      CHECK(holds_point(cone, boundary) == (factor < 1));
    }
  };
  brackets(SecondOrderCone<double>(3), {5, 3, 4});
  brackets(SecondOrderCone<double>(3, true), {2, 4, 4});
  brackets(PowerCone<double>({1, 3}, 4), {16, 1, 1.2, 1.6});
  CHECK(holds_point(ExponentialCone<double>(), {2, 2, 2 * M_E + 1e-6}));
  CHECK_FALSE(holds_point(ExponentialCone<double>(), {2, 2, 2 * M_E - 1e-6}));
  for (const double corner : {24.9, 25.1}) {
    CHECK(holds_point(SemidefiniteCone<double>(2), {1, 5 * M_SQRT2, corner}) == (corner > 25));
    CHECK(holds_point(SemidefiniteCone<double>(2, true), {1, 3 * M_SQRT2, 4 * M_SQRT2, corner}) ==
          (corner > 25));
  }
}

TEST_CASE("the semidefinite cone's sparse assembly equals its Hessian products", "[cones]") {
  Random random(5);
  const SemidefiniteCone<double> cone(9, GENERATE(false, true));
  const bool inverse = GENERATE(false, true);
  Matrix<double> g = random.matrix(cone.dimension(), 12);
  for (Index k = 0; k < g.size(); ++k) {
    if (k / g.rows() % 4 != 0 && random.integer(0, 20) > 0) g(k) = 0;
  }
  const auto barrier = cone.evaluate(cone.interior_point() + 0.05 * random.vector(cone.dimension()));
  Matrix<double> sum = Matrix<double>::Zero(12, 12);
  dynamic_cast<const Congruence<double>&>(*barrier).add_congruence(sparse_of(g), 3, inverse, sum);
  Blas<double>::mirror_lower(sum);
  Matrix<double> products = g;
  if (inverse) barrier->solve_hessian(products);
  for (Index j = 0; j < 12 && !inverse; ++j) products.col(j) = barrier->projected_hessian_product(g.col(j));
  CHECK(relative_difference(sum, 3 * Blas<double>::product(g.transpose(), products)) < 1e-13);
}

TEST_CASE("random problems over every cone, as itself and as its dual, are solved", "[cones]") {
  const bool dual = GENERATE(false, true);
  std::uint64_t seed = 0;
  for (const ConePointer<double>& cone : sample_cones()) {
    INFO(cone->name() << (dual ? ", dual" : ""));
    const ConicProblem<double> problem = random_conic_problem(
        {{cone, dual}, {cone, dual}}, cone->dimension() + 1, cone->dimension() / 3, ++seed);
    Settings<double> settings;
    settings.tolerance = 1e-7;
    check_optimal(problem, solve_conic_directly(problem, settings), 1e-6);
  }
}

}  // namespace lissos::test

#include "tests/support/conic_api.hpp"
#include "tests/support/catch.hpp"

#include <numbers>

#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

using Values = Vector<double>;

Values values_of(std::initializer_list<double> list) {
  return Eigen::Map<const Values>(list.begin(), length(list));
}

/// States the least t with point + t * direction in the cones.
void state_shift(lissos_solver* solver, const Values& point, const Values& direction) {
  state_conic(solver, values_of({1}), Matrix<double>(0, 1), Values(), -direction, point);
}

double least_shift(lissos_solver* solver) {
  const Result result = solve_conic(solver);
  REQUIRE(result["status"] == "optimal");
  return result["objective"];
}

/// Points for polynomials of degree 4 in one variable: the library's, or the user's own.
struct QuarticPoints {
  QuarticPoints(lissos_solver* solver, bool own) : x(values_of({-1.1, -0.6, 0.1, 0.5, 1})) {
    if (!own) {
      REQUIRE(lissos_points_get(solver, 1, 2, 0, &table) == LISSOS_OK);
      REQUIRE(lissos_points_coordinates(solver, table, x.data(), 5) == LISSOS_OK);
    }
    interval = 1 - x.square();
    cone = {LISSOS_SOS_MATRIX, 1, 1, 2, table, own ? x.data() : nullptr, 1, interval.data(), &degree};
  }
  ~QuarticPoints() { lissos_points_destroy(table); }
  QuarticPoints(const QuarticPoints&) = delete;
  QuarticPoints& operator=(const QuarticPoints&) = delete;

  Eigen::ArrayXd x, interval;
  int degree = 2;
  lissos_points* table = nullptr;
  /// SOS on [-1, 1]
  lissos_sos_cone cone{};
};

/// A random program over an orthant, a second-order cone and a matrix, with interior points on both sides.
void state_mixed_program(lissos_solver* solver, Random& random) {
  Values interior = Values::Zero(20 + 8 + 21);
  interior.head(21).setOnes();
  for (const int diagonal : {0, 6, 11, 15, 18, 20}) interior[28 + diagonal] = 1;
  const Matrix<double> a = random.matrix(10, 30), g = random.matrix(49, 30);
  const Values x = random.vector(30);
  state_conic(solver, -a.transpose() * random.vector(10) - g.transpose() * interior, a, a * x, g,
              g * x + interior);
  REQUIRE(lissos_add_cone(solver, LISSOS_CONE_NONNEGATIVE, 20, 0) == LISSOS_OK);
  REQUIRE(lissos_add_cone(solver, LISSOS_CONE_SECOND_ORDER, 8, 0) == LISSOS_OK);
  REQUIRE(lissos_add_cone(solver, LISSOS_CONE_SEMIDEFINITE, 6, 0) == LISSOS_OK);
}

}  // namespace

TEST_CASE("the C API's standard cones are those of their definitions", "[conic]") {
  constexpr double kRoot = std::numbers::sqrt2;
  const auto [kind, size, point, direction, primal, dual] =
      GENERATE_COPY(table<int, std::size_t, Values, Values, double, double>({
          {LISSOS_CONE_NONNEGATIVE, 2, values_of({-3, 1}), values_of({2, 1}), 1.5, 1.5},
          {LISSOS_CONE_SECOND_ORDER, 3, values_of({0, 3, -4}), values_of({1, 0, 0}), 5, 5},
          {LISSOS_CONE_ROTATED, 3, values_of({0, 2, 6}), values_of({1, 0, 0}), 9, 9},
          {LISSOS_CONE_SEMIDEFINITE, 2, values_of({0, 3 * kRoot, 2}), values_of({1, 0, 0}), 4.5, 4.5},
          {LISSOS_CONE_HERMITIAN, 2, values_of({0, 3 * kRoot, 4 * kRoot, 0}), values_of({1, 0, 0, 1}), 5, 5},
          {LISSOS_CONE_EXPONENTIAL, 3, values_of({-2, 1, 0}), values_of({0, 0, 1}), std::exp(-2.0),
           2 * std::exp(-1.5)},
      }));
  const int use_dual = GENERATE(0, 1);
  CAPTURE(kind, use_dual);
  const SolverPointer solver = new_solver();
  state_shift(solver.get(), point, direction);
  REQUIRE(lissos_add_cone(solver.get(), kind, size, use_dual) == LISSOS_OK);
  CHECK(least_shift(solver.get()) == near(use_dual ? dual : primal, 1e-6, 0));
}

TEST_CASE("a power cone bounds a length by a geometric mean", "[conic]") {
  const int dual = GENERATE(0, 1);
  const SolverPointer solver = new_solver();
  state_shift(solver.get(), values_of({0, 25, 6, 8}), values_of({1, 0, 0, 0}));
  const double powers[] = {3, 3};
  REQUIRE(lissos_add_power_cone(solver.get(), 4, 2, powers, dual) == LISSOS_OK);
  CHECK(least_shift(solver.get()) == near(dual ? 1 : 4, 1e-6, 0));
}

TEST_CASE("SOS cones work on the library's points and on the user's", "[conic]") {
  const SolverPointer owner = new_solver();
  lissos_solver* const solver = owner.get();
  QuarticPoints points(solver, GENERATE(false, true));
  const Eigen::ArrayXd &x = points.x, one = Eigen::ArrayXd::Ones(5), zero = 0 * one;
  const Values quartic = x.pow(4) - 3 * x.square() + x;

  SECTION("a polynomial, with its Gram matrices") {
    state_shift(solver, quartic, one);
    REQUIRE(lissos_add_sos_cone(solver, &points.cone, 0) == LISSOS_OK);
    CHECK(least_shift(solver) == near(3, 1e-6, 0));
    std::size_t size = 0;
    REQUIRE(lissos_get_cone_grams(solver, 0, nullptr, &size) == LISSOS_OK);
    REQUIRE(size == 9 + 4);
    Values grams(size);
    REQUIRE(lissos_get_cone_grams(solver, 0, grams.data(), &size) == LISSOS_OK);
    Matrix<double> first = grams.head(9).reshaped(3, 3), second = grams.tail(4).reshaped(2, 2);
    for (Index u = 0; u < 5; ++u) {
      // The user's points have the Chebyshev polynomials of their own range.
      const double t = points.table != nullptr ? x[u] : (x[u] + 0.05) / 1.05;
      const Values basis = values_of({1, t, 2 * t * t - 1});
      CHECK(basis.dot(first * basis) + points.interval[u] * basis.head(2).dot(second * basis.head(2)) ==
            near(quartic[u] + 3, 0, 1e-6));
    }
    CHECK((Blas<double>::cholesky(first) && Blas<double>::cholesky(second)));
  }
  SECTION("the dual cone, of measures") {
    state_conic(solver, quartic, Matrix<double>::Ones(1, 5), values_of({1}), -Matrix<double>::Identity(5, 5),
                zero);
    REQUIRE(lissos_add_sos_cone(solver, &points.cone, 1) == LISSOS_OK);
    CHECK(least_shift(solver) == near(-3, 1e-6, 0));
  }
  SECTION("matrices and norms") {
    const auto [kind, size, optimum] =
        GENERATE(table<int, std::size_t, double>({{LISSOS_SOS_MATRIX, 2, 2 + std::sqrt(8.5)},
                                                  {LISSOS_SOS_TWO_NORM, 3, 5},
                                                  {LISSOS_SOS_ONE_NORM, 3, 7}}));
    Values point(15), direction(15);
    point << zero, 3 * x, -4 * x.square();
    direction << one, zero, kind == LISSOS_SOS_MATRIX ? one : zero;
    state_shift(solver, point, direction);
    points.cone.kind = kind;
    points.cone.size = size;
    REQUIRE(lissos_add_sos_cone(solver, &points.cone, 0) == LISSOS_OK);
    CHECK(least_shift(solver) == near(optimum, 1e-6, 0));
  }
}

TEST_CASE("a Hermitian SOS cone works on complex points", "[conic]") {
  // |z|^2 + 2 Re z + 4 Im z has the minimum -5.
  const double points[] = {0, 0, 1, 0, 0, 1, -1, -0.5};
  Values values(4);
  for (int u = 0; u < 4; ++u)
    values[u] = points[2 * u] * (points[2 * u] + 2) + points[2 * u + 1] * (points[2 * u + 1] + 4);
  const SolverPointer solver = new_solver();
  state_shift(solver.get(), values, Values::Ones(4));
  const lissos_sos_cone cone{LISSOS_SOS_HERMITIAN, 1, 1, 1, nullptr, points, 0, nullptr, nullptr};
  REQUIRE(lissos_add_sos_cone(solver.get(), &cone, 0) == LISSOS_OK);
  CHECK(least_shift(solver.get()) == near(5, 1e-6, 0));
}

TEST_CASE("conic programs without a solution give rays", "[conic]") {
  const auto [point, direction, status] = GENERATE(table<Values, Values, std::string>({
      {values_of({-1, 0}), values_of({1, -1}), "infeasible"},
      {values_of({-1, 0}), values_of({-1, -1}), "unbounded"},
      {values_of({-1, 0}), values_of({0, -1}), "infeasible"},
  }));
  const SolverPointer solver = new_solver();
  state_shift(solver.get(), point, direction);
  REQUIRE(lissos_add_cone(solver.get(), LISSOS_CONE_NONNEGATIVE, 2, 0) == LISSOS_OK);
  CHECK(solve_conic(solver.get())["status"] == status);
  double x = 0;
  CHECK((lissos_get_vector(solver.get(), 'x', &x, 1) == LISSOS_OK) == (status == "unbounded"));
}

TEST_CASE("a warm start after a small change saves iterations and keeps the answer", "[conic]") {
  const char name = GENERATE('b', 'c', 'h');
  CAPTURE(name);
  int warm_iterations = 0, cold_iterations = 0;
  for (int seed = 1; seed <= 5; ++seed) {
    Random random(seed);
    const SolverPointer solver = new_solver();
    state_mixed_program(solver.get(), random);
    REQUIRE(solve_conic(solver.get())["status"] == "optimal");
    Values changed = conic_vector(solver.get(), name);
    changed.array() *= 1 + 0.01 * random.vector(changed.size()).array();
    REQUIRE(lissos_set_vector(solver.get(), name, changed.data(), changed.size()) == LISSOS_OK);
    const Result warm = solve_conic(solver.get());
    REQUIRE(lissos_set_option(solver.get(), "warm-start", "false") == LISSOS_OK);
    const Result cold = solve_conic(solver.get());
    CHECK((warm["warm_start"] == true && cold["warm_start"] == false));
    CHECK(warm["objective"] == near(cold["objective"], 1e-6, 0));
    warm_iterations += warm["iterations"].get<int>();
    cold_iterations += cold["iterations"].get<int>();
  }
  CHECK(warm_iterations <= (name == 'b' ? 0.7 : 0.9) * cold_iterations);
}

TEST_CASE("a warm start follows a program into infeasibility and back", "[conic]") {
  const SolverPointer solver = new_solver();
  state_shift(solver.get(), values_of({-1, 3}), values_of({1, -1}));
  REQUIRE(lissos_add_cone(solver.get(), LISSOS_CONE_NONNEGATIVE, 2, 0) == LISSOS_OK);
  for (const double lower : {1.0, 2.99, 3.01, 1e6, -2e-3, 2.5}) {
    CAPTURE(lower);
    const double h[] = {-lower, 3};
    REQUIRE(lissos_set_vector(solver.get(), 'h', h, 2) == LISSOS_OK);
    const Result result = solve_conic(solver.get());
    REQUIRE(result["status"] == (lower < 3 ? "optimal" : "infeasible"));
    if (lower < 3) CHECK(result["objective"] == near(lower, 0, 1e-7));
  }
}

TEST_CASE("misuse of the conic level names the cause and loses nothing", "[conic]") {
  const SolverPointer owner = new_solver();
  lissos_solver* const solver = owner.get();
  const auto refused = [solver](int code, const std::string& cause) {
    CHECK(code != LISSOS_OK);
    CHECK_THAT(lissos_last_error(solver), Catch::Contains(cause));
  };
  refused(lissos_add_cone(solver, LISSOS_CONE_NONNEGATIVE, 1, 0), "lissos_begin_conic");
  state_shift(solver, values_of({-3, 1}), values_of({2, 1}));
  refused(lissos_solve(solver), "rows");
  refused(lissos_add_cone(solver, 17, 1, 0), "kind is 17");
  refused(lissos_add_cone(solver, LISSOS_CONE_EXPONENTIAL, 4, 0), "size is 4, not 3");
  const double bad[] = {1, NAN};
  refused(lissos_set_vector(solver, 'h', bad, 2), "values");
  refused(lissos_set_vector(solver, 'h', bad, 1), "length is 1, not 2");
  const std::size_t place = 2;
  const lissos_matrix outside{1, &place, &place, bad};
  refused(lissos_set_equalities(solver, 1, &outside, bad), "entry 0 is at (2, 2)");
  refused(lissos_add_custom_cone(solver, nullptr, 0), "cone");
  const double repeated[] = {0, 1, 1};
  const lissos_sos_cone cone{LISSOS_SOS_MATRIX, 1, 1, 1, nullptr, repeated, 0, nullptr, nullptr};
  refused(lissos_add_sos_cone(solver, &cone, 0), "points");
  REQUIRE(lissos_add_cone(solver, LISSOS_CONE_NONNEGATIVE, 2, 0) == LISSOS_OK);
  CHECK(least_shift(solver) == near(1.5, 1e-7, 0));
}

}  // namespace lissos::test

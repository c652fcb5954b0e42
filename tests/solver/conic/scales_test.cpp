#include <cfloat>

#include "tests/support/catch.hpp"
#include "tests/support/conic_api.hpp"
#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

/// minimize c^T x with G x <= h.
SolverPointer linear_program(const Vector<double>& c, const Matrix<double>& g, const Vector<double>& h) {
  SolverPointer solver = new_solver();
  state_conic(solver.get(), c, Matrix<double>(0, c.size()), {}, g, h);
  REQUIRE(lissos_add_cone(solver.get(), LISSOS_CONE_NONNEGATIVE, h.size(), 0) == LISSOS_OK);
  return solver;
}

Result solved(const SolverPointer& solver) {
  REQUIRE(lissos_solve(solver.get()) == LISSOS_OK);
  return Result::parse(lissos_result_json(solver.get()));
}

/// x + 2 y >= 2 and 3 x + y >= 3, whose corner is (0.8, 0.6), and upper bounds on both.
const Matrix<double> kCornerRows{{-1, -2}, {-3, -1}, {1, 0}, {0, 1}};

}  // namespace

TEST_CASE("a program that is solved again with data of another size gets a fresh solve's answer", "[conic]") {
  const double factor = GENERATE(1e-10, 1e-8, 1e-3, 1e9);
  const char name = GENERATE('c', 'h');
  const Vector<double> c{{1, 1}}, h{{-2, -3, 9, 9}};
  const SolverPointer solver = linear_program(c, kCornerRows, h);
  REQUIRE(solved(solver)["status"] == "optimal");
  const Vector<double> other = factor * (name == 'c' ? c : h);
  REQUIRE(lissos_set_vector(solver.get(), name, other.data(), other.size()) == LISSOS_OK);
  CAPTURE(factor, name);
  CHECK(solved(solver)["objective"] == near(1.4 * factor, 1e-7, 0));
}

TEST_CASE("bounds as large as the largest double mean what they say", "[conic]") {
  const double far = GENERATE(1e9, 1e20, 1e150, 1e308, DBL_MAX);
  CAPTURE(far);
  const SolverPointer idle =
      linear_program(Vector<double>{{1, 1}}, kCornerRows, Vector<double>{{-2, -3, far, far}});
  const Result result = solved(idle);
  CHECK((result["status"] == "optimal" && result["verified"]));
  CHECK(result["objective"] == near(1.4, 1e-7, 0));
  CHECK(conic_vector(idle.get(), 's')[2] == near(far - 0.8, 1e-12, 0));
  CHECK(conic_vector(idle.get(), 'z')[2] == 0);

  const Result reached =
      solved(linear_program(Vector<double>{{-1, 0}}, kCornerRows, Vector<double>{{-2, -3, far, 5}}));
  CHECK(reached["status"] == "optimal");
  CHECK(reached["objective"] == near(-far, 1e-7, 0));

  const Matrix<double> crossed{{-1}, {1}, {1}};
  CHECK(solved(linear_program(Vector<double>{{1}}, crossed, Vector<double>{{-2, 1, far}}))["status"] ==
        "infeasible");
  CHECK(solved(linear_program(Vector<double>{{1}}, Matrix<double>{{1}}, Vector<double>{{far}}))["status"] ==
        "unbounded");
}

TEST_CASE("an ill-posed semidefinite program gets its true answer or none", "[conic]") {
  // Each is an integer congruence of a matrix with a 0 on its diagonal, whose row must then vanish.
  const auto [text, truth] = GENERATE(table<std::string, std::string>({
      // [0, 1; 1, x1] and x2 + 1
      {"2 1 3 0 1\n0 1 1 2 -1\n0 1 1 3 -1\n0 1 2 2 -2\n0 1 2 3 -2\n0 1 3 3 -3\n1 1 2 2 1\n1 1 2 3 1\n1 1 3 3 "
       "1\n2 1 3 3 1\n",
       "infeasible"},
      // [0, x1 + 8; x1 + 8, x2 + 5] and 5, with the objective x1 - x2
      {"2 1 3 1 -1\n0 1 1 1 -93\n0 1 1 2 -23\n0 1 2 2 -5\n0 1 3 3 -5\n1 1 1 1 6\n1 1 1 2 1\n2 1 1 1 9\n2 1 1 "
       "2 3\n2 1 2 2 1\n",
       "unbounded"},
      // [0, x1; x1, x2] and x1 + 1, whose minimum of x1 is 0, and whose dual's is -1
      {"2 1 3 1 0\n0 1 3 3 -1\n1 1 1 2 1\n1 1 3 3 1\n2 1 2 2 1\n", "optimal"},
  }));
  std::string lines = text;
  for (const int place : {1, 3, 5}) lines[place] = '\n';
  const Result result = solve_conic_text(lines, ".dat-s");
  CAPTURE(text, result["status"]);
  CHECK((result["status"] == truth || result["status"] == "inaccurate" || result["status"] == "limit"));
  if (result["status"] == "optimal") CHECK(result["objective"] == near(0, 0, 1e-5));
}

TEST_CASE("solutions and rays in a user's cone are verified", "[conic]") {
  const double inside = 1;
  lissos_cone_table half_line{};
  half_line.dimension = 1;
  half_line.barrier_parameter = 1;
  half_line.interior_point = &inside;
  half_line.is_interior = [](const double* u, void*) { return *u > 0 ? 1 : 0; };
  half_line.gradient = [](const double* u, double* out, void*) { *out = -1 / *u; };
  half_line.hessian_product = [](const double* u, const double* d, double* out, void*) {
    *out = *d / (*u * *u);
  };
  // minimize x with 2 <= x <= high
  for (const auto& [high, status] : {std::pair(3.0, "optimal"), {1.0, "infeasible"}}) {
    const SolverPointer solver = new_solver();
    state_conic(solver.get(), Vector<double>{{1}}, Matrix<double>(0, 1), {}, Matrix<double>{{-1}, {1}},
                Vector<double>{{-2, high}});
    for (int k = 0; k < 2; ++k) REQUIRE(lissos_add_custom_cone(solver.get(), &half_line, 0) == LISSOS_OK);
    const Result result = solve_conic(solver.get());
    CHECK(result["status"] == status);
    CHECK(result["verified"]);
  }
}

TEST_CASE("the vertex of a flat paraboloid is found however far out it lies", "[conic]") {
  const double width = GENERATE(1e3, 1e9, 1e12, 1e20);
  const bool rotated = GENERATE(false, true);
  Random random(static_cast<int>(std::log10(width)));
  // Minimize t / (2 width) - slopes^T x over t >= |x|^2, which is least at x = width * slopes.
  const Vector<double> slopes = random.vector(3);
  Vector<double> c(4), h = Vector<double>::Zero(5);
  c << 1 / (2 * width), -slopes;
  Matrix<double> g = Matrix<double>::Zero(5, 4);
  g.bottomRightCorner(3, 3).diagonal().setConstant(rotated ? -1 : -2);
  g.col(0).head(2) << -1, rotated ? 0 : -1;
  h.head(2) << (rotated ? 0 : 1), rotated ? 0.5 : -1;
  const SolverPointer solver = new_solver();
  state_conic(solver.get(), c, Matrix<double>(0, 4), {}, g, h);
  REQUIRE(lissos_add_cone(solver.get(), rotated ? LISSOS_CONE_ROTATED : LISSOS_CONE_SECOND_ORDER, 5, 0) ==
          LISSOS_OK);
  const Result result = solved(solver);
  CAPTURE(width, rotated, result["attempts"].dump());
  REQUIRE(result["status"] == "optimal");
  CHECK(result["objective"] == near(-width * slopes.squaredNorm() / 2, 1e-6, 0));
  const Vector<double> x = conic_vector(solver.get(), 'x'), s = conic_vector(solver.get(), 's'),
                       z = conic_vector(solver.get(), 'z');
  CHECK(relative_difference(Vector<double>(x.tail(3)), Vector<double>(width * slopes)) < 1e-3);
  CHECK(relative_difference(s, Vector<double>(h - g * x)) < 1e-6);
  CHECK(relative_difference(Vector<double>(g.transpose() * z), Vector<double>(-c)) < 1e-6);
  CHECK(-h.dot(z) == near(result["objective"].get<double>(), 1e-5, 0));
}

}  // namespace lissos::test

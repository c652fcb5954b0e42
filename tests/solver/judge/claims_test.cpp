#include <cmath>

#include "tests/support/catch.hpp"
#include "tests/support/conic_api.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

const std::string kProgramNames = "variables x y\nunknowns a b\n";

/// Interrupts the solve at the iterate with this count.
Result solve_stopped(const std::string& text, int iterates) {
  const SolverPointer solver = new_solver();
  REQUIRE(lissos_read_string(solver.get(), text.c_str()) == LISSOS_OK);
  const auto count = [](const lissos_progress*, void* left) {
    return --*static_cast<int*>(left) <= 0 ? 1 : 0;
  };
  lissos_set_progress_callback(solver.get(), count, &iterates);
  REQUIRE(lissos_solve(solver.get()) == LISSOS_OK);
  return Result::parse(lissos_result_json(solver.get()));
}

}  // namespace

TEST_CASE("programs that look solved but are not get their true status", "[claims][slow]") {
  const auto [text, status] = GENERATE(table<std::string, std::string>({
      // Far below the constraint's largest values
      {"subject to\nx^40 - 1 is sos on 0 <= x <= 100", "infeasible"},
      {"subject to\nx^100 - 1 is sos on 0 <= x <= 2", "infeasible"},
      {"subject to\na*x^40 - 1 is sos on 0 <= x <= 100", "infeasible"},
      {"subject to\nx^8 + y^8 + (x + y)^8 + x - 1 is sos on x^2 + y^2 <= 10000", "infeasible"},
      {"subject to\n[x^40 + 1, 2; 2, x^40 + 1] is sos on 0 <= x <= 100", "infeasible"},
      {"subject to\n(x - 48)^2*(1 + ((x - 28)/20)^36) - 1e-9 is sos", "infeasible"},
      {"subject to\nx^12 + a is sos on 0 <= x <= 1000\na <= -1e-3", "infeasible"},
      // Bands and rounding
      {"subject to\nx^10*(1 - cos(x)) + 1/100 is sos on 0 <= x <= 7", "optimal"},
      {"subject to\n100*x*(800*x - sin(800*x)) - 1/1000 is sos on 0 <= x <= 1/100", "infeasible"},
      {"minimize a^2 + b^2\nsubject to\na + sqrt(3)*b = 5\nsqrt(3)*a + 3*b = 5*sqrt(3) + 1e-7", "infeasible"},
      // Bisection
      {"minimize a\nsubject to\n(a + x^2)^2 is sos", "unbounded"},
      {"maximize a\nsubject to\na*b = 80\n0 <= b <= 40", "unbounded"},
      {"maximize a\nsubject to\na*b = 1000\n1 <= b <= 5\na <= 150", "infeasible"},
  }));
  CAPTURE(text);
  const Result result = solve_unchecked(kProgramNames + text);
  CHECK(result["status"] == status);
  CHECK(result["verified"]);
  CHECK(result["feasible"] == (status == "optimal"));
}

TEST_CASE("a semidefinite program that is feasible only in the limit has no solution", "[claims]") {
  // Each is congruent to [v, g, u; g, u, 0; u, 0, 0] with g > 0, where u and v are shifts of the unknowns.
  const std::string entries = GENERATE(
      "0 1 1 1 -7\n0 1 1 2 5\n0 1 1 3 13\n0 1 2 2 3\n0 1 2 3 6\n0 1 3 3 12\n1 1 1 1 -3\n1 1 1 2 2\n1 1 1 3 "
      "5\n1 1 2 2 1\n1 1 2 3 2\n1 1 3 3 4\n2 1 1 1 1\n",
      "0 1 1 1 -5\n0 1 1 2 -5\n0 1 1 3 2\n0 1 2 2 125\n0 1 2 3 -75\n0 1 3 3 45\n1 1 1 2 -2\n1 1 1 3 1\n1 1 2 "
      "2 25\n1 1 2 3 -15\n1 1 3 3 9\n2 1 1 1 1\n",
      "0 1 1 1 -72\n0 1 1 2 -127\n0 1 1 3 -55\n0 1 2 2 -196\n0 1 2 3 -84\n0 1 3 3 -36\n1 1 1 1 17\n1 1 1 2 "
      "30\n1 1 1 3 13\n1 1 2 2 49\n1 1 2 3 21\n1 1 3 3 9\n2 1 1 1 1\n",
      "0 1 1 1 39\n0 1 1 2 -10\n0 1 1 3 -19\n0 1 2 2 1\n0 1 2 3 2\n0 1 3 3 4\n1 1 1 1 4\n1 1 1 2 -2\n1 1 1 3 "
      "-3\n1 1 2 2 1\n1 1 2 3 2\n1 1 3 3 4\n2 1 1 1 1\n");
  CAPTURE(entries);
  const Result result = solve_conic_text("2\n1\n3\n0 0\n" + entries, ".dat-s");
  CHECK((result["status"] == "inaccurate" || result["status"] == "infeasible"));
}

TEST_CASE("changes of a program lose nothing of its optimum", "[claims][slow]") {
  const double tight = -(1 + std::sqrt(33.0)) / 8;
  const auto [text, objective] = GENERATE_COPY(table<std::string, double>({
      {"maximize a\nsubject to\nsin(2*x) + sin(x) - a is sos on 0 <= x <= pi",
       std::sqrt(1 - tight * tight) * (2 * tight + 1)},
      {"maximize a\nsubject to\nx*sin(240*x) - 240*a*x^2 is sos on -1/100 <= x <= 1/100",
       std::sin(2.4) / 2.4},
      {"maximize a\nsubject to\nsqrt(2)*a = b\n2*a = sqrt(2)*b\nb <= 1", std::sqrt(0.5)},
      {"maximize a\nsubject to\na*b = 1000\n1 <= b <= 5", 1000},
      {"maximize a\nsubject to\na*b = 1\n1/100 <= b <= 1/20", 100},
      {"minimize a\nsubject to\na*b = -1e7\n3 <= b <= 3.001", -1e7 / 3},
      {"maximize a\nsubject to\na*b = 1e15\n1 <= b <= 5", 1e15},
      {"maximize a\nsubject to\na^2*b = 50\n1 <= b <= 1.001", std::sqrt(50)},
      {"maximize a\nsubject to\na*b = 1000\nb = 3", 1000.0 / 3},
  }));
  CAPTURE(text);
  const Result result = solve_unchecked(kProgramNames + text);
  REQUIRE(result["status"] == "optimal");
  CHECK(result["objective"] == near(objective, 2e-6, 0));
  CHECK(result["feasible"]);
}

TEST_CASE("bisection finds a second interval of feasible levels", "[claims][slow]") {
  const Result result =
      solve_unchecked("unknowns a\nmaximize a\nsubject to\n(a - 1)*(a - 1000)*(a - 1001) <= 0");
  CHECK(result["objective"] == near(1001, 1e-6, 0));
}

TEST_CASE("a ray from where logdet does not exist is no unboundedness", "[claims][slow]") {
  const std::string start = "unknowns a b\nmaximize logdet(a) + b\nsubject to\n";
  CHECK(solve_unchecked(start + "a <= 0")["status"] == "inaccurate");
  CHECK(solve_unchecked(start + "a <= 1")["status"] == "unbounded");
}

TEST_CASE("a polynomial problem's points satisfy the constraints as they were stated", "[claims][slow]") {
  const auto [text, minimum] = GENERATE(table<std::string, double>({
      {"minimize x\nsubject to\nx^6*(sin(x) - 9/10) >= 0\n1/10 <= x <= 12", std::asin(0.9)},
      {"minimize 75*x\nsubject to\nx*cos(75*x) <= x/2\n1/25000 <= x <= 1/25", M_PI / 3},
      {"minimize (cos(pi/4)*x + y)^2 - x^2/2 - sqrt(2)*x*y", 0},
      {"minimize x + y\nsubject to\nx^2 + y^2 = 1\n2*x^2 + 2*y^2 = 2", -std::sqrt(2)},
      {"minimize x + y\nsubject to\n[x, 1; 1, 3*y] >= 0", 2 / std::sqrt(3)},
      {"complex z\nminimize x\nsubject to\n[x, z; conj(z), y] >= 0\nz = 1 + im\ny <= 1e-6", 2e6},
  }));
  CAPTURE(text);
  const Result result = solve_unchecked("variables x y\n" + text);
  check_optimum(result, minimum);
  CHECK(result["best_value"] == near(minimum, 1e-6, 1e-6));
  CHECK((result["verified"] && result["feasible"]));
  CHECK(result["violation"].get<double>() <= 1e-12);
}

TEST_CASE("constraints that miss each other in the twelfth digit have no point", "[claims][slow]") {
  const std::string constraints =
      GENERATE("x + y = 1000\nx + y = 1000.00000001", "x + y <= 1000\nx + y >= 1000.00000001",
               "x^2 + y^2 <= 1000\nx^2 + y^2 = 1000.00000001",
               "x + sqrt(3)*y = 4\nsqrt(3)*x + 3*y = 4*sqrt(3) + 1e-9");
  CAPTURE(constraints);
  const Result result = solve_unchecked("variables x y\nminimize x^2 + y^2\nsubject to\n" + constraints);
  CHECK(result["status"] != "optimal");
  CHECK(result["best_point"].is_null());
  CHECK((!result["feasible"] && result["violation"].is_null()));
}

TEST_CASE("a square that rounding has made indefinite is not called unbounded", "[claims][slow]") {
  const std::string constant = GENERATE("cos(1)", "sin(1)", "cos(2)", "sin(3)");
  const Result result = solve_unchecked("variables x y\nminimize (" + constant + "*x + y)^2");
  CHECK((result["status"] == "optimal" || result["status"] == "inaccurate"));
}

TEST_CASE("an exact quadratic is convex or it is not, by however little", "[claims]") {
  const SolverPointer solver = new_solver();
  REQUIRE(lissos_read_string(solver.get(), "unknowns a b\nminimize (a + b)^2 - 1e-50*b^2") == LISSOS_OK);
  CHECK(lissos_solve(solver.get()) == LISSOS_ERROR_INPUT);
  CHECK_THAT(lissos_last_error(solver.get()), Catch::Contains("must be convex"));
}

TEST_CASE("Hermitian squares are verified", "[claims]") {
  const Result result = solve_pop(
      "complex z\nunknowns a\nmaximize a\nsubject to\nabs2(z)^2 + real(z) - a is sos on abs2(z) <= 4",
      {{"complex", "hermitian"}});
  CHECK(result["status"] == "optimal");
  CHECK((result["verified"] && result["feasible"]));
}

TEST_CASE("a solve that is stopped at any iterate makes no false claim", "[claims][slow]") {
  // Each is infeasible, and its first solution in double looks feasible.
  const std::string text = GENERATE("a*x^40 + b is sos on 0 <= x <= 100\nb <= -1", "a*x^2 + x is sos");
  CAPTURE(text);
  const std::string whole = kProgramNames + "subject to\n" + text;
  for (int last = 1, most = solve_unchecked(whole)["iterations"]; last <= most; last += 1 + last / 8) {
    const Result result = solve_stopped(whole, last);
    CAPTURE(last);
    CHECK(result["status"] != "optimal");
    CHECK(!result["feasible"]);
  }
}

TEST_CASE("the answer of Hermitian squares is none while real ones are still to come", "[claims]") {
  const std::string text = "complex z\nunknowns a\nmaximize a\nsubject to\n(abs2(z) - 1)^2 + 1 - a is sos";
  REQUIRE(solve_unchecked(text, {{"complex", "hermitian"}})["status"] == "infeasible");
  const Result whole = solve_unchecked(text);
  REQUIRE(whole["objective"] == near(1, 1e-6, 0));
  for (int last = 1; last <= whole["iterations"]; ++last) {
    CAPTURE(last);
    CHECK(solve_stopped(text, last)["status"] != "infeasible");
  }
}

TEST_CASE("the typed status and flags are those of the JSON", "[claims]") {
  const SolverPointer solver = new_solver();
  int verified = -1, feasible = -1;
  CHECK(lissos_status_code(solver.get()) == LISSOS_STATUS_NONE);
  CHECK(lissos_get_verified(solver.get(), &verified) == LISSOS_ERROR_STATE);
  for (const auto& [bound, code] :
       {std::pair("x >= 1", LISSOS_STATUS_OPTIMAL), {"x^2 <= -1", LISSOS_STATUS_INFEASIBLE}}) {
    REQUIRE(lissos_read_string(
                solver.get(), (std::string("variables x\nminimize x\ns.t.\n") + bound).c_str()) == LISSOS_OK);
    REQUIRE(lissos_solve(solver.get()) == LISSOS_OK);
    CHECK(lissos_status_code(solver.get()) == code);
    REQUIRE(lissos_get_verified(solver.get(), &verified) == LISSOS_OK);
    REQUIRE(lissos_get_feasible(solver.get(), &feasible) == LISSOS_OK);
    CHECK(verified == 1);
    CHECK(feasible == (code == LISSOS_STATUS_OPTIMAL ? 1 : 0));
  }
}

}  // namespace lissos::test

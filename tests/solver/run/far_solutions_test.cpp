#include "tests/support/catch.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {

TEST_CASE("a feasible set or a minimizer far outside the first box is not missed", "[minimize][slow]") {
  const auto [text, optimum] = GENERATE(table<std::string, double>({
      {"minimize x + y\nsubject to\n[x, 1; 1, y] >= 0\ny <= 1e-3", 1000.001},
      {"minimize x + y\nsubject to\n[x, 1; 1, y] >= 0\ny <= 1e-9", 1e9},
      {"minimize x\nsubject to\n[x, 1e4; 1e4, 1] >= 0", 1e8},
      {"minimize x\nsubject to\n[x, y; y, 1] >= 0\ny >= 3000", 9e6},
      {"minimize x\nsubject to\nx - y >= 1\n(1 + 1e-6)*y - x >= 0", 1000001},
      {"minimize (y - x)^2 + (x/1e7 - 1)^2", 0},
      {"minimize (y - x)^4 + (x/1e6 - 1)^2", 0},
  }));
  CAPTURE(text);
  const Result result = solve_pop("variables x y\n" + text);
  REQUIRE(result["bound"].is_number());
  CHECK(result["bound"].get<double>() <= optimum + 1e-9 * optimum);
  CHECK(result["bound"].get<double>() == near(optimum, 1e-6, 1e-6));
}

TEST_CASE("a slope that double cannot see does not get a bound", "[minimize][slow]") {
  for (const char* precision : {"auto", "double"})
    CHECK(solve_pop("variables x y\nminimize (y - x)^2 - 1e-12*x^2", {{"precision", precision}})["bound"]
              .is_null());
  const Result valley =
      solve_pop("variables x y\nminimize (x^2 + 1)*(y - x^2)^2 + 1e-12*(x - 1e4)^2*x^2 - 1e-4*x");
  CHECK((valley["bound"].is_null() || number(valley["bound"]) <= -1));
}

TEST_CASE("a stated double takes no wide iteration, even to check a claim", "[minimize]") {
  const std::string text = GENERATE(
      "variables x y\nminimize (y - x)^2 - 1e-12*x^2", "variables x y\nminimize (1 - x)^2 + 100*(y - x^2)^2",
      "variables x\nunknowns a\nminimize a\nsubject to\na*x^2 + 2*x + 1e-25 is sos");
  const Result result = solve_pop(text, {{"precision", "double"}});
  for (const Result& attempt : result["attempts"]) CHECK(attempt["precision"] == "double");
  CHECK(result["status"] == (text.find("1e-12") == std::string::npos ? "optimal" : "unbounded"));
}

TEST_CASE("a slope that double cannot see leaves a program without a solution, even in double", "[program]") {
  const std::string slope = GENERATE("1e-12*x^2", "1e-17*x^2", "1e-14*x", "1e-17*x");
  const Result result = solve_unchecked(
      "variables x y\nunknowns t\nmaximize t\nsubject to\n(y - x)^2 - " + slope + " - t is sos",
      {{"precision", "double"}});
  CHECK(result["status"] != "optimal");
}

TEST_CASE("a program whose unknowns must be huge is not infeasible", "[program][slow]") {
  CHECK(solve_pop("variables x\nunknowns a\nminimize a\nsubject to\na*x^2 + 2*x + 1e-10 is sos")["objective"]
            .get<double>() == near(1e10, 1e-6, 0));
  CHECK(solve_pop("variables x y\npolynomial v degree 2\nsubject to\nv - x^2 - y^2 is sos\n"
                  "subs(subs(v, x, 0), y, 0) = 0\ndiff(v, x)*(x - 1e5*y) + diff(v, y)*y is sos")["status"] ==
        "optimal");
  CHECK(solve_pop(
            "variables x y\nunknowns a\nminimize a\nsubject to\n(x - y)^2 + 1e-7*x + a is sos")["status"] !=
        "optimal");
}

TEST_CASE("a far solution is found alone, beside another constraint, and tied to one", "[program]") {
  const std::string slope = GENERATE("1e-10", "1e-25");
  const std::string beside = GENERATE("", "c - x^8 - y^8 - z^8 + x*y*z is sos on x^2 + y^2 + z^2 <= 1",
                                      "b + x^8 + y^8 + z^8 - x*y*z is sos");
  const std::string precision = GENERATE("auto", "double");
  CAPTURE(slope, beside, precision);
  const Result result = solve_pop(
      "variables x y z\nunknowns a b c\nsubject to\na - 2*b >= 1\n(2 + " + slope + ")*b >= a\n" + beside,
      {{"precision", precision}});
  CHECK(result["status"] != "infeasible");
  if (precision == "double" && !beside.empty()) return;
  CHECK(result["status"] == "optimal");
  CHECK(result["verified"] == true);
  CHECK(number(result["unknowns"]["b"]) >= 1 / std::stod(slope));
}

TEST_CASE("a matrix constraint of a polynomial problem is balanced by its diagonal", "[minimize]") {
  check_optimum(solve_pop("variables x\nminimize x\nsubject to\n[1e6, x; x, 1e-6] >= 0"), -1);
}

TEST_CASE("a slowly unstable system has no Lyapunov function", "[program][slow]") {
  const std::string fast = GENERATE("1", "1e3", "1e6", "1e9");
  const std::string slow = GENERATE("1e-3", "1e-5", "1e-9");
  CAPTURE(fast, slow);
  const auto status = [&](const std::string& sign) {
    return solve_pop(
        "variables x y\npolynomial v degree 2\nsubject to\nv - x^2 - y^2 is sos\n"
        "subs(subs(v, x, 0), y, 0) = 0\ndiff(v, x)*(" +
        fast + "*x - y) " + sign + " diff(v, y)*" + slow + "*y is sos")["status"];
  };
  CHECK(status("-") == "infeasible");
  CHECK(status("+") == "optimal");
}

TEST_CASE("a program's smallest terms are not lost in its residual", "[program][slow]") {
  const std::string constraint =
      GENERATE("[1e8, g; g, 1e-8] >= 0", "[1e-9, g; g, 1e9] >= 0", "[1e-12, g; g, 1e12] >= 0",
               "1e8*x^2 + 2*g*x + 1e-8 is sos", "1e8*x^2 + 2*g*x + 1e-8 is sos on -1 <= x <= 1");
  CAPTURE(constraint);
  const std::string text = "variables x\nunknowns g\nmaximize g\nsubject to\ng <= 10\n" + constraint;
  CHECK(solve_pop(text)["objective"].get<double>() == near(1, 1e-6, 0));
  CHECK(solve_pop(text + "\ng >= 2")["status"] == "infeasible");
}

TEST_CASE("nearly parallel equations are told from contradictory ones", "[minimize][slow]") {
  const std::string head = "variables x y\nminimize x\nsubject to\nx + y = 1\n";
  CHECK(solve_pop(head + "x + y = 2")["status"] == "infeasible");
  const auto [slope, optimum] = GENERATE(table<std::string, double>(
      {{"1e-5", 1 - 1e5}, {"1e-7", 1 - 1e7}, {"1e-8", 1 - 1e8}, {"1e-12", 1 - 1e12}}));
  const Result result = solve_pop(head + "x + (1 + " + slope + ")*y = 2");
  check_optimum(result, optimum);
}

TEST_CASE("constraints that push each other outward are infeasible", "[minimize]") {
  const std::string constraints =
      GENERATE("y >= x^2 + 1\nx >= y^2 + 1", "y = x^2 + 1\nx = y^2 + 1", "y >= 2*x + 1\nx >= 2*y + 1\nx >= 0",
               "y <= -2*x^2 - 1\nx <= -y^2");
  CAPTURE(constraints);
  CHECK(solve_pop("variables x y\nminimize x\nsubject to\n" + constraints)["status"] == "infeasible");
}

TEST_CASE("a large entry or slope does not make a point feasible", "[minimize][slow]") {
  const Result corner = solve_pop("variables x y\nminimize x\nsubject to\n[0, x; x, y] >= 0");
  CHECK(corner["best_value"] == 0);
  const Result steep =
      solve_pop("variables x y\nminimize -y^2\nsubject to\nx >= 1\ny >= 0\n(x - 1)*y + 5 <= 0");
  CHECK(steep["best_value"].is_null());
}

TEST_CASE("one minimizer on a curved constraint is listed once", "[minimize][slow]") {
  const std::string text = GENERATE("minimize x\nsubject to\nx^2 + y^2 <= 1\n(x - 2)^2 + y^2 <= 1",
                                    "minimize x*(x + y)\nsubject to\nx^2*y = 0.0001\nx >= 0\ny >= 0");
  CHECK(solve_pop("variables x y\n" + text)["minimizers"].size() == 1);
}

}  // namespace lissos::test

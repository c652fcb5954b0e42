#include "tests/support/solving.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/formulations.hpp"

#include <cmath>

#include "solver/algebra/evaluation.hpp"
#include "solver/algebra/substitution.hpp"
#include "solver/formats/pop_reader.hpp"
#include "solver/formats/pop_writer.hpp"
#include "solver/run/drivers/bisection.hpp"
#include "tests/support/programs.hpp"
#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

std::string solve_error(const std::string& text) {
  const SolverPointer solver = new_solver();
  REQUIRE(lissos_read_string(solver.get(), text.c_str()) == LISSOS_OK);
  CHECK(lissos_solve(solver.get()) == LISSOS_ERROR_INPUT);
  return lissos_last_error(solver.get());
}

}  // namespace

TEST_CASE("programs with quotients, sines, squares and logarithms get their known values",
          "[reformulation][slow]") {
  const auto [text, objective] = GENERATE(table<std::string, double>({
      // Shapes and constants
      {"polynomial v degree 2..4 in x\nmaximize v(1)\nsubject to\n1 + x^4 - v is sos on 0 <= x <= 3\nv(2) = "
       "0",
       2},
      {"polynomial v degree 5 odd in x\nmaximize subs(diff(v, x), x, 0)\nsubject to\n1 - v is sos on -1 <= x "
       "<= 1",
       5},
      {"minimize a\nsubject to\na - sqrt(2)*x - y is sos on x^2 + y^2 <= pi", std::sqrt(3 * M_PI)},
      {"minimize a\nsubject to\nb = sqrt(2)\nsqrt(2)*b = 2\npi*a = b", std::sqrt(2) / M_PI},
      // Quotients
      {"minimize a\nsubject to\na - x/(1 + x^2) is sos", 0.5},
      {"minimize a\nsubject to\na - 1/(x - 2) is sos on 0 <= x <= 1", -0.5},
      {"minimize a\nsubject to\na - 1/(x^2 - x + 1) is sos", 4.0 / 3},
      {"minimize a\nsubject to\na - x is sos on 1/(1 + x^2) >= 1/5", 2},
      {"minimize a\nsubject to\na - sin(x)/(2 + cos(x)) is sos", 1 / std::sqrt(3)},
      // Angles and arcs
      {"minimize a\nsubject to\na - 3*sin(2x) - 4*cos(2x) is sos", 5},
      {"maximize a\nsubject to\n1 + a*cos(x) + b*cos(2x) is sos", std::sqrt(2)},
      {"minimize a\nsubject to\na - cos(x) is sos on 1 <= x <= 4", std::cos(1)},
      {"minimize a\nsubject to\na - sin(x/2 + 1) is sos on x^2 <= 1/4", std::sin(1.25)},
      {"minimize a\nsubject to\na - sin(x) - sin(y) - sin(-x - y) is sos", 1.5 * std::sqrt(3)},
      {"minimize a\nsubject to\na*cos(x) + b*sin(x) = sin(x + 1)", std::sin(1)},
      // Enclosures, of one sine and of many
      {"maximize a\nsubject to\nx*sin(x) - a*x^2 is sos on x^2 <= 4", std::sin(2) / 2},
      {"minimize a\nsubject to\na + x/2 - sin(x) is sos on 0.5 <= x <= 2", std::sqrt(0.75) - M_PI / 6},
      {"minimize a\nsubject to\na - x - sin(x) - sin(2x) - sin(3x) + cos(x) is sos on 0 <= x <= 0.3",
       0.3 + std::sin(0.3) + std::sin(0.6) + std::sin(0.9) - std::cos(0.3)},
      // Quadratics and determinants
      {"minimize (a - 1)^2 + (a + b - 3)^2 + b\nsubject to\n1 - a*x is sos on 0 <= x <= 2", 2.5},
      {"maximize a + b\nsubject to\na^2 + 4*b^2 <= 5", 2.5},
      {"maximize logdet([a, b; b, c])\nsubject to\n1 - a*x^2 - 2*b*x*y - c*y^2 is sos on x^2 + 4*y^2 <= 1",
       std::log(4)},
      {"maximize logdet([a, 0, 0; 0, b, im; 0, -im, c])\nsubject to\na <= 1e-20\nb + c <= 4",
       std::log(3e-20)},
      {"maximize logdet(a) + 2*logdet([b, 0; 0, 1]) - a/100 - b^2\nsubject to\nc >= 0", std::log(100) - 2},
      // Bisection
      {"polynomial s degree 2 in x\nmaximize a\nsubject to\ns is sos\n2x^2*(0.3 - x^2) - s*(a - x^2) is sos",
       0.3},
      {"minimize a\nsubject to\nb >= 1\n(a - 3)*b*x^2 + (a + 1)*b - 2*b*x is sos", 1 + std::sqrt(5)},
      {"maximize a\nsubject to\n2 - x - y is sos on x^2 + y^2 <= a", 2},
  }));
  const std::string whole = "variables x y\nunknowns a b c\n" + text;
  CAPTURE(text);
  const Result result = solve_unchecked(whole);
  REQUIRE(result["status"] == "optimal");
  CHECK(result["objective"] == near(objective, 2e-6, 2e-6));
  CHECK(recheck_as_written(whole, result) > 0);

  const Scope scope = read_pop(decode_source("test", whole));
  const Scope again = read_pop(decode_source("written", pop_problem_text(scope)));
  CHECK((again.whole_objective() == scope.whole_objective()));
  CHECK(pop_problem_text(again) == pop_problem_text(scope));
}

TEST_CASE("reported programs that need more than linear polynomials get their answers", "[published][slow]") {
  for (const auto& [name, text] : collection("reports")) {
    const std::optional<std::string> needs = header_field(text, "needs");
    if (!needs) continue;
    CAPTURE(name);
    const bool products = needs->starts_with("products of the constraints");
    const Result result = products ? solve_pop(text, {{"products", "2"}}) : solve_unchecked(text);
    CHECK(KnownAnswer(text).agrees(result));
    if (!products) CHECK(recheck_as_written(text, result) > 0);
  }
}

TEST_CASE("polynomial problems with quotients and sines get their minimizers", "[reformulation][slow]") {
  const auto [text, minimum, x] = GENERATE(table<std::string, double, double>({
      {"minimize x/(1 + x^2)", -0.5, -1},
      {"minimize x\nsubject to\n1/x <= 2\n0.1 <= x <= 3", 0.5, 0.5},
      {"minimize sin(x) + cos(x)\nsubject to\n7 <= x <= 12", -std::sqrt(2), 3.25 * M_PI},
      {"minimize cos(2x) + cos(x)\nsubject to\n-3 <= x <= 0", -1.125, -std::acos(-0.25)},
      {"minimize x/2 - sin(x)\nsubject to\n-1 <= x <= 4", M_PI / 6 - std::sqrt(0.75), M_PI / 3},
      {"minimize x\nsubject to\nsqrt(2)*x <= 2\nx >= sqrt(2)", std::sqrt(2), std::sqrt(2)},
      {"minimize (x - pi)^2 + sqrt(2)", std::sqrt(2), M_PI},
  }));
  CAPTURE(text);
  const Result result = solve_unchecked("variables x\n" + text);
  check_optimum(result, minimum);
  REQUIRE(result["minimizers"][0].size() == 1);
  CHECK(result["minimizers"][0]["x"] == near(x, 1e-4, 0));
}

TEST_CASE("what cannot be handled soundly is refused, or claims nothing", "[reformulation][slow]") {
  const auto [text, cause] = GENERATE(table<std::string, std::string>({
      {"subject to\na - 1/x is sos on -1 <= x <= 2",
       "line 4: the denominator x changes sign: it is -1 at x = -1, and 2 at x = 2"},
      {"subject to\na - 1/x is sos on 0 <= x <= 2", "cannot be shown to stay away from 0"},
      {"subject to\na - x*sin(x) is sos", "'x' needs a lower and an upper bound"},
      {"minimize a*b", "must be convex"},
      {"maximize a^2", "must be concave"},
      {"minimize logdet(a)", "not minimized"},
      {"minimize a + b\nsubject to\na*b >= 1", "not convex"},
  }));
  CHECK_THAT(solve_error("variables x\nunknowns a b\n" + text), Catch::Contains(cause));
}

TEST_CASE("a reformulated program without an optimum does not end optimal", "[reformulation][slow]") {
  const auto [text, status] = GENERATE(table<std::string, std::string>({
      {"maximize logdet([a, 0; 0, b])", "unbounded"},
      {"maximize logdet([a, 0; 0, b])\nsubject to\na <= 0\nb <= 1", "inaccurate"},
      {"maximize a\nsubject to\na*b*x^2 + 1 is sos", "unbounded"},
      {"maximize a\nsubject to\na*b*x - 1 is sos", "infeasible"},
      {"maximize a\nsubject to\nsin(x) - a*x*(pi - x) is sos on 0 <= x <= pi", "inaccurate"},
      {"subject to\nx*sin(x) + a is sos on 0 <= x <= 4\na <= 1", "infeasible"},
  }));
  CAPTURE(text);
  CHECK(solve_unchecked("variables x\nunknowns a b\n" + text)["status"] == status);
}

TEST_CASE("bisection brackets a level of any size, past undecided trials and gaps", "[reformulation]") {
  const double level = GENERATE(-3e5, -0.7, -1e-7, 0.0, 2e-9, 1.0, 17.3, 4e9);
  const bool undecided_nearby = GENERATE(false, true);
  int trials = 0;
  const auto trial = [&](const Rational& exact) {
    ++trials;
    const auto x = nearest<double>(exact);
    return undecided_nearby && std::abs(x - level) < 1e-6 * std::abs(level) ? Trial::undecided
           : x <= level                                                     ? Trial::feasible
                                                                            : Trial::infeasible;
  };
  const LevelBracket bracket = highest_level(trial, {}, {}, 1e-7, [] { return false; });
  CAPTURE(level, undecided_nearby);
  REQUIRE(bracket.width() <= (undecided_nearby ? 1e-4 : 1e-7));
  CHECK(*bracket.feasible <= Rational(level));
  CHECK(*bracket.infeasible > Rational(level));
  CHECK(trials < 80);

  const auto with_gap = [](const Rational& x) {
    return x <= 1 || (x >= 10 && x <= 20) ? Trial::feasible : Trial::infeasible;
  };
  CHECK(nearest<double>(*highest_level(with_gap, {}, {}, 1e-7, [] { return false; }).feasible) ==
        near(20, 1e-5, 0));
}

}  // namespace lissos::test

#include <cmath>

#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {

TEST_CASE("the Toeplitz oracle finds known minima on intervals, half-lines and the line", "[toeplitz]") {
  const auto [problem, minimum] = GENERATE(table<std::string, double>({
      {"cheb(24, x) subject to -1 <= x <= 1", -1},
      {"(cheb(12, x) - x)^2 subject to -1 <= x <= 1", 0},
      {"x + cheb(12, x)^2 * (1 + x) subject to -1 <= x <= 1", -1},
      {"(x - 2)^2 * (1 + cheb(11, x - 2)^2) + 3 subject to 1 <= x <= 3", 3},
      {"(x - 1)^2 * (1 + (x - 1)^22) + 2 subject to x >= 0", 2},
      {"cheb(24, x) + cheb(8, x)", -2},
  }));
  const Result result = solve_pop("variables x\nminimize " + problem, {{"oracle", "toeplitz"}});
  INFO(problem);
  CHECK(result["oracle"] == "toeplitz");
  CHECK(result["verified"] == true);
  check_optimum(result, minimum);
}

TEST_CASE("auto takes the Toeplitz oracle for a high degree, without splitting by signs", "[toeplitz]") {
  const Result result = solve_pop("variables x\nminimize cheb(100, x) + x^2 subject to -1 <= x <= 1");
  CHECK(result["oracle"] == "toeplitz");
  CHECK(result["minimizers"].size() == 2);
  check_optimum(result, solve_pop("variables x\nminimize cheb(100, x) + x^2 subject to -1 <= x <= 1",
                                  {{"oracle", "dct"}})["best_value"]);
}

TEST_CASE("the Toeplitz oracle leaves other problems to the automatic choice", "[toeplitz]") {
  const Result result = solve_pop("variables x y\nminimize x^4 + y^4 - x*y + x", {{"oracle", "toeplitz"}});
  CHECK(result["oracle"] != "toeplitz");
  CHECK(result["status"] == "optimal");
}

TEST_CASE("SOS programs on the Toeplitz oracle are verified", "[toeplitz][slow]") {
  const std::string others = GENERATE("", "1 - f is sos on -1 <= x <= 1\n");
  // The best lower bound of -|x| of this degree, with or without a constraint that never binds.
  const std::string text =
      "variables x\npolynomial f degree 80\nmaximize integral(f, x, -1, 1)\nsubject to\n"
      "x - f is sos on -1 <= x <= 1\n-x - f is sos on -1 <= x <= 1\n" +
      others;
  const Result result = solve_pop(text), general = solve_pop(text, {{"oracle", "coefficient"}});
  CHECK(result["status"] == "optimal");
  CHECK(result["verified"] == true);
  CHECK(result["objective"].get<double>() == near(general["objective"].get<double>(), 1e-7, 1e-7));
}

TEST_CASE("the Toeplitz oracle's rays are judged", "[toeplitz]") {
  const std::string head = "variables x\nunknowns a\nmaximize a\nsubject to\n";
  const OptionList options = {{"oracle", "toeplitz"}};
  const Result none = solve_pop(head + "cheb(24, x) + a*cheb(3, x) is sos on -1 <= x <= 1", options);
  CHECK(none["status"] == "infeasible");
  CHECK(none["verified"] == true);
  CHECK(solve_pop(head + "cheb(24, x) + a*(2 + x) is sos on -1 <= x <= 1", options)["status"] == "unbounded");
}

TEST_CASE("Gram matrices take over where the Toeplitz oracle loses its accuracy", "[toeplitz][slow]") {
  const ScratchCache scratch;
  const std::string text = "variables x\nminimize cheb(80, x) + cheb(3, x) subject to -1 <= x <= 1";
  scratch.write("p.pop", text);
  const CommandRun run = run_shell(scratch, "lissos solve p.pop --tol 1e-15 --precision double 2>&1");
  CHECK_THAT(run.out, Catch::Contains("going on with Gram matrices"));
  const Result result = solve_pop(text, {{"tol", "1e-15"}, {"precision", "double"}});
  CHECK(result["bound"].get<double>() <= result["best_value"].get<double>());
  CHECK(result["bound"].get<double>() == near(result["best_value"].get<double>(), 1e-8, 1e-8));
  // A frame has no digits to add to such a bound.
  for (const Result& attempt : result["attempts"]) CHECK(attempt["purpose"] != "frame");
}

TEST_CASE("a stopped Toeplitz solve has a valid bound, and resumes from its checkpoint", "[toeplitz]") {
  const ScratchCache scratch;
  const std::string text = "variables x\nminimize cheb(80, x) + cheb(3, x) subject to -1 <= x <= 1";
  const Result whole = solve_pop(text);
  const int taken = GENERATE(1, 6);
  const Result stopped = solve_unchecked(
      text,
      {{"order", "40"}, {"checkpoint", scratch.root / "state"}, {"max_iterations", std::to_string(taken)}});
  CHECK(stopped["status"] == "limit");
  CHECK((stopped["bound"].is_null() || number(stopped["bound"]) <= number(whole["best_value"])));
  const Result resumed = solve_pop(text, {{"order", "40"}, {"checkpoint", scratch.root / "state"}});
  check_optimum(resumed, whole["best_value"]);
  CHECK(resumed["iterations"].get<int>() < whole["iterations"].get<int>() - taken + 3);
}

}  // namespace lissos::test

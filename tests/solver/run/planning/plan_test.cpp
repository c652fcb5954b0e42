#include "tests/support/reductions.hpp"

namespace lissos::test {
namespace {

/// The largest tr(X C X D) over the symmetric X >= 0 of trace 1, for diagonal C and D.
std::string state_problem(int order) {
  const auto entry = [](int i, int j) { return fmt::format("r{}_{}", std::min(i, j), std::max(i, j)); };
  std::string names, objective, trace, matrix;
  for (int i = 0; i < order; ++i) {
    trace += " + " + entry(i, i);
    for (int j = 0; j < order; ++j) {
      if (j >= i) names += " " + entry(i, j);
      objective += fmt::format(" + {}*{}^2", (i + 1) * (order - j), entry(i, j));
      matrix += (j > 0 ? ", " : i > 0 ? "; " : "") + entry(i, j);
    }
  }
  return fmt::format("variables{}\nmaximize 0{}\nsubject to\n0{} = 1\n[{}] >= 0", names, objective, trace,
                     matrix);
}

std::string preview_of(const std::string& text, const OptionList& options) {
  const SolverPointer solver = new_solver(options);
  REQUIRE(lissos_read_string(solver.get(), text.c_str()) == LISSOS_OK);
  const char* const lines = lissos_preview(solver.get());
  return lines != nullptr ? lines : lissos_last_error(solver.get());
}

}  // namespace

TEST_CASE("an odd degree gives a bound between those of its neighbours", "[minimize][slow]") {
  const int seed = GENERATE(range(0, 6));
  Random random(seed);
  const char* const domains[] = {
      "-1 <= x0 <= 1\n0 <= x1 <= 3\n-2 <= x2 <= 1\n0 <= x3 <= 1",
      "x0 >= 0\nx1 >= 0\nx2 >= 0\nx3 >= 0\nx0 + x1 + x2 + x3 = 1\nx0^2 + x1^2 + x2^2 <= 1",
      "[1 + x0, x1; x1, 1 - x0] >= 0\n0 <= x2 <= 1\n0 <= x3 <= 1\nx0^2 + x1^2 <= 1"};
  const std::string text = random_problem(random, 4, 2, domains[seed % 3]);
  CAPTURE(text);
  Result weaker;
  for (const char* degree : {"2", "3", "4", "5"}) {
    const Result result = solve_pop(text, {{"degree", degree}});
    CHECK(uses(result, std::string("moments to degree ") + degree) == (degree[0] % 2 == 1));
    CHECK(result["bound"] ==
          near(solve_pop(text, {{"degree", degree}, {"sparsity", "none"}})["bound"], 1e-6, 1e-6));
    if (!weaker.is_null()) check_not_above(weaker, result);
    weaker = result;
  }
  CHECK(number(weaker["bound"]) <= number(weaker["best_value"]));
}

TEST_CASE("degree 1 is a linear program, and a degree below the problem's is refused", "[minimize]") {
  const std::string constraints = "\nsubject to\n0 <= x <= 2\n0 <= y <= 3\nx + y <= 4";
  check_optimum(solve_pop("variables x y\nmaximize 2*x + y" + constraints, {{"degree", "1"}}), 6, true);
  CHECK_THAT(preview_of("variables x y\nminimize x^3*y" + constraints, {{"degree", "3"}}),
             Catch::Contains("degree 3 is too low"));
  CHECK_THAT(preview_of("complex z\nminimize abs2(z)", {{"degree", "3"}, {"complex", "hermitian"}}),
             Catch::Contains("--complex real"));
}

TEST_CASE("an SOS program takes an odd degree", "[program]") {
  const Result result =
      solve_pop("variables x\nunknowns c\nminimize c\nsubject to\nc - x + x^3 is sos on 0 <= x <= 1",
                {{"degree", "3"}});
  CHECK(uses(result, "moments to degree 3"));
  CHECK(result["objective"] == near(2 / std::sqrt(27.0), 1e-6, 0));
}

TEST_CASE("a climb takes the odd degree where the whole order is dear", "[minimize][slow]") {
  // Order 1 is unbounded, and order 2 would have 270,725 moments before its reductions.
  const std::string text = state_problem(9);
  const std::string lines = preview_of(text, {});
  CHECK(lines.find("order 1") < lines.find("moments to degree 3"));
  CHECK_THAT(preview_of(text, {{"order", "2"}}), !Catch::Contains("degree 3"));
  const Result result = solve_pop(text, {{"budget", "1"}});
  CHECK(result["relaxations"][0]["bound"].is_null());
  CHECK(uses(result, "moments to degree 3"));
  CHECK(result["verified"] == true);
  // Over pure states the objective is m (10 - m), where m is a mean of 1, ..., 9.
  CHECK(result["best_value"] == near(25, 1e-6, 0));
  CHECK(number(result["bound"]) >= 25);
}

TEST_CASE("filtered bases keep only the moments that they reach") {
  const std::string text =
      "variables x y z\nunknowns a\nminimize a\nsubject to\n"
      "a*(x^2 + y^2 + z^2) - (x + y + z)^2 is sos\n"
      "a*(x^2 + y^2 + z^2)^2 - (x + y + z)^4/4 is sos\n";
  // The forms have 6 and 15 terms, and each constraint has a constant too.
  CHECK_THAT(preview_of(text, {}), Catch::Contains(" 23 moments"));
  // By Cauchy and Schwarz the first form needs 3, and the second 9/4.
  CHECK(solve_pop(text)["objective"] == near(3, 1e-7, 0));
}

}  // namespace lissos::test

#include "tests/support/collections.hpp"
#include "tests/support/reductions.hpp"

namespace lissos::test {
namespace {

/// A nonconvex problem on a ring. Each constraint joins three neighbours, and some terms are quartic.
std::string ring_problem(int seed, int count) {
  Random random(seed);
  std::string objective = "minimize 0", constraints;
  for (int i = 0; i < count; ++i) {
    const int j = (i + 1) % count, k = (i + 2) % count;
    const double linear = random.normal(), product = random.normal();
    objective += fmt::format(" + ({:.2f})*x{} + ({:.2f})*x{}*x{}", linear, i, product, i, j);
    if (i % 4 == 0 && seed % 2 == 0) objective += fmt::format(" - x{}^2*x{}^2", i, j);
    constraints +=
        fmt::format(fmt::runtime(i == 1 && seed % 3 == 0 ? "x{0}^2 = 1\n" : "-1 <= x{0} <= 1\n"), i);
    if (i % 2 == 0)
      constraints += fmt::format("x{0}*x{1} - x{1}*x{2} {3} 0.3\n", i, j, k, i == 2 ? "=" : "<=");
  }
  return variables_line(count) + objective + "\nsubject to\n" + constraints;
}

}  // namespace

TEST_CASE("mixed degrees give valid bounds that rise to the optimum", "[structure][slow]") {
  const int seed = GENERATE(range(0, 6));
  const std::string text = ring_problem(seed, 7);
  CAPTURE(text);
  const Result whole = solve_pop(text, {{"sparsity", "none"}});
  REQUIRE(whole["status"] == "optimal");
  const Result lowest = solve_pop(text, {{"sparsity", "mixed"}, {"order", "lowest"}});
  CHECK(uses(lowest, "mixed degrees"));
  CHECK(lowest["relaxations"].size() == 1);
  const Result raised = solve_pop(text, {{"sparsity", "mixed"}});
  for (const Result& rung : raised["relaxations"]) check_not_above(rung, whole);
  check_not_above(lowest, raised);
  CHECK(raised["bound"] == near(whole["bound"], 2e-6, 2e-6));
  // Without quartic terms, the lowest degrees are order 1 on a chordal pattern, which loses nothing.
  if (seed % 2 == 1) CHECK(lowest["bound"] == near(solve_pop(text, {{"order", "1"}})["bound"], 1e-6, 1e-6));
}

TEST_CASE("a convex quartic of quadratics takes only the moments of its Schur complement", "[structure]") {
  // With q = x0 (x1 + ... + x7), the objective is (q - 3)^2, and q is at most sqrt(7) / 2 on the ball.
  const std::string q = "x0*(x1 + x2 + x3 + x4 + x5 + x6 + x7)";
  const std::string ball = "x0^2 + x1^2 + x2^2 + x3^2 + x4^2 + x5^2 + x6^2 + x7^2 <= 1";
  const OptionList options = {{"sparsity", "mixed"}, {"order", "lowest"}};
  const Result cost =
      solve_pop(variables_line(8) + "minimize (" + q + " - 3)^2\nsubject to\n" + ball, options);
  check_optimum(cost, std::pow(3 - std::sqrt(7) / 2, 2));
  CHECK(largest_block(cost) <= 8);
  const Result limit =
      solve_pop(variables_line(8) + "maximize " + q + "\nsubject to\n(" + q + ")^2 <= 1\n" + ball, options);
  check_optimum(limit, 1, true);
  CHECK(largest_block(limit) <= 8);
}

TEST_CASE("a climb starts a large sparse problem with mixed degrees", "[outside][slow]") {
  const auto texts = outside_collection("large");
  if (texts.empty()) return;
  const Result result = solve_unchecked(texts.at("pglib_opf_case30_ieee.json"));
  CHECK(uses(result, "mixed degrees"));
  CHECK(result["status"] == "optimal");
  CHECK(result["bound"] == near(8208.5, 0, 0.05));
}

}  // namespace lissos::test

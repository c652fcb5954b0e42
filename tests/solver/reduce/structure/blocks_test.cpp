#include "tests/support/reductions.hpp"

namespace lissos::test {

TEST_CASE("signs that act on a matrix by congruence split its block, and leave the bound", "[structure]") {
  const int seed = GENERATE(range(0, 6));
  Random random(seed);
  // With D = Diag(1, -1, 1) or Diag(1, 1, -1), D G D changes the signs of x0 and x2, or of x1 and x2.
  const std::string objective = polynomial_text(4, 3, [&](const Monomial& term) {
    int powers[4] = {};
    for (const auto [i, k] : term) powers[i] = k % 2;
    return powers[0] == powers[2] && powers[1] == powers[2] ? random.normal() : 0;
  });
  const auto [reduced, whole] =
      check_lossless(variables_line(4) + "minimize " + objective +
                         "\nsubject to\n[1 + x3, x0, x1; x0, 1 - 2*x3, x2; x1, x2, 1 + x3] >= 0\n" +
                         (seed % 3 == 0 ? "x0^2 + x1^2 = 1/4" : "x0^2 + x1^2 + x2^2 + x3^2 <= 3"),
                     "sign symmetry", {{"degree", seed % 2 == 0 ? "4" : "3"}});
  CHECK(largest_block(reduced) <= 6);
  CHECK(largest_block(whole) == 15);
  CHECK(reduced["verified"] == true);
}

TEST_CASE("a sign that would change a matrix constraint is no symmetry", "[structure]") {
  // No D negates all three entries off the diagonal, and x may be 1 but not -1.
  const Result result =
      solve_pop("variables x\nminimize -x^2\nsubject to\n[1, x, x; x, 1, x; x, x, 1] >= 0", {{"order", "2"}});
  check_optimum(result, -1);
  CHECK(result["minimizers"].size() == 1);
  CHECK_FALSE(uses(result, "sign symmetry"));
}

}  // namespace lissos::test

#include "solver/relax/quotient.hpp"

#include "interp/base/multi_index.hpp"
#include "solver/formats/pop_reader.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reductions.hpp"

namespace lissos::test {
namespace {

const char* const kSimpleEqualities[] = {
    "x0 + 2*x1 - x2 = 0.3\nx0^2 + x1^2 + x2^2 + x3^2 <= 2",
    "x0^2 = 1\nx1^2 = x1\nx2^2 = 1\n(x3 - 1)*(x3 + 2) = 0",
    "x0^2 = x0\nx1^2 = x1\nx0 + x1 + x2 + x3 = 1\nx2^2 + x3^2 <= 1\n[1 + x2, x3; x3, 2 - x0] >= 0",
    "x0 + x1 + x2 + x3 = 1\n2*x0 + 2*x1 = 1\nx2 + x3 = 1/2\nx0^2 + x1*x2 = 0.1\nx0^2 + x2^2 <= 1",
    "x0^2 = 1\nx1^2 = 1\nx2^2 = 1\nx3^2 = 1\nx0 + x1 + x2 + x3 = 0\nx0^2 <= 1"};

}  // namespace

TEST_CASE("a polynomial is its normal form plus multiples of the equalities", "[structure]") {
  const int k = GENERATE(range(0, 5));
  Random random(k);
  const std::string text = random_problem(random, 4, 4, kSimpleEqualities[k]);
  const PolynomialProblem problem = read_pop(decode_source("test", text)).statement.polynomial_problem();
  const auto quotient = Quotient::of(problem.constraints, true);
  REQUIRE(quotient);
  Polynomial sum = quotient->normal_form(problem.objective);
  for (const auto& term : sum.terms()) CHECK(quotient->is_standard(term.first));
  for (const auto& [place, q] : quotient->multipliers(problem.objective)) {
    CHECK(quotient->implies(place));
    CHECK(q.degree() + problem.constraints[place].g.entries[0].degree() <= 4);
    sum.add(1, q * problem.constraints[place].g.entries[0]);
  }
  CHECK(sum == problem.objective);
  CHECK(quotient->count_standard(4, 3) ==
        std::ranges::count_if(graded_monomials(first_ranks(4), 3),
                              [&](const Monomial& term) { return quotient->is_standard(term); }));
}

TEST_CASE("substituted equalities leave the bound unchanged", "[structure]") {
  const int seed = GENERATE(range(0, 10));
  Random random(seed);
  check_lossless(random_problem(random, 4, 3, kSimpleEqualities[seed % 5]), "substituted equalities",
                 {{"degree", seed < 5 ? "4" : "6"}});
}

TEST_CASE("equalities that contradict each other after substitution are infeasible", "[structure]") {
  const std::string rest = GENERATE("x^2 = 1\ny^2 = 1\nx + y = 1", "x + y = 1\n(x + y)^2 = 2\nx^2 <= 9");
  CHECK(solve_pop("variables x y\nminimize x^3*y\nsubject to\n" + rest)["status"] == "infeasible");
}

TEST_CASE("a double root is met to full accuracy", "[structure]") {
  const Result result = solve_pop("variables x y\nminimize x*y + x\nsubject to\n(x - 2)^2 = 0\ny^2 <= 1/4");
  check_optimum(result, 1);
  CHECK(result["precision"] == "double");
}

}  // namespace lissos::test

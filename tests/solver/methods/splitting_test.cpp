#include "solver/formats/pop_reader.hpp"
#include "solver/iterative/anderson.hpp"
#include "solver/methods/method.hpp"
#include "solver/reduce/scaling/scaled_requirement.hpp"
#include "tests/support/reductions.hpp"

namespace lissos::test {

TEST_CASE("Anderson's acceleration solves a slow linear iteration in about its dimension", "[splitting]") {
  const Vector<double> rates = Vector<double>::LinSpaced(5, 0.001, 0.01),
                       fixed = Vector<double>::LinSpaced(5, -1, 3);
  Anderson anderson(5, 8);
  Vector<double> point = Vector<double>::Zero(5);
  for (int step = 0; step < 40; ++step) anderson.advance(point, rates.cwiseProduct(fixed - point));
  CHECK((point - fixed).norm() < 1e-4);
}

TEST_CASE("each iterate of the splitting gives a valid bound, and the last a close one", "[splitting]") {
  const std::string domain =
      GENERATE(as<std::string>(), "x0^2 + x1^2 + x2^2 <= 1", "x0^2 + x1^2 + 2*x2^2 = 1\nx0 >= x1",
               "[1 + x0, x1; x1, 1 - x0] >= 0\nx0^2 + x1^2 + x2^2 <= 2");
  Random random(1);
  const std::string text = random_problem(random, 3, 4, domain);
  const double relaxed = solve_pop(text, {{"order", "2"}})["bound"];
  const Statement statement = read_pop(decode_source("test", text)).statement;
  Run run;
  const Preparation preparation(statement, Question::bound, run);
  Plan plan;
  plan.degrees.order = 2;
  plan.coordinates = {.family = Family::monomial, .oracle = OracleKind::coefficient};
  plan.method = MethodId::splitting;
  CAPTURE(domain);
  double bound = 0;
  for (const int reports : {0, 2, 100}) {
    plan.accuracy.max_iterations = reports;
    const Facts facts = method_of(plan.method).solve(preparation, plan, run).finding.facts;
    REQUIRE(facts.bound().support == Support::verified);
    bound = nearest<double>(facts.bound().value);
    CHECK(bound <= relaxed + 1e-7);
  }
  CHECK(bound == near(relaxed, 1e-5, 1e-5));
}

TEST_CASE("a relaxation that no factorization fits is bounded by splitting", "[splitting][slow]") {
  // The least of -sum x_i x_{i+1} + sum x_i / 2 on [0, 1]^n is -n / 2, where all are 1.
  constexpr int kVariables = 40;
  const std::string ring = variables_line(kVariables) + "minimize 0" +
                           for_each_variable(kVariables, " - x{0}*x{1} + x{0}/2") + "\nsubject to\n" +
                           for_each_variable(kVariables, "0 <= x{0} <= 1\n") + "0" +
                           for_each_variable(kVariables, " + x{0}");
  // Its symmetry lets a factorization fit, until two further terms break that.
  const Result symmetric = solve_pop(ring + " >= 1", {{"degree", "3"}, {"memory-limit", "1"}});
  CHECK((symmetric["newton"] == "direct" && uses(symmetric, "permutation symmetry")));
  check_optimum(symmetric, -20);
  const Result result =
      solve_pop(ring + " + x0 + x1/2 >= 1", {{"degree", "3"}, {"memory-limit", "1"}, {"tol", "1e-4"}});
  CHECK(result["newton"] == "splitting");
  CHECK(result["attempts"].back()["method"] == "splitting");
  CHECK(result["verified"] == true);
  CHECK(number(result["bound"]) <= -20);
  CHECK(number(result["bound"]) >= -20.1);
}

}  // namespace lissos::test

#include "solver/formats/pop_reader.hpp"
#include "solver/iterative/anderson.hpp"
#include "solver/sos/bounding.hpp"
#include "solver/sos/scaling/compact.hpp"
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
  const Compact compact(read_pop(decode_source("test", text)).statement.polynomial_problem());
  const ScaledProblem scaled = compact.scaled(compact.parts);
  REQUIRE(is_proven(scaled.box));
  RelaxationPlan plan;
  plan.order = 2;
  plan.family = Family::monomial;
  const ScaledProgram program = scaled.program(plan);
  CAPTURE(domain);
  double bound = 0;
  for (const int reports : {0, 2, 100}) {
    Options options;
    options.max_iterations = reports;
    Run run(options);
    const Bounding found = Bounder<double>::solve(scaled, program, Steps::splitting, 1, run, nullptr);
    REQUIRE(found.bound);
    bound = nearest<double>(*found.bound);
    CHECK(bound <= relaxed + 1e-7);
  }
  CHECK(bound == near(relaxed, 1e-5, 1e-5));
}

TEST_CASE("a relaxation that no factorization fits is bounded by splitting", "[splitting][slow]") {
  // The least of -sum x_i x_{i+1} + sum x_i / 2 on [0, 1]^n is -n / 2, where all are 1.
  constexpr int kVariables = 40;
  const Result result = solve_pop(variables_line(kVariables) + "minimize 0" +
                                      for_each_variable(kVariables, " - x{0}*x{1} + x{0}/2") +
                                      "\nsubject to\n" + for_each_variable(kVariables, "0 <= x{0} <= 1\n") +
                                      "0" + for_each_variable(kVariables, " + x{0}") + " >= 1",
                                  {{"degree", "3"}, {"memory-limit", "1"}, {"tol", "1e-4"}});
  CHECK(result["newton"] == "splitting");
  CHECK(result["verified"] == true);
  CHECK(number(result["bound"]) <= -20);
  CHECK(number(result["bound"]) >= -20.1);
}

}  // namespace lissos::test

#include "solver/methods/interior_search.hpp"

#include "solver/formats/pop_reader.hpp"
#include "solver/run/drivers/solving.hpp"
#include "tests/support/dynamics.hpp"

namespace lissos::test {
namespace {

/// Whether a search finds a point, whatever it costs.
bool finds_interior(const std::string& text) {
  Run run;
  const Options options;
  Plan plan = options.plan(Question::optimum);
  plan.allowed_seconds = 1;
  const Statement statement = previewed_statement(read_pop(decode_source("test", text)), options, run);
  return holds(find_interior_point(statement, plan, run).finding.facts.point());
}

}  // namespace

TEST_CASE("Lyapunov functions of dense systems are found in factored form", "[interior][slow]") {
  constexpr int kVariables = 6;
  const auto [pattern, size, domain] = GENERATE(table<std::string, double, std::string>({
      {"-x{0} - r*x{0} + x{1}/2", 0.05, ""},
      {"-100*x{0} - r*x{0}/100", 0.0005, ""},
      {"-x{0} + x{1}/2", 0.03, " on r <= 1"},
      {"-x{0} - x{0}^2*x{1}", 0, " on -1/2 <= x0 <= 1/3, r <= 1/2"},
  }));
  CAPTURE(pattern);
  Random random(1);
  const Result result =
      solve_pop(field_text(kVariables, pattern, size, random) + lyapunov_text(kVariables, domain));
  CHECK(result["status"] == "optimal");
  CHECK(result["verified"] == true);
  CHECK(result["newton"] == "factored");
}

TEST_CASE("matrices, equalities, identities and other origins are found in factored form",
          "[interior][slow]") {
  constexpr int kVariables = 10;
  Random random(1);
  const std::string head =
      variables_line(kVariables) + "let r = 0" + for_each_variable(kVariables, " + x{0}^2") + "\nlet s = 0" +
      for_each_variable(kVariables, " + (x{0} - 2)^2") +
      "\nlet q = " + polynomial_text(kVariables, 4, [&](const Monomial&) { return random.normal() / 5; }) +
      "\npolynomial p degree 4\nunknowns a\nsubject to\n";
  const std::string pinched =
      "p - s is sos\n3*s + s^2 - p is sos\np(2, 2, 2, 2, 2, 2, 2, 2, 2, 3) = 2 + a\n0 <= a <= 1";
  const std::string constraints = GENERATE_COPY(
      as<std::string>(), "[p + 1, q; q, a*(1 + r)^2 - p] is sos\na <= 30",
      "[p, q; q, 9 - p] is sos on r = 1\na = 3", "p - q is sos on r = 1, x0 >= 0\n4 - p is sos on r <= 1",
      pinched + "\np(2, 2, 2, 2, 2, 2, 2, 2, 2, 2) = 0", pinched);
  CAPTURE(constraints);
  const Result result = solve_pop(head + constraints);
  CHECK(result["status"] == "optimal");
  CHECK(result["newton"] == "factored");
}

TEST_CASE("an interior point is found on one side of a boundary only", "[interior]") {
  Random random(GENERATE(range(0, 2)));
  const auto system = [&](const char* rate) {
    return field_text(4, std::string(rate) + "*x{0} - r*x{0}", 0.001, random) + lyapunov_text(4);
  };
  CHECK(finds_interior(system("-0.1")));
  CHECK_FALSE(finds_interior(system("1e-9")));

  const std::string form = "variables x y z\nsubject to\nx^4 + y^4 + z^4 - (x^2 + y^2 + z^2)^2*";
  CHECK(finds_interior(form + "0.33 is sos"));
  CHECK_FALSE(finds_interior(form + "(1/3 + 1e-14) is sos"));
  for (const char* size : {"1e-400", "1e-200", "1e-30", "1e30", "1e200"})
    CHECK_FALSE(finds_interior(
        fmt::format("variables x y\nsubject to\n{}*(1 + x^4 + y^4 - 3*x^2*y^2) is sos", size)));
  // No square has the last terms, however small they are.
  CHECK_FALSE(finds_interior(form + "0.1 + 1e-30*x^3 is sos"));
  CHECK_FALSE(finds_interior(form + "0.1 + 1 + 1e-30*x^5 is sos"));
  CHECK_FALSE(finds_interior("unknowns a\n" + form + "a is sos\na = 0.1\na = 0.1 + 1e-30"));
}

}  // namespace lissos::test

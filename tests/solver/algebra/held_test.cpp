#include "solver/algebra/held.hpp"

#include "solver/formats/pop_reader.hpp"
#include "solver/formats/pop_writer.hpp"
#include "tests/support/dynamics.hpp"

namespace lissos::test {
namespace {

constexpr int kHeldVariables = 4;

std::string held_declarations() {
  Random random(1);
  return field_text(kHeldVariables, "-x{0} - r*x{0}", 0.1, random) + "polynomial v degree 4\n";
}

}  // namespace

TEST_CASE("a held product has the value of the one that is multiplied out", "[held]") {
  const Scope scope =
      read_pop(decode_source("test", held_declarations() + "let p = (v + x1)*f0\nsubject to"));
  const auto value = [&](const std::string& text) {
    return read_pop_expression(decode_source("text", text), scope);
  };
  Arithmetic arithmetic(HUGE_VAL);
  REQUIRE(value("p").has(Symbol::Kind::held));
  CHECK(value("p").degree() == 7);
  // Products with single terms are never held, so these are the references.
  const std::string whole = "(" + [&] {
    std::string sum = "0";
    const Expression field = value("f0");
    for (const auto& [term, coefficient] : field.polynomial()->terms()) {
      sum += " + (v + x1)*(" + coefficient.str() + ")";
      for (const auto [i, k] : term) sum += fmt::format("*x{}^{}", i, k);
    }
    return sum;
  }() + ")";
  const std::string pattern =
      GENERATE(as<std::string>(), "{}", "2 - x0*{}/3", "{}*(1 + x1 + x2 + x3)", "sqrt(2)*{}/(1 + r)",
               "diff({}, x1)", "integral({}, x0, 0, 1/2)", "subs({}, x0, x1 + 1)", "imag(im*{})");
  CAPTURE(pattern);
  Expression difference = released(arithmetic, value(fmt::format(fmt::runtime(pattern), "p")));
  CHECK_FALSE(difference.parts.empty());
  arithmetic.add(difference, -1, released(arithmetic, value(fmt::format(fmt::runtime(pattern), whole))));
  CHECK(difference.parts.empty());
}

TEST_CASE("only a scalar SOS condition keeps its products held, and its text reads back", "[held]") {
  const Scope scope = read_pop(
      decode_source("test", held_declarations() +
                                "let p = v*f0\nsubject to\np is sos on r <= 1\np = v*f1\np(1, 2, 3, 4) >= 0\n"
                                "[v, v*(f0 + f1); p + v*f1, v] is sos"));
  CHECK(scope.conditions.size() == 1);
  Arithmetic arithmetic(HUGE_VAL);
  const std::optional<Requirement> requirement = held_requirement(arithmetic, scope.conditions.at(0));
  REQUIRE(requirement);
  CHECK(requirement->held.size() == 1);
  const Scope again = read_pop(decode_source("again", pop_problem_text(scope)));
  Expression difference = released(arithmetic, again.whole_condition(0).p.entries[0]);
  arithmetic.add(difference, -1, released(arithmetic, scope.whole_condition(0).p.entries[0]));
  CHECK(difference.parts.empty());
}

TEST_CASE("a program with an objective multiplies its held products out", "[held][slow]") {
  // The equilibrium at the origin has the mean 0, and the field contracts.
  const Result result = solve_pop(held_declarations() + "unknowns c\nminimize c + 1\nsubject to\nc - r - " +
                                  slope_text(kHeldVariables) + " is sos");
  REQUIRE(result["status"] == "optimal");
  CHECK(result["objective"] == near(1.0, 1e-6, 0));
}

TEST_CASE("products that do not fit in memory are refused by name", "[held]") {
  Random random(1);
  const SolverPointer solver = new_solver({{"memory-limit", "1"}});
  const std::string text = field_text(10, "-x{0}", 0.1, random) +
                           "polynomial v degree 4\nunknowns c\nminimize c\nsubject to\nc - r - " +
                           slope_text(10) + " is sos";
  REQUIRE(lissos_read_string(solver.get(), text.c_str()) == LISSOS_OK);
  CHECK(lissos_solve(solver.get()) == LISSOS_ERROR_TOO_LARGE);
  CHECK_THAT(lissos_last_error(solver.get()),
             Catch::Contains("multiplying out the program's products needs"));
}

}  // namespace lissos::test

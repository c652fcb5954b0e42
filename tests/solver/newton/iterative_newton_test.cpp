#include <fmt/format.h>

#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

const OptionList kIterative = {{"newton", "iterative"}, {"order", "2"}, {"tol", "1e-7"}};

/// A dense quartic that is 1 at 2^wells points and larger elsewhere, after a random change of variables.
std::string planted_wells(int variables, int wells, const std::string& domain) {
  Random random(variables + wells);
  std::string text = "variables", sum = "minimize 1", constraints, squares = "0";
  for (int i = 0; i < variables; ++i) text += fmt::format(" x{}", i);
  for (int i = 0; i < variables; ++i) {
    text += fmt::format("\nlet y{0} = x{0} + ({1:.2f})", i, random.normal() / 20);
    for (int j = 0; j < i; ++j) text += fmt::format(" + ({:.2f})*x{}", random.normal() / variables, j);
    sum += i < wells ? fmt::format(" + (y{}^2 - 0.25)^2", i) : fmt::format(" + y{0}^2 + y{0}^4", i);
    constraints += fmt::format("-1 <= x{} <= 1\n", i);
    squares += fmt::format(" + x{}^2", i);
  }
  return text + "\n" + sum + "\nsubject to\n" +
         (domain == "box"    ? constraints
          : domain == "ball" ? squares + " <= 1"
                             : "");
}

void check_wells(int variables) {
  const auto [wells, domain] =
      GENERATE(table<int, std::string>({{0, "box"}, {0, "free"}, {1, "free"}, {1, "ball"}, {2, "ball"}}));
  CAPTURE(wells, domain);
  const Result result = solve_pop(planted_wells(variables, wells, domain), kIterative);
  check_optimum(result, 1);
  CHECK(result["newton"] == "iterative");
  CHECK(result["minimizers"].size() == 1U << wells);
}

}  // namespace

TEST_CASE("conjugate gradients find planted minimizers", "[newton]") { check_wells(5); }

TEST_CASE("conjugate gradients find them in 20 variables", "[.iterative]") { check_wells(20); }

TEST_CASE("conjugate gradients cope with equalities, and with a relaxation that is not tight", "[newton]") {
  const std::string text =
      GENERATE("variables x y z\nminimize x^4 + x*y - y*z^3 + z\nsubject to\nx^2 + y^2 + z^2 = 1",
               "variables a b c d\nminimize a^2*b^2 + a^2*c^2 + b^2*c^2 + d^4 - 4*a*b*c*d\nsubject to\na^2 + "
               "b^2 + c^2 + d^2 <= 1");
  const Result direct = solve_pop(text, {{"order", "2"}, {"newton", "direct"}});
  const Result iterative = solve_pop(text, kIterative);
  CHECK(iterative["status"] == direct["status"]);
  CHECK(iterative["bound"] == near(direct["bound"], 0, 1e-6));
}

}  // namespace lissos::test

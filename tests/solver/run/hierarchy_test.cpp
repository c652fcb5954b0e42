#include "tests/support/catch.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

const std::string kQuartic =
    "variables x y z\nminimize 1 + x^4 + y^4 + z^4 + x^2*y^2 + x^2*z^2 + y^2*z^2 + y*z";
const std::string kThreePoints =
    "variables x y\nminimize -(x - 1)^2 - (x - y)^2 - (y - 3)^2\nsubject to\n(x - 1)^2 <= 1\n(x - y)^2 <= "
    "1\n(y - 3)^2 <= 1";

}  // namespace

TEST_CASE("the order rises until a point meets the bound", "[minimize]") {
  const Result result = solve_pop(kThreePoints);
  check_optimum(result, -2);
  REQUIRE(result["relaxations"].size() == 2);
  CHECK(result["relaxations"][0]["bound"] == near(-3, 1e-7, 0));
  CHECK(result["order"] == 2);
  check_optimum(
      solve_pop("variables x y\nminimize -x*y\nsubject to\nx >= 0\ny >= 0\nx + y <= 1\nx^2 + y^2 <= 1"),
      -0.25);
}

TEST_CASE("the climb ends at the budget, and says what to try", "[minimize]") {
  const Result result = solve_pop(kThreePoints, {{"budget", "0"}});
  CHECK(result["status"] == "bound");
  CHECK_THAT(result["reason"].get<std::string>(), Catch::Contains("order 2") && Catch::Contains("--budget"));
  CHECK_THAT(solve_pop(kThreePoints, {{"order", "lowest"}})["reason"].get<std::string>(),
             Catch::Contains("--order 2"));
}

TEST_CASE("a multiplier bounds a polynomial that is not a sum of squares", "[minimize]") {
  const std::string motzkin = "variables x y\nminimize x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1";
  CHECK_THAT(solve_pop(motzkin)["reason"].get<std::string>(), Catch::Contains("--multiplier 1"));
  const Result result = solve_pop(motzkin, {{"multiplier", "1"}});
  check_optimum(result, 0);
  CHECK(result["minimizers"].size() == 4);
}

TEST_CASE("wide arithmetic gives its digits", "[minimize]") {
  const auto [precision, oracle, digits] = GENERATE(
      table<std::string, std::string, int>({{"quad", "dct", 20}, {"quad", "auto", 20}, {"256", "auto", 50}}));
  const Result result = solve_pop(kQuartic, {{"precision", precision}, {"oracle", oracle}});
  CHECK(result["status"] == "optimal");
  CHECK(result["precision"] == precision);
  CHECK_THAT(result["bound_digits"].get<std::string>(),
             Catch::StartsWith("0.91" + std::string(digits - 2, '6')));
}

TEST_CASE("an SOS program takes its exact numbers into wide arithmetic", "[program]") {
  const Result result =
      solve_pop("variables x\nunknowns c\nminimize c\nsubject to\nc - 0.1*x/3 is sos on x^2 <= 1",
                {{"precision", "200"}});
  CHECK_THAT(result["objective_digits"].get<std::string>(), Catch::StartsWith("0.0" + std::string(35, '3')));
}

}  // namespace lissos::test

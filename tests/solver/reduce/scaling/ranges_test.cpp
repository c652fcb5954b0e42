#include "solver/reduce/scaling/ranges.hpp"

#include "solver/formats/pop_reader.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

Interval interval_of_x(const std::string& constraints) {
  const Scope scope = read_pop(decode_source("test", "variables x y\nsubject to\n" + constraints));
  return implied_intervals(scope.statement.polynomial_problem().constraints, 2)[0];
}

}  // namespace

TEST_CASE("ranges follow from bounds, balls, ellipsoids and other constraints", "[ranges]") {
  const auto [constraints, low, high] = GENERATE(table<std::string, double, double>({
      {"-2 <= 3*x <= 9", -2.0 / 3, 3},
      {"(x - 1e8)^2 + (y + 3)^2 <= 4", 1e8 - 2, 1e8 + 2},
      {"x^2 + y^2 = 9", -3, 3},
      {"2*x^2 + 2*x*y + y^2 <= 1", -1, 1},
      {"x^4 + y^6 <= 16", -2, 2},
      {"x^3 = x", -1, 1},
      {"x + y <= 6\nx >= 0\ny >= 1", 0, 5},
      {"x = y^2\n-1 <= y <= 2", 0, 4},
      {"[1, x; x, 4 - x^2 - y^2] >= 0", -2, 2},
      {"[y, x; x, 1 - y] >= 0", -0.5, 0.5},
      {"[1, x; x, y] >= 0\ny <= 4", -2, 2},
      {"[y^2, x; x, y^4] >= 0\ny^2 + y^4 = 2", -1, 1},
      {"[1 + x + y, x - y; x - y, 1 - x - y] >= 0", -std::sqrt(0.5), std::sqrt(0.5)},
  }));
  CAPTURE(constraints);
  const Interval x = interval_of_x(constraints);
  CHECK(static_cast<double>(x.low) == near(low, 1e-12, 1e-9));
  CHECK(static_cast<double>(x.high) == near(high, 1e-12, 1e-9));
}

TEST_CASE("unbounded sets get no range", "[ranges]") {
  const std::string constraints =
      GENERATE("(x - y)^2 <= 1", "x*y <= 1", "x^2 >= 1", "x^2 <= y^2", "x^2 + y^3 <= 1", "x^2 + x*y <= 1",
               "[1, x; x, y] >= 0", "[y, x; x, y] >= 0\nx - y <= 1");
  CAPTURE(constraints);
  CHECK(std::isinf(interval_of_x(constraints).high));
}

}  // namespace lissos::test

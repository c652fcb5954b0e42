#include <fmt/format.h>

#include <boost/math/tools/minima.hpp>

#include "tests/support/catch.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {

TEST_CASE("data that grow like an exponential on a half-line take few iterations", "[program][slow]") {
  // The largest multiple of x^power / power! that lies under the exponential series up to degree 30.
  constexpr int kDegree = 30;
  const int power = GENERATE(2, 15, 27);
  std::string series = "1", term = "1", chosen;
  for (int k = 1; k <= kDegree; ++k) {
    term += fmt::format("*x/{}", k);
    series += " + " + term;
    if (k == power) chosen = term;
  }
  const auto ratio = [power](double x) {
    double sum = 0;
    for (int k = 0; k <= kDegree; ++k)
      sum += std::pow(x, k - power) * std::tgamma(power + 1) / std::tgamma(k + 1);
    return sum;
  };
  const double least = boost::math::tools::brent_find_minima(ratio, 0.1, 100.0, 26).second;

  const std::string text = fmt::format(
      "variables x\nunknowns y\nmaximize y\nsubject to\n{} - y*{} is sos on x >= 0", series, chosen);
  const Result in_double = solve_pop(text);
  CHECK(in_double["verified"] == true);
  CHECK(in_double["precision"] == "double");
  CHECK(in_double["objective"] == near(least, 1e-7, 0));

  const Result result = solve_unchecked(text, {{"precision", "256"}, {"tol", "1e-15"}});
  CHECK(result["status"] == "optimal");
  CHECK(result["verified"] == true);
  CHECK(result["objective"] == near(least, 1e-12, 0));
  CHECK(number(result["iterations"]) < 40);
}

TEST_CASE("data of the full degree keep their answers with zeros on an unbounded domain", "[program]") {
  const auto [constraint, least] = GENERATE(table<std::string, double>({
      {"x^20 - 20*x + y is sos", 19},
      {"x^20 + (y - 3)*(1 + x^2) is sos on x >= 0", 3},
      {"cheb(12, x) + y is sos on x >= -1/2", 1},
      {"[x^10 + y, 2*x^3; 2*x^3, 1] is sos", 2 * std::pow(2.4, 2.5) / 3},
      {"x^9 - 9*x + y is sos on x >= 0", 8},
  }));
  CAPTURE(constraint);
  const Result result = solve_pop("variables x\nunknowns y\nminimize y\nsubject to\ny >= 1/2\n" + constraint);
  CHECK(result["status"] == "optimal");
  CHECK(result["objective"] == near(least, 1e-6, 0));
}

}  // namespace lissos::test

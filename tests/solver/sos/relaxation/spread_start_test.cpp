#include <fmt/core.h>

#include <boost/math/tools/minima.hpp>
#include <catch2/catch.hpp>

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

  const Result result = solve_unchecked(
      fmt::format("variables x\nunknowns y\nmaximize y\nsubject to\n{} - y*{} is sos on x >= 0", series,
                  chosen),
      {{"precision", "256"}, {"tol", "1e-15"}});
  CHECK(result["status"] == "optimal");
  CHECK(result["verified"] == true);
  CHECK(result["objective"] == near(least, 1e-12, 0));
  CHECK(number(result["iterations"]) < 40);
}

}  // namespace lissos::test

#include "solver/reduce/scaling/rounded_rescaler.hpp"

#include <fmt/format.h>

#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/solving.hpp"

namespace lissos::test {
namespace {

/// Inside [-1, 1], with ends of 60 bits that are no binary fractions.
Range long_range(Random& random) {
  const Rational unit = power(Rational(1, 10), 18);
  return {Rational(random.integer(-40, 40), 100) + 7 * unit, Rational(random.integer(5, 55), 100) + 3 * unit};
}

}  // namespace

TEST_CASE("rounded images are right to the widest arithmetic, even where their terms cancel", "[scaling]") {
  constexpr int kDegree = 70;
  Random random(GENERATE(1, 2, 3));
  const Box box = {long_range(random)};
  const std::optional<RoundedRescaler> rounded = RoundedRescaler::of(box, kDegree);
  REQUIRE(rounded);
  Polynomial image(Family::chebyshev);
  for (int k = 1; k <= kDegree; ++k) image.add_term({{0, k}}, Rational(random.integer(1, 9), 7));
  // On the range it is of size 1, and outside it is huge.
  const Polynomial p = Rescaler(inverse_box(box))(image);
  CHECK(p.largest_coefficient() > power(Rational(10), 15));
  const Polynomial found = (*rounded)(p);
  CHECK(found.degree() == kDegree);
  CHECK((found - image).largest_coefficient() < power(Rational(1, 2), Wide::kMostBits));

  const Polynomial member(Family::chebyshev, {{0, kDegree - 1}});
  CHECK((*rounded)(p + Rational(1, 3) * member) == found + Rational(1, 3) * (*rounded)(member));
}

TEST_CASE("short numbers, and ranges outside the basis's own, stay exact", "[scaling]") {
  Random random(1);
  const Range range = long_range(random);
  CHECK_FALSE(RoundedRescaler::of({range}, 10));
  CHECK_FALSE(RoundedRescaler::of({{Rational(1, 4), Rational(1, 2)}}, 300));
  CHECK_FALSE(RoundedRescaler::of({{range.center + 2, range.radius}}, 300));
  CHECK_FALSE(RoundedRescaler::of({range, range}, 300));
}

TEST_CASE("a polynomial that is small on a band with long ends grows as Chebyshev's does", "[program]") {
  constexpr int kDegree = 50;
  Random random(GENERATE(1, 2));
  const double low = -1 + 1e-4 * std::abs(random.normal()), high = 1 - 1e-3 * (1 + std::abs(random.normal()));
  std::string names, sum = "0";
  for (int k = 0; k <= kDegree; ++k) {
    names += fmt::format(" h{}", k);
    sum += fmt::format(" + h{0}*cheb({0}, x)", k);
  }
  const std::string band = fmt::format("is sos on {:.19f} <= x <= {:.19f}", low, high);
  const Result result = solve_pop(fmt::format(
      "variables x\nunknowns{0}\nlet p = {1}\nmaximize subs(p, x, 1)\nsubject to\n1 - p {2}\n1 + p {2}\n",
      names, sum, band));
  REQUIRE(result["status"] == "optimal");
  CHECK(result["verified"] == true);
  CHECK(result["objective"].get<double>() ==
        Approx(std::cosh(kDegree * std::acosh((2 - low - high) / (high - low)))).epsilon(1e-6));
}

}  // namespace lissos::test

#include "solver/judge/sos/low_places.hpp"

#include <algorithm>

#include "tests/support/catch.hpp"

namespace lissos::test {

TEST_CASE("a dip that rounding hides on the whole box is found at any degree", "[judge]") {
  const int degree = GENERATE(40, 160);
  const double excused = GENERATE(0.0, 1e-6);
  const Polynomial x = Polynomial::variable(0), away = x - Polynomial(Rational(37, 100));
  // It is negative only within 1e-3 of 0.37, and as large as 1e19 or 1e76 at the ends.
  const Polynomial p = Polynomial(Family::monomial, {{0, degree}}) + Rational(100) * away * away -
                       Polynomial(Rational(1, 10000));
  const std::vector<Constraint> domain = {{{{Polynomial(Rational(9)) - x * x}}, false, ""}};
  const auto is_negative = [&](const std::vector<double>& place) {
    return evaluate_exactly(p, std::vector{Rational(place[0])}) < 0;
  };
  CHECK(std::ranges::any_of(low_places(p, domain, {{0, 3, true}}, excused), is_negative));
}

}  // namespace lissos::test

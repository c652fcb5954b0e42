#include "solver/poly/polynomial.hpp"

#include "interp/base/multi_index.hpp"
#include "solver/poly/box.hpp"
#include "solver/poly/evaluator.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

Polynomial random_exact_polynomial(Random& random, Family family) {
  Polynomial p(family);
  for (const Monomial& monomial : graded_monomials(first_ranks(3), 5)) {
    if (random.integer(0, 3) == 0)
      p.add_term(monomial, Rational(random.integer(-9, 9), random.integer(1, 7)));
  }
  return p;
}

}  // namespace

TEST_CASE("exact arithmetic commutes with evaluation in both families", "[polynomial]") {
  Random random(GENERATE(1, 2));
  const Family family = GENERATE(Family::monomial, Family::chebyshev);
  const Polynomial p = random_exact_polynomial(random, family);
  const Polynomial q = random_exact_polynomial(random, GENERATE(Family::monomial, Family::chebyshev));
  const std::vector<Rational> x = {Rational(3, 7), Rational(-5, 4), 2};
  const auto at = [&](const Polynomial& r) { return evaluate_exactly(r, x); };
  CHECK(at(p * q) == at(p) * at(q));
  CHECK(at(p - q) == at(p) - at(q));
  CHECK(at(in_family(p, Family::monomial)) == at(in_family(p, Family::chebyshev)));
  CHECK(at(restrict_to(p, 1, x[1])) == at(p));
  CHECK((derivative(antiderivative(p, 1), 1) == p));
  CHECK((derivative(p * q, 0) == derivative(p, 0) * q + p * derivative(q, 0)));

  const Box box = {{1, 3}, {}, {Rational(-1, 2), Rational(1, 8)}};
  std::vector<Rational> t;
  for (std::size_t i = 0; i < box.size(); ++i) t.push_back((x[i] - box[i].center) / box[i].radius);
  CHECK(evaluate_exactly(Rescaler(box)(p), t) == at(p));
  CHECK((Rescaler(inverse_box(box), Family::monomial)(Rescaler(box)(p)) == p));

  const std::vector<double> point = {3.0 / 7, -1.25, 2};
  std::vector<double> gradient(3);
  CHECK(Evaluator(p)(point, gradient).value == near(approximate(at(p)), 1e-12, 0));
  for (int i = 0; i < 3; ++i) CHECK(gradient[i] == near(approximate(at(derivative(p, i))), 1e-12, 0));
}

TEST_CASE("rationals convert to and from long double", "[polynomial]") {
  for (const long double x : {1.0L / 3, -2.5e300L, 7.1e-2000L, 0.0L}) CHECK(approximate(exactly(x)) == x);
  const Rational long_third = (power(10, 60) + 1) / (3 * power(10, 60));
  CHECK(std::abs(approximate(long_third) * 3 - 1) < 1e-18L);
}

TEST_CASE("the exact value in one variable is the sum of the terms' values", "[polynomial]") {
  const Family family = GENERATE(Family::monomial, Family::chebyshev);
  const int degree = GENERATE(1, 2, 7, 60);
  const int step = GENERATE(1, 2, 5);
  Polynomial p(family);
  for (int k = degree; k >= 0; k -= step)
    p.add_term(k > 0 ? Monomial{{1, k}} : Monomial{}, Rational(k * k % 11 - 6, k + 3));
  for (const Rational& x : {Rational(0), Rational(-1), Rational(-22, 7), Rational(0.3)})
    CHECK(evaluate_exactly(p, std::vector<Rational>{5, x}) == restrict_to(p, 1, x).coefficient({}));
}

TEST_CASE("a polynomial in one variable is rescaled as its terms are", "[polynomial]") {
  const Family from = GENERATE(Family::monomial, Family::chebyshev);
  const Family to = GENERATE(Family::monomial, Family::chebyshev);
  const Range range = GENERATE(Range{Rational(-22, 7), Rational(3, 10)}, Range{0, 4}, Range{5, 1});
  Rescaler rescale({{}, range}, to);
  Polynomial p(from), by_terms(to);
  for (int k = 0; k <= 25; ++k) {
    const Polynomial term(from, k > 0 ? Monomial{{1, k}} : Monomial{}, Rational(k * k % 11 - 5, k + 3));
    p.add(1, term);
    by_terms.add(1, rescale(term));
  }
  REQUIRE(dense_variable(p) == 1);
  CHECK(rescale(p).family() == to);
  CHECK((rescale(p) == by_terms));
}

}  // namespace lissos::test

#include <boost/multiprecision/gmp.hpp>

#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/reductions.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

using Decimal =
    boost::multiprecision::number<boost::multiprecision::gmp_float<100>, boost::multiprecision::et_off>;

Decimal decimal_of(const Result& text) { return Decimal(text.get<std::string>()); }

/// A product of Chebyshev polynomials at a point in the user's coordinates.
Decimal member_at(const Result& certificate, const Result& exponents, const std::vector<Decimal>& x) {
  Decimal product = 1;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Decimal t =
        (x[i] - decimal_of(certificate["center_digits"][i])) / decimal_of(certificate["radius_digits"][i]);
    Decimal last = t, value = 1;
    for (int k = 0; k < exponents[i].get<int>(); ++k) last = std::exchange(value, 2 * t * value - last);
    product *= value;
  }
  return product;
}

/// The certificate's sum, where its one constraint has the value g.
Decimal certified_at(const Result& certificate, const std::vector<Decimal>& x, const Decimal& g) {
  Decimal sum = 0;
  for (const Result& square : certificate["squares"]) {
    const Result& basis = square["basis"];
    for (std::size_t i = 0; i < basis.size(); ++i) {
      for (std::size_t j = 0; j < basis.size(); ++j) {
        sum += (square["weight"] == "1" ? Decimal(1) : g) * decimal_of(square["gram_digits"][i][j]) *
               member_at(certificate, basis[i], x) * member_at(certificate, basis[j], x);
      }
    }
  }
  for (const Result& equality : certificate["equalities"]) {
    const Result& q = equality["multipliers"][0];
    for (std::size_t k = 0; k < q["exponents"].size(); ++k)
      sum += g * decimal_of(q["coefficient_digits"][k]) * member_at(certificate, q["exponents"][k], x);
  }
  return sum;
}

}  // namespace

TEST_CASE("Gram matrices in decimal digits satisfy their identity to the working precision", "[precision]") {
  const std::string relation = GENERATE(as<std::string>(), ">= 0", "= 0");
  const auto [precision, error] = GENERATE(table<std::string, double>({{"quad", 1e-19}, {"256", 1e-48}}));
  const std::string symmetry = GENERATE(as<std::string>(), "", "symmetry x y\n");
  CAPTURE(relation, precision, symmetry);
  const Result result =
      solve_pop("variables x y\n" + symmetry +
                    "minimize x^3 + y^3 + x^2*y^2/3 + x*y\nsubject to\n3 - x^2 - y^2 " + relation,
                {{"precision", precision}, {"order", "2"}});
  const Decimal x("0.3"), y("-1.1");
  const Decimal p = x * x * x + y * y * y + x * x * y * y / 3 + x * y - decimal_of(result["bound_digits"]);
  CHECK(abs(certified_at(result["certificate"], {x, y}, 3 - x * x - y * y) - p).convert_to<double>() < error);
}

TEST_CASE("minimizers have the digits of the precision that is asked for", "[precision]") {
  const auto [precision, error] =
      GENERATE(table<std::string, double>({{"extended", 1e-17}, {"quad", 1e-31}, {"256", 1e-73}}));
  const Result inside = solve_pop("variables unused x\nminimize x^4/4 - 2*x", {{"precision", precision}});
  const Decimal root = decimal_of(inside["minimizer_digits"][0]["x"]);
  CHECK(abs(root * root * root - 2).convert_to<double>() < error);

  const Result edge =
      solve_pop("variables x y\nmaximize x + 2*y\nsubject to\nx^2 + y^2 <= 1", {{"precision", precision}});
  const Decimal y = decimal_of(edge["minimizer_digits"][0]["y"]);
  CHECK(abs(5 * y * y - 4).convert_to<double>() < 10 * error);
  CHECK_FALSE(solve_pop("variables x\nminimize x^4/4 - 2*x").contains("minimizer_digits"));
}

TEST_CASE("a minimum on a box reaches the default tolerance of 256 bits", "[digits][slow]") {
  Random random(GENERATE(1, 2, 3, 4));
  const std::string text = random_problem(random, 2, 6, "-1 <= x0 <= 1\n-1 <= x1 <= 1");
  const Result result = solve_pop(text, {{"precision", "256"}, {"order", "3"}});
  const Result finer = solve_pop(text, {{"precision", "384"}, {"order", "3"}, {"tol", "1e-60"}});
  CHECK(result["verified"] == true);
  const Decimal bound = decimal_of(finer["bound_digits"]);
  CHECK(abs(decimal_of(result["bound_digits"]) - bound) <
        Decimal("3e-53") * std::max<Decimal>(1, abs(bound)));
}

}  // namespace lissos::test

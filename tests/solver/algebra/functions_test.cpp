#include "solver/algebra/constants.hpp"
#include "solver/algebra/evaluation.hpp"
#include "solver/formats/pop_reader.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

const std::string kAlgebraNames = R"(variables x y t
complex z
unknowns a
polynomial v degree 2..4 in x y
polynomial p degree 5 even in x
polynomial q degree 5 odd in x y
let f(s, x) = s^2 + x*t
let g(s) = f(s + 1, 2)
let h(x) = x^3
let k = g(y)
subject to
)";

Expression algebra_value(const std::string& text) {
  return read_pop_expression(decode_source("test", text), read_pop(decode_source("names", kAlgebraNames)));
}

}  // namespace

TEST_CASE("functions and constants obey their identities exactly", "[algebra]") {
  const auto [written, meant] = GENERATE(table<std::string, std::string>({
      {"legendre(3, x)", "(5x^3 - 3x)/2"},
      {"gegenbauer(2, 3, x)", "24x^2 - 3"},
      {"laguerre(2, 1/2, x)", "x^2/2 - 5/2*x + 15/8"},
      {"hermite(3, 2y)", "64y^3 - 24y"},
      {"integral(legendre(30, x)^2, x, -1, 1)", "2/61"},
      {"ball_integral(1, x, y, t)", "4pi/3"},
      {"ball_integral(x^2*t + y, x, y)", "pi*t/4"},
      {"sphere_integral(x^2*y^2, x, y, t)", "4pi/15"},
      {"sphere_integral(x^4, x)", "2"},
      {"ball_integral(abs2(z), z)", "pi/2"},
      {"sqrt(2)*sqrt(6) + sqrt(9/4) + 1/sqrt(3)", "7/3*sqrt(3) + 1.5"},
      {"sin(t)^2 + cos(t)^2", "1"},
      {"sin(2t) + cos(-t) + sin(t + pi/2)", "2*cos(t)*(sin(t) + 1)"},
      {"diff(x*sin(3x), x)", "sin(3x) + 3x*cos(3x)"},
      {"integral(t*sin(t), t, 0, pi)", "pi"},
      {"diff(1/(1 + x^2), x)", "-2x*(1 + x^2)^-2"},
      {"diff(x^3*y, x, x, y)", "6x"},
      {"subs(x - 2y, x, y, y, x)", "y - 2x"},
      {"f(x, y) + g(1 - y) + h + h(a)", "x^2 + y*t + (2 - y)^2 + 2t + x^3 + a^3"},
      {"k(1, 3)", "10"},
      {"v(0, 0) + subs(diff(v, x), x, 0, y, 0)", "0"},
      {"p(x) - subs(p, x, -x) + q(x, y) + q(-x, -y)", "0"},
      {"coefficient(p, 0) + coefficient(p, 2)*cheb(2, x) + coefficient(p, 4)*cheb(4, x)", "p"},
  }));
  CAPTURE(written);
  CHECK((algebra_value(written) == algebra_value(meant)));
}

TEST_CASE("constants are rounded to the bits that are asked for", "[algebra]") {
  const Rational root = constant_value(algebra_value("sqrt(1 + sqrt(2))"), 400);
  CHECK(approximate(abs(power(root * root - 1, 2) - 2)) < 1e-118L);
  CHECK(constant_value(algebra_value("cos(pi/3)"), 200) == Rational(1, 2));
  CHECK(nearest<double>(constant_value(algebra_value("logdet([2, im; -im, 2]) + pi"), 100)) ==
        near(std::log(3) + M_PI, 1e-15, 0));
}

TEST_CASE("a declared name wins over a built-in one", "[algebra]") {
  const Result result = solve_pop("variables pi sin\nlet sqrt = 2\nminimize (pi - sqrt)^2 + (sin - 1)^2");
  CHECK(result["minimizers"][0]["pi"] == near(2, 1e-6, 0));
}

TEST_CASE("values on a grid survive the cancellation of the terms", "[algebra]") {
  // In monomials, this polynomial's terms reach 1e75 on the interval where it is at most 1.
  const Expression e = algebra_value("cheb(60, x - 5)");
  std::vector<double> points;
  for (int k = 0; k <= 100; ++k) points.push_back(4 + k / 50.0);
  const std::vector<long double> values = values_at(e, std::vector{0}, points, points.size());
  for (std::size_t k = 0; k < points.size(); ++k)
    CHECK(static_cast<double>(values[k]) == near(std::cos(60 * std::acos(points[k] - 5)), 1e-11, 0));
}

TEST_CASE("an expression without meaning gets its place and cause", "[algebra]") {
  const auto [text, place, cause] = GENERATE(table<std::string, std::string, std::string>({
      {"minimize sqrt(x)", "2:15", "real constant"},
      {"minimize sqrt(1 - pi)", "2:15", "negative"},
      {"minimize sin(x^2)", "2:14", "linear in the variables"},
      {"minimize 1/(sqrt(2)^2 - 2)", "2:11", "by zero"},
      {"minimize legendre(1/2, x)", "2:19", "whole number"},
      {"minimize integral(1/(1 + x^2), x, 0, 1)", "2:10", "cannot be integrated"},
      {"minimize ball_integral(x, x, x)", "2:10", "twice"},
      {"minimize diff(x, 2y)", "2:18", "real variable"},
      {"let f(s, s) = s", "2:5", "twice"},
      {"let f(s) = s\nminimize f(x, y)", "3:10", "takes 1 argument, not 2"},
      {"let f(s) = s\nminimize f + s", "3:10", "needs its arguments"},
      {"polynomial v degree 4..2", "2:12", "above its highest"},
      {"polynomial v degree 2..2 odd", "2:12", "no terms"},
      {"polynomial v degree 99999..99999 in x", "2:12", "too many terms"},
      {"polynomial v degree 1\nminimize coefficient(v, 3)", "3:25", "0 to 2"},
      {"unknowns a\nminimize 1/a", "3:11", "divides by an unknown"},
      {"unknowns a\nmaximize a*logdet(a)", "3:10", "only by constants"},
      {"unknowns a\nsubject to\nlogdet(a) >= 0", "4:1", "only in the objective"},
      {"unknowns a b c\nminimize c\nsubject to\na*b*x^2 is sos", "5:1",
       "multiplies the unknowns 'a' and 'b'"},
  }));
  CHECK_THAT(pop_error("variables x y\n" + text),
             Catch::StartsWith("<string>:" + place + ": ") && Catch::Contains(cause));
}

}  // namespace lissos::test

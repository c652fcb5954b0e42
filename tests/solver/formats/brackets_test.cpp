#include "solver/formats/pop_reader.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

const std::string kBracketNames = R"(variables t x y
complex z
unknowns a
polynomial w degree 3 in t
polynomial v degree 3 in x y
polynomial r degree 2 in y x
polynomial m degree 2 in z
let c = 1/2
let k = 2
let h = t^2 + 1
let g = y^3 - 2*x
let slope = diff(x + y^2, x)
let edge = subs(g, x, 1)
let mean = integral(g, y, 0, t)
let turn = im*z^2
subject to
)";

/// The texts here declare more names than each uses.
bool is_of_unused_name(const std::string& warning) { return warning.find("never used") != std::string::npos; }

struct ReadEquation {
  std::vector<Affine> sides;
  std::vector<std::string> warnings;
};

ReadEquation read_equation(const std::string& expression) {
  ReadEquation read;
  const Scope scope =
      read_pop(decode_source("test", kBracketNames + expression + " = 0"), [&](const std::string& line) {
        if (!is_of_unused_name(line)) read.warnings.push_back(line);
      });
  for (const Requirement& requirement : scope.statement.requirements)
    read.sides.push_back(requirement.p.entries[0]);
  return read;
}

}  // namespace

TEST_CASE("a function before a number, a variable or a list is evaluated", "[pop]") {
  const auto [written, meant] = GENERATE(table<std::string, std::string>({
      {"w(0)", "subs(w, t, 0)"},
      {"w (-1/3)", "subs(w, t, -1/3)"},
      {"w(c) - w(-c)", "subs(w, t, 0.5) - subs(w, t, -0.5)"},
      {"w(t)", "w"},
      {"w(x)", "subs(w, t, x)"},
      {"h(t)", "t^2 + 1"},
      {"-h(3)^2 / h(1)", "-50"},
      {"2h(x)h(y)", "2*(x^2 + 1)*(y^2 + 1)"},
      {"g(1, 2)", "6"},
      {"g(y, x)", "x^3 - 2*y"},
      {"g(h(x), 1 - t)", "(1 - t)^3 - 2*x^2 - 2"},
      {"v(2*t,\n t - 1)", "subs(subs(v, x, 2*t), y, t - 1)"},
      {"v(y, x)", "subs(subs(subs(v, x, t), y, x), t, y)"},
      {"r(2, 3)", "subs(subs(r, y, 2), x, 3)"},
      {"slope(5, 7)", "1"},
      {"edge(2)", "6"},
      {"mean(2, 1)", "0"},
      {"turn(2*im)", "-4*im"},
      {"m(z)", "m"},
  }));
  CAPTURE(written);
  const ReadEquation read = read_equation(written);
  CHECK((read.sides == read_equation(meant).sides));
  CHECK(read.warnings.empty());
}

TEST_CASE("any other bracket is a factor, with a warning if it may be meant otherwise", "[pop]") {
  const auto [written, meant, warning] = GENERATE(table<std::string, std::string, std::string>({
      {"t(t - 2)", "t^2 - 2*t", ""},
      {"t(t - 2)^2", "t*(t - 2)^2", ""},
      {"t^k(t - 2)", "t^3 - 2*t^2", ""},
      {"t/k(t - 2)", "t^2/2 - t", ""},
      {"v(1 - x^2)", "v*(1 - x^2)", ""},
      {"a(1 + x) + 2(x) + (x + 1)(x - 1)", "a + a*x + 2*x + x^2 - 1", ""},
      {"w*(0) + x*(1)", "x", ""},
      {"w(1 - t^2)", "w*(1 - t^2)", "test:17:1: w(...) is read as a product"},
      {"h(2*t)", "2*t^3 + 2*t", "subs(h, t, ...)"},
      {"h(1 - c)", "h/2", "product"},
      {"x(t)", "x*t", "'x' is a variable"},
      {"x(0.5)", "x/2", "'x' is a variable"},
      {"c(3)", "1.5", "'c' is without variables"},
      {"diff(w, t)(1)", "diff(w, t)", "test:17:11: this bracket is read as a factor"},
  }));
  CAPTURE(written);
  const ReadEquation read = read_equation(written);
  CHECK((read.sides == read_equation(meant).sides));
  REQUIRE(read.warnings.size() == (warning.empty() ? 0 : 1));
  if (!warning.empty()) CHECK_THAT(read.warnings[0], Catch::Contains(warning));
}

TEST_CASE("an index or a wrong count of arguments is an error", "[pop]") {
  const auto [written, message] = GENERATE(table<std::string, std::string>({
      {"x(1)^2 + x(2)",
       "17:1: 'x' is a variable, and takes no index or argument; to index, declare names "
       "such as x1 and x2, and to multiply, write x*(...)"},
      {"1 + x(k)", "17:5: 'x' is a variable"},
      {"x(1, 2)", "17:1: 'x' is a variable"},
      {"x[1]", "17:1: 'x' takes no index"},
      {"a(1)", "17:1: 'a' is a scalar unknown"},
      {"v(0)", "17:1: v(x, y) takes 2 arguments, not 1"},
      {"g(x)", "17:1: g(x, y) takes 2 arguments, not 1"},
      {"w(0,5)", "17:1: w(t) takes 1 argument, not 2"},
      {"v(a, 0)", "17:3: an unknown cannot be substituted"},
      {"w(im)", "17:3: a real variable cannot take a complex value"},
      {"let f(s) = s(1)", "17:12: 's' is a parameter"},
  }));
  CHECK_THROWS_WITH(read_equation(written), Catch::Contains(message));
}

TEST_CASE("an exponent that could be a declared name is an error", "[pop]") {
  const auto [names, written, message] = GENERATE(table<std::string, std::string, std::string>({
      {"e2", "3e2", "write 3*e2 for the product, or (3*10^2) for the number"},
      {"d", "2.5d-3", "write 2.5*d - 3 for the product, or (2.5*10^-3) for the number"},
      {"D3", "1.D3", "write 1.*D3 for the product"},
      {"x e2x", "3e2x", "write 3*e2x for the product"},
      {"x", "2.5d-3", "for the number, write 2.5e-3"},
  }));
  CHECK_THAT(pop_error("variables " + names + "\nminimize " + written),
             Catch::StartsWith("<string>:2:10: ") && Catch::Contains(message));
}

TEST_CASE("exponents that have one reading keep it", "[pop]") {
  const auto objective = [](const std::string& text) {
    return read_pop(decode_source("test", "variables d e e3 dx\nminimize " + text)).statement.objective;
  };
  CHECK((objective("3e2 + 2e - 1 + 2d - 3 + 2d + 2dx + 2 e3 + 5e-01") ==
         objective("296.5 + 2*e + 4*d + 2*dx + 2*e3")));
}

TEST_CASE("a signed exponent beside a name e is a number, with a warning if it could be a sum", "[pop]") {
  const auto [written, value, warned] = GENERATE(table<std::string, Rational, bool>(
      {{"2e+1", 20, true}, {"1e-3", Rational(1, 1000), false}, {"5e-10", Rational(1, 2000000000), false}}));
  std::string warnings;
  const Warn warn = [&](const std::string& line) { warnings += is_of_unused_name(line) ? "" : line; };
  const Scope scope = read_pop(decode_source("test", "variables e\nminimize " + written), warn);
  CHECK(known_part(scope.statement.objective).coefficient({}) == value);
  CHECK((warnings.find("write 2*e + 1 if 'e' is meant") != std::string::npos) == warned);
  CHECK(warnings.empty() != warned);
}

TEST_CASE("a value of an unknown polynomial constrains it", "[pop]") {
  // A line through the origin that stays below 1 + t^2 has a slope of at most 2.
  const Result result = solve_pop(
      "variables t\npolynomial w degree 1\nmaximize w(3)\nsubject to\nw(0) = 0\n1 + t^2 - w(t) is sos");
  CHECK(result["objective"] == near(6, 1e-6, 0));
}

}  // namespace lissos::test

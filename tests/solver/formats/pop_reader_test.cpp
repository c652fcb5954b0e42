#include "solver/formats/pop_reader.hpp"

#include "solver/poly/printing.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/solving.hpp"

namespace lissos::test {
namespace {

/// A polynomial problem in a normal form, with a constraint after each '|'.
std::string normal_form(std::string_view bytes) {
  const PolynomialProblem problem = read_pop(decode_source("test", bytes)).statement.polynomial_problem();
  const auto text = [&](const Polynomial& p) {
    return pop_text(in_family(p, Family::monomial), coordinate_names(problem.variables), 0);
  };
  std::string form =
      problem.negated ? "max " + text(Rational(-1) * problem.objective) : "min " + text(problem.objective);
  for (const Constraint& constraint : problem.constraints) {
    form += " |";
    for (const Polynomial& entry : constraint.g.entries) form += " " + text(entry) + ";";
    form += constraint.equality ? " = 0" : " >= 0";
  }
  return form;
}

std::string widened(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8);
  }
  return bytes;
}

std::string repeated(const std::string& piece, int count) {
  std::string text;
  for (int k = 0; k < count; ++k) text += piece;
  return text;
}

}  // namespace

TEST_CASE("expressions expand exactly", "[pop]") {
  const auto [expression, expanded] = GENERATE(table<std::string, std::string>({
      {"0.1 + 0.2 - 0.3", "0"},
      {"010 + .5 + 2. + 1e2 + 25E-2", "451/4"},
      {"-x^2 + 2^-1*x + 2^3^2", "512 + 1/2*x - x^2"},
      {"x**2/3 - -y", "y + 1/3*x^2"},
      {"2x y + 3(x - 1) + x²", "-3 + 3*x + 2*x*y + x^2"},
      {"1e−1 × x − y·y", "1/10*x - y^2"},
      {"x\n + y # more\n\n - 1", "-1 + x + y"},
      {"cheb(3, x) + cheb(2, 2*y) + cheb(0, x)", "-3*x + 8*y^2 + 4*x^3"},
      {"cheb(2, x)*x*cheb(1, y)", "-x*y + 2*x^3*y"},
      {"diff(x^3*y, x) + integral(x*y, x, 0, 2) + subs(x^2, x, y + 1)", "1 + 4*y + y^2 + 3*x^2*y"},
      {"abs2(z) + real(z^2) + imag(conj(z)/im)", "-real(z) + 2*real(z)^2"},
  }));
  CHECK(normal_form("variables x y\ncomplex z\nminimize " + expression) == "min " + expanded);
}

TEST_CASE("constraints take one line, which operators and brackets extend", "[pop]") {
  const auto [constraints, normal] = GENERATE(table<std::string, std::string>({
      {"-1 <= x <= 2", "1 + x; >= 0 | 2 - x; >= 0"},
      {"x <= 1\n-y >= 2", "1 - x; >= 0 | -2 - y; >= 0"},
      {"x +\n y ==\n (1\n + 2)", "-3 + x + y; = 0"},
      {"x ≥ y", "x - y; >= 0"},
      {"[1, x;\n x, y] >= 0", "1; x; y; >= 0"},
      {"z = 2*im", "real(z); = 0 | -2 + imag(z); = 0"},
      {"[1, z; conj(z), 1] >= 0", "1; real(z); -imag(z); 1; >= 0"},
  }));
  CHECK(normal_form("variables x y\ncomplex z\nsubject to\n" + constraints) == "min 0 | " + normal);
}

TEST_CASE("files are read as people save them", "[pop]") {
  const std::string bytes =
      GENERATE(as<std::string>(), "\xEF\xBB\xBFvariables α\r\nmaximize α\r\nsubject to\r\n\tα² ≤ 1\r\n",
               "# caf\xE9 \x85 x\rVARIABLES: α\rMaximise α\rS.T. α^2 <= 1",
               widened(u"\uFEFFvariables α\nmaximize α\nsubject to α² ≤ 1", false),
               widened(u"variables α # 😀\nmaximize α\nsubject to α² ≤ 1", true));
  CHECK(normal_form(bytes) == "max α | 1 - α^2; >= 0");
}

TEST_CASE("a malformed text gets its line, column and cause", "[pop]") {
  const auto [text, place, cause] = GENERATE(table<std::string, std::string, std::string>({
      {"minimize x +", "2:13", "the text ends"},
      {"minimize x + w", "2:14", "'w' is not declared"},
      {"minimize xy", "2:10", "write x*y"},
      {"minimize exp(x)", "2:10", "not a function"},
      {"minimize (x + 1\nsubject to", "2:10", "never closed"},
      {"minimize x/(1 - 1)", "2:11", "by zero"},
      {"minimize x^1.5", "2:12", "whole number"},
      {"minimize 2,5*x", "2:11", "decimal point"},
      {"minimize 1.2.3", "2:13", "second decimal point"},
      {"minimize 1 000*x", "2:12", "expected an operator"},
      {"minimize x² + $", "2:15", "U+0024"},
      {"minimize x\ny", "3:1", "'subject to'"},
      {"minimize im*x", "2:10", "must be real"},
      {"minimize x\nmaximize y", "3:1", "second objective"},
      {"variables x", "2:11", "declared twice"},
      {"variables real", "2:11", "keyword"},
      {"subject to\nx < 1", "3:3", "strict"},
      {"subject to\nx + 1\ny >= 0", "3:6", "the line ends"},
      {"subject to\n0 <= x >= y", "3:8", "one direction"},
      {"subject to\n[1, x; y, 1] >= 0", "3:1", "not symmetric"},
      {"subject to\n[1, x; 1] >= 0", "3:8", "row 2 has 1"},
      {"subject to\n[1, x; x, 1] >= 1", "3:14", "compared only"},
      {"unknowns a\nminimize a*a*a", "3:10", "at most quadratic"},
      {"unknowns a\nminimize a*x", "3:10", "cannot depend on the variables"},
      {"unknowns a\nsubject to\na >= x", "4:1", "is sos"},
      {"unknowns a\nsubject to\nx is sos on x <= a", "4:13", "cannot depend on unknowns"},
      {"polynomial v degree 99999", "2:12", "too many unknowns"},
      {"minimize x^1000000", "2:12", "beyond 100000"},
      {"minimize 1e99999", "2:10", "exponent is beyond"},
      {"minimize (9^99999)^99999", "2:19", "too many terms or digits"},
      {"minimize " + repeated("(", 5000), "2:210", "nesting"},
  }));
  CHECK_THAT(pop_error("variables x y\n" + text),
             Catch::StartsWith("<string>:" + place + ": ") && Catch::Contains(cause));
}

TEST_CASE("an empty or binary text is refused, and control characters are not echoed", "[pop]") {
  CHECK_THAT(pop_error("# nothing\n"), Catch::Contains("states no problem"));
  CHECK_THAT(pop_error("variables x\n"), Catch::Contains("expected 'minimize'"));
  CHECK_THAT(pop_error("variables x\nminimize \x1b[2J"),
             Catch::Contains("U+001B") && !Catch::Contains("\x1b"));
  CHECK_THROWS_WITH(decode_source("f", std::string("PK\x03\x04\0\0", 6)), Catch::Contains("not a text file"));
}

}  // namespace lissos::test

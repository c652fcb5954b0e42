#include <fmt/format.h>

#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/conic_api.hpp"
#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

std::string random_polynomial_text(Random& random, int degree) {
  std::string text = "(0";
  for (int i = 0; i <= degree; ++i) {
    for (int j = 0; i + j <= degree; ++j) text += fmt::format(" + ({:.3f})*x^{}*y^{}", random.normal(), i, j);
  }
  return text + ")";
}

/// One of five kinds of problem, and the factor between its optimum and its export's.
std::pair<std::string, double> random_problem_text(int seed) {
  Random random(seed);
  const auto p = [&random](int degree) { return random_polynomial_text(random, degree); };
  const std::string f = p(4), g = p(3), h = p(2);
  switch (seed % 5) {
    case 0:
      return {fmt::format("minimize {} + 7\nsubject to\n1 <= x <= 2\n-3 <= y <= 0", f), 1};
    case 1:
      return {fmt::format("maximize {}\nsubject to\nx^2 + y^2 = 2", f), -1};
    case 2:
      return {fmt::format("polynomial v degree 4\nmaximize integral(integral(v, x, 0, 1), y, 0, 1)\n"
                          "subject to\n{} - v is sos on 0 <= x <= 1, 0 <= y <= 1\n"
                          "{} - v is sos on 0 <= x <= 1, 0 <= y <= 1",
                          f, g),
              1};
    case 3:
      return {fmt::format("unknowns a b\nminimize a + 2*b - 1\nsubject to\n"
                          "[a + {0}, {1}; {1}, b] is sos on x^2 + y^2 <= 1\na - b = 0.5",
                          f, h),
              -1};
    default:
      return {fmt::format("unknowns a\nminimize a\nsubject to\n{} + a*(1 + x^2 + y^2)^2 is sos", f), -1};
  }
}

}  // namespace

TEST_CASE("CSDP agrees with our value on the export of random problems", "[command]") {
  const int seed = GENERATE(range(0, 10));
  const auto [body, sign] = random_problem_text(seed);
  const std::string text = "variables x y\n" + body;
  const std::string basis = seed < 5 ? "chebyshev" : GENERATE("monomial", "auto");
  CAPTURE(text, basis);
  const Result ours = solve_pop(text, {{"order", "2"}});
  const double value = ours[ours.contains("bound") ? "bound" : "objective"];

  const ScratchCache scratch;
  scratch.write("p.pop", text);
  const CommandRun run =
      run_shell(scratch, "lissos export p.pop --order 2 --basis " + basis + " -o p.dat-s && csdp p.dat-s");
  INFO(run.out << run.err);
  const std::string label = "Dual objective value:";
  REQUIRE(run.out.find(label) != std::string::npos);
  const auto expected = near(sign * value, 2e-6, 2e-6);
  CHECK(std::stod(run.out.substr(run.out.find(label) + label.size())) == expected);
  CHECK(solve_conic_text(scratch.read("p.dat-s"), ".dat-s")["objective"] == expected);
}

TEST_CASE("export refuses what it cannot write, and leaves files alone", "[command]") {
  const ScratchCache scratch;
  const std::string text = "VER\n3\nOBJSENSE\nMIN\nVAR\n3 1\nEXP 3\n";
  scratch.write("p.cbf", text);
  scratch.write("old.dat-s", "kept");
  const CommandRun exponential = run_shell(scratch, "lissos export p.cbf -o old.dat-s");
  CHECK(exponential.status == 2);
  CHECK_THAT(exponential.err, Catch::Contains("exponential"));
  CHECK(scratch.read("old.dat-s") == "kept");
  CHECK(run_shell(scratch, "lissos export p.cbf -o ./p.cbf").status == 2);
  CHECK(scratch.read("p.cbf") == text);
}

}  // namespace lissos::test

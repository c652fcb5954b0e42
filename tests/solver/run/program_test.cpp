#include <fmt/format.h>

#include <cmath>
#include <regex>

#include "tests/support/catch.hpp"
#include "tests/support/formulations.hpp"
#include "tests/support/programs.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

const std::string kMotzkinForm = "(x^4*y^2 + x^2*y^4 + z^6 - 3*x^2*y^2*z^2)";

/// The least eps that makes the Motzkin form plus eps times the first terms of exp(x^2) + exp(y^2) + exp(z^2)
/// SOS.
double least_perturbation(int r) {
  std::string series;
  for (long k = 0, factorial = 1; k <= r; factorial *= ++k)
    series += fmt::format(" + (x^{0} + y^{0} + z^{0})/{1}", 2 * k, factorial);
  const Result result = solve_pop(fmt::format(
      "variables x y z\nunknowns eps\nminimize eps\nsubject to\n{} + eps*({}) is sos", kMotzkinForm, series));
  REQUIRE(result["status"] == "optimal");
  return result["unknowns"]["eps"];
}

}  // namespace

TEST_CASE("SOS programs reach their closed-form optima", "[program]") {
  const auto [text, optimum] = GENERATE(table<std::string, double>({
      {"unknowns c\nmaximize c\nsubject to\nx^4 - 2*x^2 + 3 - c is sos", 2},
      {"unknowns c\nminimize c + 10\nsubject to\nc - x*y is sos on x^2 + y^2 = 4", 12},
      {"unknowns c\nminimize c\nsubject to\nc - x is sos on [1, x; x, 4] >= 0", 2},
      {"unknowns a b\nminimize a + b\nsubject to\n[a, 1; 1, b] >= 0\na >= 2", 2.5},
      {"unknowns a b\nmaximize a\nsubject to\na + b = 3\n2*a + 2*b = 6\nb >= 1", 2},
      {"unknowns c\nminimize c\nsubject to\n[c + x^2, x + 1; x + 1, 1] is sos on -1 <= x <= 2", 5},
      {"unknowns c\nminimize c\nsubject to\n[c, x + im*y; x - im*y, c] is sos on x^2 + y^2 = 9", 3},
      {"unknowns c\nminimize c\nsubject to\nc - 1e6*x is sos on 0 <= x <= 1e-2", 1e4},
      // The best uniform approximation of x^6 of lower degree misses by 2^-5 on [-1, 1], and 2^-5 r^6 on
      // radius r.
      {"unknowns e\npolynomial p degree 5 in x\nminimize e\nsubject to\n"
       "e - x^6 + p is sos on 10 <= x <= 14\ne + x^6 - p is sos on 10 <= x <= 14",
       2},
      // Markov: a polynomial of degree 7 within 1 on [-1, 1] has slope at most 49.
      {"polynomial p degree 7 in x\nmaximize subs(diff(p, x), x, 1)\nsubject to\n"
       "1 - p is sos on -1 <= x <= 1\n1 + p is sos on -1 <= x <= 1",
       49},
      {"polynomial p degree 3 in x\nminimize integral(p, x, 0, 1)\nsubject to\n"
       "diff(p, x) = 3*x^2\np is sos on 0 <= x <= 1",
       0.25},
  }));
  CAPTURE(text);
  const Result result = solve_pop("variables x y\n" + text, {{"oracle", GENERATE("dct", "coefficient")}});
  REQUIRE(result["status"] == "optimal");
  CHECK(result["objective"].get<double>() == near(optimum, 1e-6, 0));
}

TEST_CASE("Hermitian SOS constraints, scalar and matrix", "[program]") {
  const Result scalar =
      solve_pop("complex z\nunknowns c\nminimize c\nsubject to\nc - imag(z) - real(z) is sos on abs2(z) = 1");
  CHECK(scalar["objective"].get<double>() == near(std::sqrt(2.0), 1e-6, 0));
  const Result matrix = solve_pop(
      "complex z\nunknowns c\nminimize c\nsubject to\n[c, z + 2*im; conj(z) - 2*im, c] is sos on abs2(z) <= "
      "1");
  CHECK(matrix["objective"].get<double>() == near(3, 1e-6, 0));
  CHECK(matrix["certificates"][0]["hermitian"] == true);
}

TEST_CASE("statuses speak of the program as written", "[program]") {
  const auto [text, status] = GENERATE(table<std::string, std::string>({
      {"subject to\n" + kMotzkinForm + " is sos", "infeasible"},
      {"subject to\n" + kMotzkinForm + "*(x^2 + y^2 + z^2) is sos", "optimal"},
      {"subject to\nx^3 + 1 is sos", "infeasible"},
      {"subject to\nx^2 - 1e-4 is sos", "infeasible"},
      {"subject to\n(x - y)^2 is sos", "optimal"},
      {"subject to\n0 is sos", "optimal"},
      {"subject to\n-1 is sos on x^2 <= -1", "optimal"},
      {"unknowns c\nmaximize c\nsubject to\nx^2 + c is sos", "unbounded"},
      {"unknowns c\nminimize c", "unbounded"},
      {"unknowns c\nmaximize c\nsubject to\n-1 - x^2 is sos", "infeasible"},
      {"unknowns c\nsubject to\nc*x = x + 1", "infeasible"},
      {"unknowns c\nsubject to\nc = 1\nc = 2", "infeasible"},
  }));
  CAPTURE(text);
  const Result result = solve_pop("variables x y z\n" + text);
  CHECK(result["status"] == status);
  CHECK(result["objective"].is_null() == (status != "optimal"));
}

TEST_CASE("programs with known answers get them, on the safe side", "[program][slow]") {
  for (const auto& [name, text] : collection("programs")) {
    CAPTURE(name);
    const Result result = solve_any_program(text);
    CHECK(KnownAnswer(text).agrees(result));
    const bool verified = !header_field(text, "unverified");
    CHECK(result["verified"] == verified);
    const auto optimum = header_field(text, "objective");
    if (!optimum) continue;
    const double excess = (number(result["objective"]) - std::stod(*optimum)) / std::abs(std::stod(*optimum));
    CHECK((text.find("\nmaximize") == std::string::npos ? excess : -excess) >= (verified ? -1e-13 : -1e-8));
  }
}

TEST_CASE("programs from the literature and from reports get their answers", "[published][slow]") {
  // These take from seconds to minutes each; tools/bench programs runs them too.
  const std::regex large(
      "_d(16|24|30|31|6[01])\\.|(lorenz|jsr).*_d1[02]|h2_d12|roa_vdp|square_d40|_n10|stab_six");
  std::map<std::string, std::string> texts = collection("literature");
  texts.merge(collection("reports"));
  for (const auto& [name, text] : texts) {
    if (!KnownAnswer::is_stated_for(text) || std::regex_search(name, large)) continue;
    CAPTURE(name);
    CHECK(KnownAnswer(text).agrees(solve_pop(text)));
  }
}

TEST_CASE("an objective is accurate beside its own size", "[program]") {
  // The level set of x^2 + y^2 must stay clear of the second equilibrium, at x = 1 / k.
  const double k = GENERATE(1e3, 1e-3, 1e6);
  const Result result =
      solve_pop(fmt::format("variables x y\nunknowns rho\npolynomial lam degree 2\nmaximize rho\nsubject to\n"
                            "(x^2 + y^2)*(x^2 + y^2 - rho) + lam*(x*({}*x^2 - x) - y^2) is sos",
                            k));
  REQUIRE(result["status"] == "optimal");
  CHECK(result["objective"] == near(1 / (k * k), 1e-6, 0));
  CHECK(number(result["objective"]) <= (1 + 1e-15) / (k * k));
}

TEST_CASE("unknowns that nearly cancel are solved for, and given in enough digits", "[program]") {
  const Result result = solve_unchecked(
      "variables x\nunknowns g\npolynomial p degree 39\nmaximize g\nsubject to\n"
      "1 - p - g*x^40 is sos on -1 <= x <= 1\n1 + p + g*x^40 is sos on -1 <= x <= 1");
  CHECK(result["verified"] == true);
  CHECK(result["precision"] == "double");
  CHECK(result["objective"] == near(std::ldexp(1, 39), 1e-7, 0));
  // As they are printed, the unknowns must keep the polynomial within 1.
  const Result range =
      solve_pop("variables x\nmaximize " + result["unknowns"]["p"].get<std::string>() + " + " +
                result["unknown_digits"]["g"].get<std::string>() + "*x^40\nsubject to\n-1 <= x <= 1");
  CHECK(number(range["best_value"]) <= 1 + 1e-12);
}

TEST_CASE("independent parts are solved apart, and put together in the stated order", "[program]") {
  const std::string head =
      "variables x\nunknowns a b c\nminimize 7 + 1e-9*a + 1e9*b\nsubject to\n"
      "b - 1e-9*x is sos on 0 <= x <= 2\na - 1e9*x^2 is sos on 0 <= x <= 3\nb >= 0\n";
  const Result result = solve_pop(head);
  CHECK(result["objective"] == near(18, 1e-7, 0));
  CHECK(result["unknowns"]["a"] == near(9e9, 1e-7, 0));
  CHECK(result["unknowns"]["b"] == near(2e-9, 1e-7, 0));
  CHECK(result["certificates"][1]["constraint"] == "line 6");
  CHECK(solve_pop(head + "1e-20*c*x^2 - 1e-20 is sos")["status"] == "infeasible");
}

TEST_CASE("objectives of independent parts that cancel keep their accuracy", "[program]") {
  const std::string objective = GENERATE("a - b", "a - 1e12", "a + b - 2*c");
  CAPTURE(objective);
  const Result result = solve_unchecked("unknowns a b c\nminimize " + objective +
                                        "\nsubject to\na >= 1e12 + 1\nb = 1e12\nc <= 1e12");
  REQUIRE(result["status"] == "optimal");
  CHECK(result["objective"] == near(1, 1e-6, 0));
}

TEST_CASE("advice on an infeasible program is true", "[program]") {
  const auto [text, advice] = GENERATE(table<std::string, std::string>({
      {"g - x is sos on 0 <= x <= 1\nx^2 - 0.2 is sos on 0 <= x <= 1",
       "line 5 is false at x = 0, where it is -0.2"},
      {"g - x is sos on 0 <= x <= 1\ng <= 0.9", "cannot all hold at any order; the conflict is mostly in"},
      {"(1 - x^2)*(1 - y^2) + g is sos on x^2 <= 1, y^2 <= 1\ng <= 1e-3", "a higher one may give one"},
  }));
  const Result result = solve_pop("variables x y\nunknowns g\nsubject to\n" + text);
  CHECK(result["status"] == "infeasible");
  CHECK(result["verified"] == true);
  CHECK_THAT(result["reason"].get<std::string>(), Catch::Contains(advice));
}

TEST_CASE("real squares follow Hermitian ones that say less", "[program]") {
  const std::string text =
      "complex z\nunknowns t\nminimize t\nsubject to\nreal(z^2) + t*(1 + abs2(z))^2 is sos";
  CHECK(solve_pop(text, {{"complex", "hermitian"}})["objective"] == near(0.5, 1e-6, 0));
  CHECK(solve_pop(text)["objective"] == near(0.25, 1e-6, 0));
}

TEST_CASE("the dual moments are the sensitivities of the objective", "[program]") {
  const Result result =
      solve_pop("variables x\nunknowns c\nminimize 5*c\nsubject to\nc + (x - 3)^2 is sos on 4 <= x <= 9");
  const std::vector<double> moments = result["certificates"][0]["moments"]["monomial"][0];
  REQUIRE(moments.size() == 3);
  for (int k = 0; k < 3; ++k) CHECK(moments[k] == near(5 * std::pow(4, k), 1e-6, 0));
}

TEST_CASE("the least perturbations of the Motzkin form agree with CSDP", "[program][slow]") {
  CHECK(least_perturbation(3) == near(0.0603616, 0, 2e-7));
  CHECK(least_perturbation(4) == near(0.0184112, 0, 2e-7));
  CHECK(least_perturbation(5) == near(0.0088053, 0, 2e-7));
}

TEST_CASE("the higher perturbations round up to the published ones", "[program][slow]") {
  const auto [r, published, digit] =
      GENERATE(table<int, double, double>({{6, 4.3e-3, 1e-4}, {7, 2.0e-3, 1e-4}, {8, 1.1e-3, 1e-4}}));
  CHECK(least_perturbation(r) == near(published - digit / 2, 0, digit / 2));
}

TEST_CASE("the Lyapunov example proves a region of attraction", "[program][examples]") {
  const Result result = solve_pop(text_of_file(LISSOS_SOURCE_DIR "/docs/examples/lyapunov.pop"));
  REQUIRE(result["status"] == "optimal");
  CHECK(number(result["unknowns"]["level"]) < 1);
}

TEST_CASE("the envelope example comes close to the least of its polynomials", "[program][examples]") {
  const Result result = solve_pop(text_of_file(LISSOS_SOURCE_DIR "/docs/examples/envelope.pop"));
  REQUIRE(result["status"] == "optimal");
  double integral = 0;
  for (int k = 0; k < 20000; ++k) {
    const double x = (k + 0.5) / 10000 - 1;
    integral += std::min({x * x, 0.5 + x, 0.6 - x * x * x}) / 10000;
  }
  CHECK(number(result["objective"]) < integral);
  CHECK(number(result["objective"]) > integral - 0.01);
}

TEST_CASE("the regression example fits a convex polynomial", "[program][examples]") {
  const Result result = solve_pop(text_of_file(LISSOS_SOURCE_DIR "/docs/examples/regression.pop"));
  REQUIRE(result["status"] == "optimal");
  // Three of the values lie on a line and bend the wrong way by 0.46, which no convex function can follow.
  CHECK(number(result["objective"]) > 0.46 * 0.46 / 6);
  CHECK(number(result["objective"]) < 13 * 0.25 * 0.25);
}

}  // namespace lissos::test

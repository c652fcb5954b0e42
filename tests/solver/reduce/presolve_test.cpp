#include <fmt/format.h>

#include <filesystem>
#include <numbers>
#include <numeric>

#include "solver/poly/residue.hpp"
#include "solver/reduce/presolve/tight_inequalities.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/programs.hpp"
#include "tests/support/random.hpp"
#include "tests/support/solving.hpp"

namespace lissos::test {
namespace {

bool has_used(const Result& result, const std::string& reduction) {
  const Result& used = result["sparsity"];
  return std::find(used.begin(), used.end(), reduction) != used.end();
}

void check_verified_at_once(const Result& result, double optimum) {
  INFO(result["attempts"].dump());
  REQUIRE(result["status"] == "optimal");
  CHECK(result["verified"] == true);
  CHECK(result["attempts"].size() == 1);
  CHECK(result["objective"].get<double>() == Approx(optimum).epsilon(1e-7));
}

/// The greatest value of a quartic on an ellipse, with the ellipse's multiplier as an unknown.
struct Rim {
  explicit Rim(int seed) {
    Random random(seed);
    for (double& coefficient : quartic) coefficient = random.integer(-20, 20) / 8.0;
    stretch = random.integer(4, 16) / 8.0;
    shear = random.integer(-8, 8) / 8.0;
  }

  std::string text(const std::string& further = "") const {
    return fmt::format(
        "variables x y\nunknowns g\npolynomial l degree 2\nminimize g\nsubject to\n"
        "g - ({}*x^4 + {}*x*y^2 + {}*y^3*x + {}*y) + l*(({}*x + {}*y)^2 + y^2 - 1){} is sos\n",
        quartic[0], quartic[1], quartic[2], quartic[3], stretch, shear, further);
  }

  double greatest() const {
    constexpr int kSamples = 400000;
    double most = -HUGE_VAL;
    for (int k = 0; k < kSamples; ++k) {
      const double angle = 2 * std::numbers::pi * k / kSamples;
      const double y = std::sin(angle), x = (std::cos(angle) - shear * y) / stretch;
      most = std::max(most, quartic[0] * x * x * x * x + quartic[1] * x * y * y + quartic[2] * y * y * y * x +
                                quartic[3] * y);
    }
    return most;
  }

  std::array<double, 4> quartic{};
  double stretch = 0, shear = 0;
};

}  // namespace

TEST_CASE("Elimination modulo the prime finds the dependence of fractions, and a null vector") {
  const std::vector<std::vector<Rational>> rows = {{Rational(1, 3), 2, 0, Rational(-5, 7)},
                                                   {1, Rational(1, 9), 4, 0},
                                                   {Rational(5, 3), Rational(37, 9), 4, Rational(-10, 7)}};
  ModularEchelon echelon(4);
  std::vector<std::vector<Residue>> residues;
  for (const std::vector<Rational>& row : rows) {
    std::vector<Residue>& own = residues.emplace_back();
    for (const Rational& entry : row) own.push_back(Residue::of(entry).value());
    CHECK(echelon.add(own) ==
          (residues.size() < 3 ? ModularEchelon::Result::independent : ModularEchelon::Result::dependent));
  }
  std::vector<Residue> x(4, Residue(7));
  echelon.complete(x);
  CHECK_FALSE(x[0].is_zero());
  for (const std::vector<Residue>& row : residues) {
    Residue sum;
    for (std::size_t k = 0; k < x.size(); ++k) sum += row[k] * x[k];
    CHECK(sum.is_zero());
  }
  CHECK_FALSE(Residue::of(1 / Rational(Residue::kPrime)));
}

TEST_CASE("A free multiplier takes the square that it can absorb out of the basis") {
  const Rim rim(GENERATE(range(1, 7)));
  const Result result = solve_pop(rim.text());
  CHECK(has_used(result, "absorbed squares"));
  check_verified_at_once(result, rim.greatest());
}

TEST_CASE("A square that is only nearly absorbed stays") {
  CHECK_FALSE(has_used(solve_unchecked(Rim(1).text(" + 1e-25*l(0, 0)*x^3*y"), {{"attempts", "1"}}),
                       "absorbed squares"));
}

TEST_CASE("A value function's zero at the goal is imposed on every square") {
  // With the dynamics x' = u and the cost q (x - a)^2 + u^2, the value function is sqrt(q) (x - a)^2. The
  // angle does not move, and makes the domain a cylinder.
  Random random(GENERATE(range(1, 5)));
  const int root = random.integer(1, 4), goal = random.integer(-3, 3);
  const std::string domain = fmt::format("s^2 + c^2 = 1, (x - ({}))^2 <= 4", goal);
  const Result result =
      solve_pop(fmt::format("variables s c x u\npolynomial j degree 2 in s c x\nmaximize j(0, 1, {1} + "
                            "1)\nsubject to\nj(0, 1, {1}) = 0\n"
                            "j is sos on {2}\n{0}^2*(x - ({1}))^2 + u^2 + 1 - c + diff(j, x)*u is sos on "
                            "{2}\nj(0, -1, {1} + 1) + j(1, 0, {1}) + j(-1, 0, {1}) <= 100\n",
                            root, goal, domain));
  CHECK(has_used(result, "forced zeros"));
  CHECK(has_used(result, "idle unknowns"));
  REQUIRE(result["status"] == "optimal");
  CHECK(result["feasible"] == true);
  CHECK(result["objective"].get<double>() == Approx(root).epsilon(1e-6));
}

TEST_CASE("A zero outside the domain, or one that the unknowns can lift, is not imposed") {
  const Result outside =
      solve_pop("variables x y\nunknowns t\nmaximize t\nsubject to\nx^2 - t*x is sos on x >= 2, y^2 = 1\n");
  CHECK_FALSE(has_used(outside, "forced zeros"));
  CHECK(outside["objective"].get<double>() == Approx(2));
  const Result lifted =
      solve_pop("variables x y\nunknowns t\nminimize t\nsubject to\nx^2 - 2*x + t is sos on y^2 = y\n");
  CHECK_FALSE(has_used(lifted, "forced zeros"));
  CHECK(lifted["objective"].get<double>() == Approx(1));
}

TEST_CASE("An unknown that changes only the objective makes the program unbounded") {
  const Result result = solve_pop(
      "variables s c\npolynomial j degree 2\nmaximize j(0, 0)\nsubject to\n1 - j is sos on s^2 + c^2 = 1\n");
  CHECK_FALSE(has_used(result, "idle unknowns"));
  CHECK(result["status"] == "unbounded");
}

TEST_CASE("Inequalities are tight if a positive combination of them vanishes, and only then") {
  // Some forms are made to sum to 0. Each of the others is positive at a point at which those vanish.
  Random random(GENERATE(range(1, 41)));
  const int unknowns = random.integer(2, 7), tight = random.integer(0, 5), loose = random.integer(0, 8);
  std::vector<Rational> point;
  point.reserve(unknowns);
  for (int j = 0; j < unknowns; ++j) point.emplace_back(random.integer(-9, 9), 7);
  const auto form_with_value = [&](const Rational& value) {
    LinearForm form{{kNoUnknown, value}};
    for (int j = 0; j < unknowns; ++j) {
      form[j] = random.integer(1, 9) * (random.integer(0, 1) == 0 ? -1 : 1);
      form[kNoUnknown] -= form[j] * point[j];
    }
    return form;
  };
  const LinearForm identity = form_with_value(0);
  std::vector<LinearForm> forms;
  LinearForm last = identity;
  for (int k = 0; k < tight; ++k) {
    const int weight = random.integer(1, 50);
    for (const auto& [j, value] : forms.emplace_back(form_with_value(0))) last[j] -= weight * value;
  }
  if (tight > 0) forms.push_back(last);
  std::vector<std::size_t> expected(forms.size());
  std::iota(expected.begin(), expected.end(), 0);
  for (int k = 0; k < loose; ++k) forms.push_back(form_with_value(Rational(random.integer(1, 9), 8)));

  const auto found = [&](const Rational& shift) {
    std::vector<LinearForm> own = forms;
    if (tight > 0) own[0][kNoUnknown] += shift;
    own.push_back(identity);
    for (LinearForm& form : own) std::erase_if(form, [](const auto& term) { return term.second == 0; });
    KnownZeros zeros;
    zeros.add(own.back());
    own.pop_back();
    return tight_inequalities(own, zeros);
  };
  CHECK(found(0) == expected);
  // The least room, or the least contradiction, is seen.
  const Rational tiny = power(Rational(1, 10), 40);
  if (tight < unknowns) {
    CHECK(found(tiny).empty());
    CHECK(found(-tiny).empty());
  }
}

TEST_CASE("Coefficients whose signs force each other to 0 take their rows out of the basis") {
  // The quartic terms ask a_0 >= a_1 >= ... >= a_0. With all at their limit a, the rest is least at r / a.
  Random random(GENERATE(range(1, 7)));
  const int count = random.integer(2, 4), limit = random.integer(1, 9);
  std::string variables, unknowns, p;
  double squares = 0;
  for (int i = 0; i < count; ++i) {
    const int root = random.integer(1, 9);
    variables += fmt::format(" x{}", i);
    unknowns += fmt::format(" a{}", i);
    p += fmt::format(" + {0}*(a{1} - a{2})*x{1}^4 + a{1}*x{1}^2 - 2*{3}*x{1}", random.integer(1, 30), i,
                     (i + 1) % count, root);
    squares += root * root;
  }
  const std::string text =
      fmt::format("variables{}\nunknowns t{}\nminimize t\nsubject to\na0 <= {}\nt{} is sos\n", variables,
                  unknowns, limit, p);
  const Result result = solve_pop(text);
  check_verified_at_once(result, squares / limit);
  CHECK(result["blocks"][0]["order"] == count + 1);
}

TEST_CASE("A face of a high singularity degree is found in double, row by row") {
  const Result result = solve_pop(text_of_file(LISSOS_SOURCE_DIR "/tests/data/literature/stab_six.pop"));
  INFO(result["attempts"].dump());
  CHECK(result["status"] == "optimal");
  CHECK(result["verified"] == true);
  CHECK(has_used(result, "facial reduction"));
  // The search for an interior point in factored form finds none, and hands over.
  CHECK(result["attempts"][0]["method"] == "interior search");
  for (const Result& attempt : result["attempts"]) CHECK(attempt["method"] != "moving frame");
}

TEST_CASE("Squares on a half-line lose the degree that an odd polynomial lacks") {
  // By the inequality of the means, x^n - n x is least at 1.
  const int degree = GENERATE(23, 25);
  const Result result = solve_pop(fmt::format(
      "variables x\nunknowns t\nminimize t\nsubject to\nx^{0} - {0}*x + t is sos on x >= 0\n", degree));
  CHECK(has_used(result, "Newton polytope"));
  CHECK(result["verified"] == true);
  CHECK(result["objective"].get<double>() == Approx(degree - 1).epsilon(1e-7));
}

TEST_CASE("The steps of control designs are verified without wide iterations", "[slow]") {
  int count = 0;
  for (const auto& file : std::filesystem::directory_iterator(LISSOS_SOURCE_DIR "/tests/data/workflows")) {
    CAPTURE(file.path());
    const std::string text = text_of_file(file.path());
    const Result result = solve_pop(text);
    CHECK(KnownAnswer(text).agrees(result));
    CHECK(result["verified"] == true);
    for (const Result& attempt : result["attempts"]) CHECK(attempt["precision"] == "double");
    ++count;
  }
  CHECK(count == 10);
}

TEST_CASE("Bases that a sign symmetry has split stay on points") {
  // The square vanishes along curves in the box.
  const std::string text =
      "variables x y\nminimize (cheb(6, x)*cheb(6, y) - 1/2)^2 + 3\nsubject to\n-1 <= x <= 1\n-1 <= y <= 1\n";
  const Result on_points = solve_pop(text), in_coefficients = solve_pop(text, {{"oracle", "coefficient"}});
  CHECK(on_points.at("oracle") == "dct");
  CHECK(on_points["blocks"] == in_coefficients["blocks"]);
  CHECK(has_used(on_points, "sign symmetry"));
  CHECK(on_points["verified"] == true);
  CHECK(on_points["bound"].get<double>() == Approx(3));
}

TEST_CASE("A large matrix without variables gives its least eigenvalue") {
  // The path graph's Laplacian with fixed ends has the least eigenvalue 2 - 2 cos(pi / (n + 1)).
  const int order = GENERATE(12, 30);
  std::string matrix;
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j < order; ++j)
      matrix += (j > 0   ? ", "
                 : i > 0 ? "; "
                         : "") +
                std::string(i == j                 ? "2 - t"
                            : std::abs(i - j) == 1 ? "-1"
                                                   : "0");
  }
  check_verified_at_once(solve_pop("unknowns t\nmaximize t\nsubject to\n[" + matrix + "] >= 0\n"),
                         2 - 2 * std::cos(std::numbers::pi / (order + 1)));
}

}  // namespace lissos::test

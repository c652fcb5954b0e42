#include "tests/support/formulations.hpp"
#include "tests/support/programs.hpp"
#include "tests/support/reductions.hpp"

namespace lissos::test {
namespace {

/// Solves with the option `newton` at `iterative`, and requires that no factorization had to take over.
Result solve_by_steps(const std::string& text, OptionList options = {}) {
  options["newton"] = "iterative";
  Result result = solve_pop(text, options);
  CHECK(result["attempts"][0]["method"] == "iterative");
  CHECK(result["attempts"][0]["outcome"] == "solved");
  // Only the check of a solution without an interior takes a factorization.
  CHECK(result["newton"] == (result["attempts"].back()["purpose"] == "face" ? "direct" : "iterative"));
  return result;
}

}  // namespace

TEST_CASE("conjugate gradients find and verify a Lyapunov function", "[iterative]") {
  const std::string text =
      "variables x y z\npolynomial v degree 2..4\nlet r = x^2 + y^2 + z^2\nsubject to\n"
      "v - r - r^2/10 is sos\n"
      "diff(v, x)*(x + x^3 - 3*y) + diff(v, y)*(y + y^3 + x*z/2) + diff(v, z)*(z + z^3 - x*y) - r/10 is sos";
  const Result result = solve_by_steps(text);
  CHECK(result["status"] == "optimal");
  CHECK(result["verified"] == true);
}

TEST_CASE("conjugate gradients solve programs with matrices, domains and equations", "[iterative][slow]") {
  const std::string text = GENERATE(
      as<std::string>(),
      "variables x y\nunknowns g\nmaximize g\nsubject to\n[x^4 + y^2 + 2 - g, x*y + x; x*y + x, y^4 + x^2 + "
      "3 - g] is sos",
      "variables x y\npolynomial f degree 4\nmaximize integral(integral(f, x, -1, 1), y, -1, 1)\nsubject to\n"
      "f(0, 0) = -1\nx*y - f is sos on x^2 <= 1, y^2 <= 1\nx - y^2 - f is sos on x^2 <= 1, y^2 <= 1",
      "variables x y z\nunknowns g\nmaximize g\nsubject to\nx*y*z + x^3 - g is sos on x^2 + y^2 + z^2 = 1, x "
      ">= y");
  CAPTURE(text);
  const Result result = solve_by_steps(text, {{"tol", "1e-6"}});
  CHECK(result["status"] == "optimal");
  CHECK(result["objective"] == near(solve_pop(text)["objective"], 1e-5, 0));
}

TEST_CASE("the iterative back end claims nothing false of the programs with known answers",
          "[iterative][slow]") {
  int right = 0;
  const auto programs = collection("programs");
  for (const auto& [name, text] : programs) {
    CAPTURE(name);
    const Result result = solve_any_program(text, {{"newton", "iterative"}});
    const bool agrees = KnownAnswer(text).agrees(result);
    CHECK((agrees || !KnownAnswer::is_claim(result["status"])));
    right += agrees ? 1 : 0;
  }
  CHECK(right >= length(programs) * 9 / 10);
}

TEST_CASE("equalities and odd degrees keep their bounds under conjugate gradients", "[iterative][slow]") {
  const int seed = GENERATE(range(0, 6));
  Random random(seed);
  const char* const domains[] = {"x0^2 + x1^2 + x2^2 + x3^2 + x4^2 = 1",
                                 "x0^2 = 1\nx1^2 = 1\nx2^2 = 1\nx3^2 = x3\nx4^2 = x4",
                                 "x0^2 + x1^2 = 1\nx2^2 + x3^2 + x4^2 <= 1\nx0 + x2 = x4"};
  const std::string text = random_problem(random, 5, 4, domains[seed % 3]);
  CAPTURE(text);
  CHECK(solve_by_steps(text, {{"order", "2"}, {"tol", "1e-6"}})["bound"] ==
        near(solve_pop(text, {{"order", "2"}, {"newton", "direct"}})["bound"], 1e-5, 0));

  const std::string odd =
      random_problem(random, 3, 2, "[1 + x0, x1; x1, 1 - x0] >= 0\n0 <= x2 <= 1\nx0^2 + x1^2 <= 1");
  CAPTURE(odd);
  CHECK(solve_by_steps(odd, {{"degree", "3"}, {"tol", "1e-6"}})["bound"] ==
        near(solve_pop(odd, {{"degree", "3"}})["bound"], 1e-5, 1e-5));
}

}  // namespace lissos::test

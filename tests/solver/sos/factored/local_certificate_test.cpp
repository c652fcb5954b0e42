#include "tests/support/reductions.hpp"

namespace lissos::test {
namespace {

/// The pattern for each variable, which it takes as {0}, and the next one around a ring as {1}.
std::string for_each_variable(int count, const std::string& pattern) {
  std::string text;
  for (int i = 0; i < count; ++i) text += fmt::format(fmt::runtime(pattern), i, (i + 1) % count);
  return text;
}

/// The least x^T Q x over the corners of the cube.
double least_at_corners(const Matrix<double>& q) {
  double least = HUGE_VAL;
  Vector<double> x(q.rows());
  for (int corner = 0; corner < 1 << q.rows(); ++corner) {
    for (Index i = 0; i < x.size(); ++i) x[i] = (corner >> i) % 2 == 0 ? 1 : -1;
    least = std::min(least, x.dot(q * x));
  }
  return least;
}

}  // namespace

TEST_CASE("a certified local minimum has the bound of the relaxation", "[factored][slow]") {
  constexpr int kVariables = 10;
  const int seed = GENERATE(range(0, 6));
  Random random(seed);
  const std::string squares = "0" + for_each_variable(kVariables, " + x{0}^2");
  const std::string domains[] = {squares + " = 1", squares + " <= 1", squares + " <= 4\nx0 + x1 >= 1/2"};
  const std::string text = random_problem(random, kVariables, 4, domains[seed % 3]);
  const Result result = solve_pop(text, {{"order", "2"}});
  const Result relaxed = solve_pop(text, {{"order", "2"}, {"newton", "direct"}});
  CAPTURE(seed);
  CHECK(result["status"] == relaxed["status"]);
  CHECK(result["bound"] == near(relaxed["bound"], 1e-6, 0));
  if (seed % 3 < 2) CHECK(result["newton"] == "factored");
}

TEST_CASE("a quadratic form on the corners of a cube gets both its minimizers certified",
          "[factored][slow]") {
  constexpr int kVariables = 15;
  Random random(GENERATE(range(0, 3)));
  const Matrix<double> q = (100 * random.matrix(kVariables, kVariables)).array().round();
  std::string text = variables_line(kVariables) + "minimize x0^4 - 1";
  for (int k = 0; k < q.size(); ++k)
    text += fmt::format(" + ({})*x{}*x{}", q(k), k % kVariables, k / kVariables);
  const Result result = solve_pop(text + "\nsubject to\n" + for_each_variable(kVariables, "x{0}^2 = 1\n"));
  check_optimum(result, least_at_corners(q));
  CHECK(result["minimizers"].size() == 2);
}

TEST_CASE("a minimum in a narrow basin is not lost to a wide false one", "[factored]") {
  // Only starts near x0 = 1 lead to the minimum. The power of the sum keeps the problem dense.
  constexpr int kVariables = 10;
  const std::string sum = "(0" + for_each_variable(kVariables, " + x{0}") + " - x0)";
  const std::string text = variables_line(kVariables) + "minimize x0^2 - 1.02*(x0^3 + x0^4)/2 + " + sum +
                           "^4" + for_each_variable(kVariables, " + 3*x{0}^2") + " - 3*x0^2\nsubject to\n0" +
                           for_each_variable(kVariables, " + x{0}^2") + " <= 1";
  const Result result = solve_pop(text, {{"order", "2"}});
  check_optimum(result, -0.02);
  CHECK(result["best_point"]["x0"] == near(1.0, 0, 1e-6));
}

TEST_CASE("a circle of minimizers and a loose relaxation get the relaxation's answer", "[factored][slow]") {
  constexpr int kVariables = 10;
  const std::string sum = "(0" + for_each_variable(kVariables, " + x{0}") + ")";
  const std::string squares = "(0" + for_each_variable(kVariables, " + x{0}^2") + ")";
  const std::string head = variables_line(kVariables) + "minimize ";
  check_optimum(
      solve_pop(head + sum + "^4 - " + squares + "\nsubject to\n" + squares + " <= 1", {{"order", "2"}}), -1);

  // An odd number of signs cannot sum to 0, which takes an order of half their number to show (Grigoriev).
  constexpr int kSigns = 13;
  const Result loose =
      solve_pop(variables_line(kSigns) + "minimize (0" + for_each_variable(kSigns, " + x{0}") +
                    ")^2\nsubject to\n" + for_each_variable(kSigns, "x{0}^2 = 1\n"),
                {{"order", "2"}});
  CHECK(loose["status"] == "bound");
  CHECK(loose["bound"] == near(0.0, 0, 1e-5));
}

}  // namespace lissos::test

#include "tests/support/reductions.hpp"

namespace lissos::test {
namespace {

const OptionList kSecondOrder = {{"order", "2"}, {"complex", "hermitian"}};

}  // namespace

TEST_CASE("declared permutations leave the bound unchanged", "[structure]") {
  const int seed = GENERATE(range(0, 8));
  Random random(seed);
  const char* const domains[] = {"", "-1 <= x <= 1\n-1 <= y <= 1\n-1 <= z <= 1", "x^2 + y^2 + z^2 = 1",
                                 "x^2 = 1\ny^2 = 1\nz^2 = 1"};
  const double cubic = random.normal(), square = random.normal(), linear = random.normal();
  check_lossless(fmt::format("variables x y z\nsymmetry {}\nminimize x^4 + y^4 + z^4 + ({:.2f})*x*y*z + "
                             "({:.2f})*(x*y + y*z + z*x) + ({:.2f})*(x + y + z)\nsubject to\n{}",
                             seed < 4 ? "x y z" : "(x y z)", cubic, square, linear, domains[seed % 4]),
                 "permutation symmetry", kSecondOrder);
}

TEST_CASE("a common phase is found, and leaves the bound unchanged", "[structure]") {
  const int seed = GENERATE(range(0, 4));
  Random random(seed);
  const double first = random.normal(), second = random.normal();
  check_lossless(fmt::format("complex z w\nminimize ({:.2f})*real(z^2*conj(w)^2) + ({:.2f})*imag(z*conj(w))\n"
                             "subject to\nabs2(z) + abs2(w) {} 1",
                             first, second, seed % 2 == 0 ? "=" : "<="),
                 "phase symmetry", kSecondOrder);
}

TEST_CASE("a symmetry that does not hold is refused", "[structure]") {
  const auto [rest, cause] = GENERATE(table<std::string, std::string>(
      {{"x y\nminimize x", "2:10: the symmetry changes the objective"},
       {"(x y)\nminimize x + y\nsubject to\nx >= 0", "the constraint of line 5"},
       {"x x\nminimize x", "twice"},
       {"(x)\nminimize x", "two variables"},
       {"x q\nminimize x", "'q' is not a real variable"},
       {"x y\nsubject to\nx^2 + y^2 is sos", "only a polynomial problem"}}));
  CHECK_THAT(pop_error("variables x y\nsymmetry " + rest), Catch::Contains(cause));
}

}  // namespace lissos::test

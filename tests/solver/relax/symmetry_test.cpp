#include "solver/formats/pop_reader.hpp"
#include "solver/formats/pop_writer.hpp"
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

TEST_CASE("signed permutations leave the value unchanged, in problems and programs and any precision",
          "[structure][slow]") {
  const auto [declared, invariants] = GENERATE(table<std::string, std::vector<std::string>>(
      {{"(x -y)(y -x)", {"x - y", "x*y", "z", "z*(x - y)", "x^3 - y^3", "x*y*z"}},
       {"(x y -x -y)", {"z", "x^2 + y^2", "x^3*y - x*y^3", "z^3", "z*(x^2 + y^2)"}},
       {"(x y z -x -y -z)", {"x*y + y*z - z*x", "x^3*y + y^3*z - z^3*x", "x*y*z*(x - y + z)"}},
       {"(x y)(z -z)", {"x + y", "z*(x - y)", "x*y", "z*(x^2 - y^2)"}}}));
  const std::string domain =
      GENERATE("x^2 + y^2 + z^2 <= 2", "x^2 + y^2 + z^2 = 1", "x^2 <= 1, y^2 <= 1, z^2 <= 1");
  const std::string precision = GENERATE("auto", "quad");
  Random random(declared.size() + domain.size());
  std::string f = "x^4 + y^4 + z^4", lines = domain;
  for (const std::string& invariant : invariants)
    f += fmt::format(" + ({:.2f})*({})", random.normal(), invariant);
  std::ranges::replace(lines, ',', '\n');
  const std::string head = "variables x y z\nsymmetry " + declared;
  const OptionList options = {{"order", "2"}, {"precision", precision}};
  const Result bound =
      check_lossless(head + "\nminimize " + f + "\nsubject to\n" + lines, "permutation symmetry", options)
          .second;
  const std::string text = head + "\nunknowns t\nmaximize t\nsubject to\n" + f + " - t is sos on " + domain;
  CAPTURE(text);
  const Result program = solve_pop(text, options);
  CHECK(uses(program, "permutation symmetry"));
  CHECK(program["verified"] == true);
  CHECK(program["objective"] == near(bound["bound"], 1e-6, 1e-6));
}

TEST_CASE("a program's symmetry moves its unknown polynomials and its constraints", "[structure]") {
  const auto [declared, rest] = GENERATE(table<std::string, std::string>(
      {{"x y",
        "minimize v(1, 0) + v(0, 1) + v(1/2, 1/2)\nsubject to\nv - x^3 - y is sos\nv - y^3 - x is sos\nv - "
        "x*y - 1 is sos"},
       {"(x y -x -y)",
        "minimize v(1, 0) + v(0, 1) + v(-1, 0) + v(0, -1)\nsubject to\nv(0, 0) = 0\nv - x^2 - y^2 is sos\n"
        "diff(v, x)*(x - 2*y + x^3) + diff(v, y)*(y + 2*x + y^3) - 3*(x^2 + y^2)^2 is sos"}}));
  const std::string text = "variables x y\npolynomial v degree 4\n" + rest;
  CAPTURE(text);
  const Result plain = solve_pop(text), symmetric = solve_pop(text + "\nsymmetry " + declared);
  CHECK(uses(symmetric, "permutation symmetry"));
  CHECK((symmetric["status"] == "optimal" && symmetric["verified"] == plain["verified"]));
  CHECK(symmetric["objective"] == near(plain["objective"], 1e-6, 0));
}

TEST_CASE("a symmetry copes with constraints that are repeated, or that it exchanges", "[structure]") {
  const std::string domain =
      GENERATE("[1, z; z, 1] >= 0, [1, z; z, 1] >= 0", "[1, z; z, 1] >= 0, [2, 2*z; 2*z, 2] >= 0",
               "[1, x; x, 1] >= 0, [1, y; y, 1] >= 0, [1, x; x, 1] >= 0", "x^2 + y*z = 1, y^2 + x*z = 1",
               "x^3 = y^3", "x - y = 0, z^2 = 1");
  const std::string head = "variables x y z\nunknowns t\nmaximize t\n";
  const std::string body = "subject to\nx^4 + y^4 + z^4 + x*y + z - t is sos on " + domain;
  CAPTURE(domain);
  const Result plain = solve_pop(head + body), symmetric = solve_pop(head + "symmetry x y\n" + body);
  CHECK((symmetric["status"] == "optimal" && symmetric["verified"] == plain["verified"]));
  CHECK(symmetric["objective"] == near(plain["objective"], 1e-6, 1e-9));
}

TEST_CASE("a signed symmetry is written as it is read, also for complex variables", "[structure]") {
  const std::string text =
      "variables x y\ncomplex z w\nsymmetry (x y -x -y)(z -w)\nminimize x^4 + y^4 + abs2(z - 1)^2 + abs2(w + "
      "1)^2";
  const Scope scope = read_pop(decode_source("test", text));
  const Scope again = read_pop(decode_source("written", pop_problem_text(scope, {}, {})));
  CHECK(again.statement.symmetries == scope.statement.symmetries);
  CHECK(uses(solve_pop(text, {{"complex", "real"}}), "permutation symmetry"));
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
      {{"x y\nminimize x", "2:10: the symmetry changes the objective, in the term x"},
       {"(x -y)\nminimize x^2 + y^2 + x + y", "the objective, in the term x"},
       {"(x y)(x -y)\nminimize x", "'x' occurs twice"},
       {"(x y -x)\nminimize x", "'x' occurs twice"},
       {"x y\npolynomial v degree 2 in x\nsubject to\nv is sos", "a variable that it does not have"},
       {"x y\nunknowns t\nsubject to\nx^2 + y^2 - 3*t*x is sos",
        "line 5 into one that is not written, in the term -3*x times t"},
       {"(x y)\nminimize x + y\nsubject to\nx >= 0", "the constraint of line 5"},
       {"x x\nminimize x", "twice"},
       {"(x)\nminimize x", "two variables"},
       {"x q\nminimize x", "'q' is not a variable"},
       {"x y\nsubject to\nx^2 + y^2 is sos on x >= 0", "not written, in its domain"}}));
  CHECK_THAT(pop_error("variables x y\nsymmetry " + rest), Catch::Contains(cause));
}

}  // namespace lissos::test

#include "solver/reduce/structure/automorphisms.hpp"

#include "solver/formats/pop_reader.hpp"
#include "solver/poly/permutation.hpp"
#include "tests/support/reductions.hpp"

namespace lissos::test {
namespace {

/// The number of ways in which the group that is found moves the variables, whatever their signs.
std::size_t found_order(const std::string& text) {
  const PolynomialProblem problem = read_pop(decode_source("test", text)).statement.polynomial_problem();
  const std::vector<Permutation> generators =
      find_symmetries({{{affine_of(problem.objective)}}, problem.constraints, problem.parts()});
  for (const Permutation& generator : generators) {
    CHECK(permuted(problem.objective, generator) == problem.objective);
    CHECK(std::ranges::count(constraint_images(problem.constraints, generator), -1,
                             &SignedCoordinate::coordinate) == 0);
  }
  // Each variable has a power of its own in this monomial.
  Monomial marked;
  for (int i = 0; i < problem.dimension(); ++i) marked.push_back({i, i + 1});
  std::set<Monomial> orbit = {marked};
  for (std::size_t known = 0; std::exchange(known, orbit.size()) < orbit.size();) {
    for (const Permutation& generator : generators) {
      for (const Monomial& member : std::set(orbit)) orbit.insert(permuted(member, generator));
    }
  }
  return orbit.size();
}

}  // namespace

TEST_CASE("signed permutations are found, and none that a coefficient or a constraint breaks",
          "[structure]") {
  const auto [rest, order] = GENERATE(table<std::string, std::size_t>({
      {"x*y*z + x^4 + y^4 + z^4", 6},
      {"x^2*y + y^2*z + z^2*x", 3},
      {"x - y + z + x^4 + y^4 + z^4", 6},
      {"x*y + y*z - z*x + x + y + z", 2},
      {"x + y + z + x^2 + y^2 - z^2", 2},
      {"x + 2*y + 3*z", 1},
      {"x*y*z\nsubject to\nx + y >= 1", 2},
      {"x + y + z\nsubject to\nx - y = 0", 2},
      {"x + y + z\nsubject to\nx - y >= 0", 1},
      {"x + y + z\nsubject to\n[x, z; z, y] >= 0", 1},
  }));
  CAPTURE(rest);
  CHECK(found_order("variables x y z\nminimize " + rest) == order);
}

TEST_CASE("a long solve finds its symmetry, and keeps its value", "[structure][slow]") {
  // Each seed hides the symmetry of a ring behind other signs of the variables.
  Random random(GENERATE(1, 2, 3));
  constexpr int kCount = 6;
  std::string f = "0", head = variables_line(kCount);
  const double a = random.normal(), b = random.normal();
  for (int i = 0; i < kCount; ++i)
    head += fmt::format("let y{} = {}x{}\n", i, random.normal() < 0 ? "-" : "", i);
  f += for_each_variable(kCount,
                         fmt::format(" + y{{0}}^6 + ({:.2f})*y{{0}}^2*y{{1}} + ({:.2f})*y{{0}}", a, b));
  const std::string ball = "0" + for_each_variable(kCount, " + x{0}^2") + " <= 4";
  const OptionList options = {{"order", "3"}, {"sparsity", "lossless"}, {"newton", "direct"}};
  const Result bound =
      check_lossless(head + "minimize " + f + "\nsubject to\n" + ball, "permutation symmetry", options)
          .second;
  const Result program =
      solve_pop(head + "unknowns t\nmaximize t\nsubject to\n" + f + " - t is sos on " + ball, options);
  CHECK(uses(program, "permutation symmetry"));
  CHECK(program["objective"] == near(bound["bound"], 1e-6, 1e-6));
}

}  // namespace lissos::test

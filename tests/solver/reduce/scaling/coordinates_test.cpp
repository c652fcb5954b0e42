#include "solver/formats/pop_reader.hpp"
#include "solver/reduce/scaling/origin.hpp"
#include "solver/reduce/scaling/program_scaling.hpp"
#include "solver/run/planning/options.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

Statement statement_of(const std::string& text) { return read_pop(decode_source("test", text)).statement; }

/// The scaled program's unknowns, and the box of the statement's last one.
std::pair<std::size_t, Box> prepared_unknowns(const std::string& text) {
  const Statement statement = statement_of(text);
  const Plan plan = Options().plan(Question::optimum);
  PreparedProgram prepared(statement, plan);
  prepared.reduce_bases();
  const ProgramScaling scaling(prepared, plan.coordinates, plan.structure);
  const std::size_t count = scaling.program(plan).cost.size();
  return {count, scaling.values(std::vector<Rational>(count)).back().box};
}

}  // namespace

TEST_CASE("nearly dependent vectors become orthogonal, exactly", "[scaling]") {
  const Rational tiny = power(Rational(1, 10), 60);
  const std::vector<ExactVector> given = {{{kCarriedPlace, 1}, {0, 1}, {1, Rational(1, 3)}},
                                          {{kCarriedPlace, 5}, {0, 1}, {1, Rational(1, 3) + tiny}},
                                          {{kCarriedPlace, 6}, {0, 2}, {1, Rational(2, 3) + tiny}}};
  const auto combinations = orthogonalized(given).value();
  REQUIRE(combinations.size() == 2);
  std::vector<std::map<int, Rational>> vectors;
  for (const Combination& combination : combinations) {
    std::map<int, Rational>& sum = vectors.emplace_back();
    for (const auto& [j, weight] : combination.weights) {
      for (const auto& [place, value] : given[j]) sum[place] += weight * value;
    }
    CHECK(sum == std::map<int, Rational>(combination.vector.begin(), combination.vector.end()));
  }
  const auto area = approximate(vectors[0][0] * vectors[1][1] - vectors[0][1] * vectors[1][0]);
  CHECK(std::abs(area) > 0.02);
  CHECK(!orthogonalized({{{0, 1}}, {{0, 1}, {1, 1}}}));
  // A dependent vector stays if its carried entry contradicts the others.
  CHECK(!orthogonalized({{{kCarriedPlace, 1}, {0, 1}}, {{kCarriedPlace, 3}, {0, 2}}}));
}

TEST_CASE("an unknown polynomial's box is the hull of the places where it is used", "[scaling]") {
  const auto [uses, low, high] = GENERATE(table<std::string, double, double>({
      {"p is sos on 0 <= x <= 1\np - 1 is sos on -3 <= x <= -2", -3, 1},
      {"p is sos on 0 <= x <= 1\nsubs(p, x, 50) = 1", 0, 50},
      {"integral(p, x, 10, 20) >= 1", 10, 20},
  }));
  const Range range = prepared_unknowns("variables x\npolynomial p degree 4\nsubject to\n" + uses).second[0];
  CHECK(range.unscaled(-1) == near(low, 0, 1e-4));
  CHECK(range.unscaled(1) == near(high, 0, 1e-4));
}

TEST_CASE("the origin moves to an equilibrium or an apex, and stays where none is", "[scaling]") {
  const auto [text, x, y] = GENERATE(table<std::string, int, int>({
      {"(x - 3)^4 + 2*(x - 3)^3*(y + 5) + 7*(y + 5)^4 is sos", 3, -5},
      {"v - (x - 1)^2 - (y - 2)^2 is sos\ndiff(v, x)*(x - y + 1) + diff(v, y)*(y - 2)^3 is sos", 1, 2},
      {"x^4 + x^3 + y^4 + x*y + 1 is sos", 0, 0},
  }));
  const Box origin = sparsest_origin(
      statement_of("variables x y\npolynomial v degree 2\nsubject to\n" + text), {true, true});
  CHECK(origin[0].center == x);
  CHECK(origin[1].center == y);
}

TEST_CASE("the scales of free variables follow a vector field's units", "[scaling]") {
  const auto radius = [](const std::string& unit) {
    const Statement statement = statement_of(
        "variables x\nunknowns u\npolynomial v degree 4\nsubject to\n"
        "u - x^2 - diff(v, x)*(x - x^3/" +
        unit + "^2) is sos");
    return static_cast<double>(approximate(PreparedProgram(statement, Plan()).requirements[0].box[0].radius));
  };
  CHECK(radius("1e4") == near(1e4, 0.5, 0));
  CHECK(radius("1e-4") == near(1e-4, 0.5, 0));
}

TEST_CASE("unknowns that a sign symmetry negates, or that have no effect, are left out", "[scaling]") {
  const std::string head = "variables x y\npolynomial v degree 3\nsubject to\nv - x^2 - y^2 is sos\n";
  // Of v's ten coefficients, 1, x^2, x y and y^2 are even, and the field y^2 breaks the symmetry.
  CHECK(prepared_unknowns(head + "diff(v, x)*(x - y) + diff(v, y)*y is sos").first == 4);
  CHECK(prepared_unknowns(head + "diff(v, x)*(x - y) + diff(v, y)*(y + y^2) is sos").first == 10);
  CHECK(prepared_unknowns("variables x\npolynomial p degree 3\nsubject to\ndiff(p, x) is sos on 0 <= x <= 1")
            .first == 3);
}

}  // namespace lissos::test

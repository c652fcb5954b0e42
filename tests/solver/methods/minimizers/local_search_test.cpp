#include "solver/methods/minimizers/local_search.hpp"

#include "interp/base/limits.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

// Enough for the augmented Lagrangian to take the place of SLSQP.
constexpr int kRingSize = 240;

/// Minimizes minus the sum of x_i / 16 with x_i^2 + x_{i+1}^2 <= 1, or = 1 for every other i if `mixed`.
LocalSearch ring_search(bool mixed) {
  Polynomial objective;
  std::vector<Constraint> constraints;
  for (int i = 0; i < kRingSize; ++i) {
    objective.add_term({{i, 1}}, Rational(-1, 16));
    Polynomial g(Rational(1));
    for (const int j : {i, (i + 1) % kRingSize}) g.add_term({{j, 2}}, -1);
    constraints.push_back({{{g}}, mixed && i % 2 == 0, ""});
  }
  return {objective, constraints, Box(kRingSize)};
}

std::vector<double> ring_start() {
  std::vector<double> start(kRingSize);
  for (int i = 0; i < kRingSize; ++i) start[i] = 0.2 + 0.05 * (i % 7);
  return start;
}

}  // namespace

TEST_CASE("a search in many constrained variables finds the minimizer", "[minimizers][slow]") {
  const std::vector<double> end = ring_search(GENERATE(false, true)).descend(ring_start());
  CHECK(std::ranges::min(end) == near(std::sqrt(0.5), 1e-5, 0));
  CHECK(std::ranges::max(end) == near(std::sqrt(0.5), 1e-5, 0));
}

TEST_CASE("a search that is cut short returns the point it has", "[minimizers][limits]") {
  const LocalSearch search = ring_search(false);
  const LimitScope scope([] { return LimitScope::State::reached; }, [] {});
  while (!must_cut_short()) {
  }
  CHECK(search.descend(ring_start()) == ring_start());
}

}  // namespace lissos::test

#include "solver/judge/absorption/judge.hpp"

#include <fmt/format.h>

#include "solver/conic/assembly.hpp"
#include "solver/newton/backends.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/programs.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

/// minimize c^T x with h - G x in one cone.
ConicData one_cone(ConeSpec cone, const std::vector<double>& c, const std::vector<std::vector<double>>& g,
                   const std::vector<double>& h) {
  ConicData data{length(c), 0, length(h), {}, {}, {}, {}, {}, {std::move(cone)}};
  for (int j = 0; j < length(c); ++j) data.c.emplace_back(j, 0, c[j]);
  for (int i = 0; i < length(h); ++i) {
    data.h.emplace_back(i, 0, h[i]);
    for (int j = 0; j < length(c); ++j) data.g.emplace_back(i, j, g[i][j]);
  }
  return data;
}

/// Solves `rounded` in double, and judges the result by `exact`, whose h[0] is then moved by `shift`.
std::pair<Outcome, Judgement> judged(const ConicData& rounded, const ConicData& exact, double shift = 0,
                                     double extra_gap = 0) {
  const ConicProblem<double> problem = Assembly<double>::problem(rounded);
  const auto assemble = [&] {
    ConicProblem<Wide> wide = Assembly<Wide>::problem(exact);
    wide.h[0] += shift;
    return wide;
  };
  Claims claims{true, !problem.c.isZero(0)};
  if (claims.dual)
    claims.gap = [=](const Wide& primal, const Wide& dual) {
      return static_cast<double>(primal - dual) + extra_gap;
    };
  Judge<double> judge(problem, {assemble}, claims, 1e-6);
  const auto backend = Backends<double>::direct(problem);
  const Solution<double> solution = judge.solve(backend.get(), {}, [&](const Settings<double>& settings) {
    return InteriorPoint<double>::solve(problem, *backend, settings);
  });
  return {solution.outcome, judge.judgement()};
}

}  // namespace

TEST_CASE("a verified solution lies between exactly feasible points of both sides", "[judge]") {
  // minimize x with [x, 1; 1, 4] semidefinite; the same as a second-order cone; and exp(1) <= x.
  const auto [data, optimum] = GENERATE(table<ConicData, double>({
      {one_cone({ConeKind::semidefinite, 2}, {1}, {{-1}, {0}, {0}}, {0, 2, 8}), 0.25},
      {one_cone({ConeKind::second_order, 3}, {1}, {{-1}, {0}, {0}}, {0, 3, 4}), 5},
      {one_cone({ConeKind::exponential, 3}, {1}, {{0}, {0}, {-1}}, {1, 1, 0}), std::exp(1.0)},
  }));
  const Judgement judgement = judged(data, data).second;
  REQUIRE(judgement.evidence == Evidence::verified);
  CHECK(static_cast<double>(judgement.primal->objective) >= optimum);
  CHECK(static_cast<double>(judgement.dual->objective) <= optimum);
  CHECK(judgement.gap == near(0, 0, 1e-6));
}

TEST_CASE("a solution is not verified if the exact problem has none, however near", "[judge]") {
  // x >= 1 - shift and x <= 1.
  const ConicData data = one_cone({ConeKind::nonnegative, 2}, {0}, {{-1}, {1}}, {-1, 1});
  CHECK(judged(data, data).second.evidence == Evidence::verified);
  CHECK(judged(data, data, -1e-22).second.evidence != Evidence::verified);
  // [shift, x; x, 1] semidefinite with x = 0 has no solution for a negative shift.
  const ConicData matrix = one_cone({ConeKind::semidefinite, 2}, {0}, {{0}, {-1}, {0}}, {0, 0, 1});
  CHECK(judged(matrix, matrix).second.evidence == Evidence::verified);
  CHECK(judged(matrix, matrix, -1e-40).second.evidence == Evidence::doubtful);
}

TEST_CASE("a ray is verified only if no solution lies beyond the reach of double", "[judge]") {
  // a - 2 b >= 1 and slope * b >= a.
  const auto with_slope = [](double slope) {
    return one_cone({ConeKind::nonnegative, 2}, {0, 0}, {{-1, 2}, {1, -slope}}, {-1, 0});
  };
  const auto [outcome, judgement] = judged(with_slope(2), with_slope(2));
  CHECK(outcome == Outcome::primal_infeasible);
  CHECK(judgement.evidence == Evidence::verified);
  CHECK(judged(with_slope(2), with_slope(2 + 1e-15)).second.evidence != Evidence::verified);
}

TEST_CASE("feasible points of both sides verify a solution only if their objectives are close", "[judge]") {
  const ConicData data = one_cone({ConeKind::second_order, 3}, {1}, {{-1}, {0}, {0}}, {0, 3, 4});
  const Judgement judgement = judged(data, data, 0, 1e-3).second;
  REQUIRE((judgement.primal && judgement.dual));
  CHECK(judgement.evidence == Evidence::plausible);
}

TEST_CASE("a ray that satisfies the exact equations is not verified unless it gains", "[judge]") {
  // x >= 1 - shift and x <= 0.
  const ConicData data = one_cone({ConeKind::nonnegative, 2}, {0}, {{-1}, {1}}, {-1, 0});
  CHECK(judged(data, data).second.evidence == Evidence::verified);
  CHECK(judged(data, data, 2).second.evidence != Evidence::verified);
}

TEST_CASE("a ray on a face of the cone is verified", "[judge]") {
  // x >= 1 and x <= 0 conflict, and y >= 0 has no part in it.
  const ConicData data = one_cone({ConeKind::nonnegative, 3}, {0, 0}, {{-1, 0}, {1, 0}, {0, -1}}, {-1, 0, 0});
  const auto [outcome, judgement] = judged(data, data);
  CHECK(outcome == Outcome::primal_infeasible);
  REQUIRE(judgement.evidence == Evidence::verified);
  CHECK(judgement.dual->point.members.segment<double>(2, 1)[0] == 0);
}

TEST_CASE("a huge exponential is not called infeasible", "[judge][slow]") {
  const int bound = GENERATE(42, 300);
  const std::string precision = GENERATE("auto", "double", "extended");
  CAPTURE(bound, precision);
  const ScratchCache scratch;
  scratch.write("p.cbf",
                fmt::format("VER\n3\nOBJSENSE\nMIN\nVAR\n2 1\nF 2\nCON\n4 2\nEXP 3\nL+ 1\nOBJACOORD\n1\n0 1\n"
                            "ACOORD\n3\n0 0 1\n2 1 1\n3 1 1\nBCOORD\n2\n1 1\n3 -{}\n",
                            bound));
  const auto result = run_shell(scratch, "lissos solve p.cbf --json --precision " + precision).json();
  CHECK(result["status"] != "infeasible");
  // Double by itself cannot tell this solution from a ray.
  if (bound == 42 && precision != "double") CHECK(result["status"] == "optimal");
  if (result["status"] == "optimal") CHECK(result["objective"] == near(std::exp(bound), 1e-6, 0));
}

TEST_CASE("a program with many optimal Gram matrices is verified without a remedy", "[judge][program]") {
  const std::string path =
      GENERATE("literature/dps_choi_level2.pop", "practice/dps2_horodecki.pop",
               "practice/cartpole_multiplier_step.pop", "practice/funnel_multiplier_step.pop");
  const std::string text = text_of_file(LISSOS_SOURCE_DIR "/tests/data/" + path);
  const Result result = solve_unchecked(text, {{"attempts", "1"}});
  CHECK(result["verified"] == true);
  CHECK(KnownAnswer(text).agrees(result));
}

}  // namespace lissos::test

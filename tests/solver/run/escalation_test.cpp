#include "solver/run/escalation.hpp"

#include <catch2/catch.hpp>

namespace lissos::test {
namespace {

/// Gives these findings in turn, and then the last one again.
struct ScriptedAttempts final : Attempts {
  explicit ScriptedAttempts(std::vector<Finding> script) : findings(std::move(script)) {}

  Finding solve(Scalar scalar) override {
    steps += scalar.name() + " ";
    return findings[std::min(next++, findings.size() - 1)];
  }
  void keep() override { kept = next - 1; }
  Cost cost(Scalar /*scalar*/) const override { return {0, flops}; }
  Fit fit() override { return box; }
  void refit() override {
    steps += "refit ";
    box = Fit::good;
  }

  std::vector<Finding> findings;
  double flops = 1;
  Fit box = Fit::good;
  std::string steps;
  std::size_t next = 0;
  std::size_t kept = 0;
};

Finding solution_with(Evidence evidence, double error, double value = 1) {
  return {Status::optimal, evidence, Outcome::stalled, error, value};
}

Finding ray_with(Evidence evidence, double error) {
  return {Status::infeasible, evidence, Outcome::primal_infeasible, error};
}

Finding escalated(ScriptedAttempts& attempts) {
  Run run{Options()};
  return escalate(attempts, run);
}

Status outcome_of(const Finding& finding) {
  return finding.is_conclusive() ? finding.claim : Status::inaccurate;
}

}  // namespace

TEST_CASE("a stalled solve gets other coordinates, and then more digits", "[escalation]") {
  ScriptedAttempts attempts({solution_with(Evidence::none, 0.1), solution_with(Evidence::none, 1e-5),
                             solution_with(Evidence::none, 2e-6), solution_with(Evidence::verified, 1e-9)});
  attempts.box = Attempts::Fit::outside;
  CHECK(escalated(attempts).evidence == Evidence::verified);
  CHECK(attempts.steps == "double refit double extended quad ");
  CHECK(attempts.kept == 3);
}

TEST_CASE("an unverified solution stands only if more digits bear it out", "[escalation]") {
  const auto [finer, status, kept] = GENERATE(table<Finding, Status, std::size_t>({
      {solution_with(Evidence::plausible, 1e-40), Status::optimal, 0},
      {solution_with(Evidence::plausible, 1e-40, 2), Status::optimal, 1},
      {solution_with(Evidence::plausible, 1e-10), Status::inaccurate, 2},
      {ray_with(Evidence::verified, 0), Status::infeasible, 1},
  }));
  ScriptedAttempts attempts({solution_with(Evidence::plausible, 1e-9), finer});
  CHECK(outcome_of(escalated(attempts)) == status);
  CHECK(attempts.kept == kept);
}

TEST_CASE("what is too large to confirm is claimed only on good evidence", "[escalation]") {
  const auto [finding, status] = GENERATE(table<Finding, Status>({
      {solution_with(Evidence::plausible, 1e-9), Status::optimal},
      {solution_with(Evidence::doubtful, 1e-12), Status::inaccurate},
      {ray_with(Evidence::plausible, 1e-12), Status::inaccurate},
  }));
  ScriptedAttempts attempts({finding});
  attempts.flops = 1e13;
  const Finding kept = escalated(attempts);
  CHECK(outcome_of(kept) == status);
  CHECK(kept.evidence != Evidence::verified);
  CHECK(attempts.steps == "double ");
}

}  // namespace lissos::test

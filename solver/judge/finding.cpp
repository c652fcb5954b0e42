#include "solver/judge/finding.hpp"

#include <algorithm>

namespace lissos {
namespace {

// At this error even a doubtful solution is believed, since no stated number differs so little from another.
constexpr double kUndoubtedError = 1e-36;
// The backward error at which a ray is believed without verification.
constexpr double kBelievedRay = 1e-18;

}  // namespace

Finding Finding::given(const Finding& feasibility) const {
  if (feasibility.claim == Status::infeasible) return feasibility;
  if (!feasibility.is_conclusive()) return {Status::optimal, Evidence::none, feasibility.outcome};
  Finding both = *this;
  both.evidence = std::min(evidence, feasibility.evidence);
  both.facts = facts.given(feasibility.facts);
  return both;
}

bool Finding::is_conclusive() const {
  if (evidence >= Evidence::unchecked) return true;
  if (evidence == Evidence::none || !objection.empty()) return false;
  if (claim != Status::optimal) return error <= kBelievedRay;
  return evidence == Evidence::plausible || error <= kUndoubtedError;
}

void Finding::refute(std::string why) {
  evidence = std::min(evidence, Evidence::doubtful);
  facts = facts.only_verified();
  objection = std::move(why);
}

}  // namespace lissos

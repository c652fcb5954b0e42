#include "solver/judge/finding.hpp"

#include <algorithm>

namespace lissos {
namespace {

// At this error even a doubtful solution is believed, since no stated number differs so little from another.
constexpr double kUndoubtedError = 1e-36;
// The backward error at which a ray is believed without verification.
constexpr double kBelievedRay = 1e-18;

}  // namespace

Finding Finding::of(Facts facts, double error) {
  const bool is_empty = holds(facts.infeasibility());
  Finding finding{is_empty ? Status::infeasible : Status::optimal, Evidence::none,
                  is_empty ? Outcome::primal_infeasible : Outcome::optimal, error};
  finding.take(std::move(facts));
  return finding;
}

void Finding::take(Facts own) {
  facts = std::move(own);
  const Support support = std::max(facts.bound().support, facts.infeasibility());
  evidence = support == Support::verified ? Evidence::verified
             : holds(support)             ? Evidence::plausible
                                          : Evidence::none;
}

bool Finding::is_verified() const {
  return evidence == Evidence::verified &&
         std::max({facts.point().support, facts.bound().support, facts.infeasibility(),
                   facts.improving_ray()}) == Support::verified;
}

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

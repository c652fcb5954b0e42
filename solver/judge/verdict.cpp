#include "solver/judge/verdict.hpp"

#include <algorithm>
#include <cmath>

#include "solver/judge/notary.hpp"

namespace lissos {

const char* status_name(Status status) {
  constexpr const char* kNames[] = {"optimal",    "bound", "infeasible",  "unbounded", "no_certificate",
                                    "inaccurate", "limit", "interrupted", "feasible"};
  return kNames[static_cast<int>(status)];
}

Verdict judge(Question question, const Facts& facts, const Ending& ending) {
  const Facts known = ending.is_cut_short() ? facts.only_verified() : facts;
  const Facts::Level& point = known.point();
  const Facts::Level& bound = known.bound();
  const auto verdict = [&](Status status, std::string reason, Support support) {
    if (!ending.remark.empty()) reason += (reason.empty() ? "" : "; ") + ending.remark;
    const bool returns_point = status != Status::infeasible && status != Status::unbounded;
    return Notary::verdict(status, std::move(reason), support == Support::verified,
                           returns_point && point.support == Support::verified);
  };
  const auto reason_or = [&](const char* plain) { return known.reason().empty() ? plain : known.reason(); };

  const Support infeasibility = known.infeasibility(), unboundedness = known.unboundedness();
  if (holds(infeasibility) && infeasibility > std::max(point.support, unboundedness))
    return verdict(Status::infeasible, reason_or("the constraints cannot all hold"), infeasibility);
  if (holds(unboundedness) && unboundedness > std::max(bound.support, infeasibility)) {
    return verdict(Status::unbounded,
                   reason_or("the constraints can be met, and allow the objective to improve without limit"),
                   unboundedness);
  }

  const bool meet = known.meet(ending.tolerance, ending.floor);
  const bool has_point = holds(point) && point.support > infeasibility;
  const bool is_undercut = holds(point) && point.value < bound.value && !meet;
  const bool has_bound = holds(bound) && bound.support > unboundedness && !is_undercut;
  if (has_point && has_bound && meet) {
    if (std::isfinite(nearest<double>(point.value)))
      return verdict(Status::optimal, "", std::min(point.support, bound.support));
    return verdict(Status::inaccurate, "the optimum is beyond the range of double", Support::none);
  }

  if (ending.cause == Ending::Cause::content && has_point && point.support == Support::verified)
    return verdict(Status::feasible, "", Support::verified);

  // Without an answer, `verified` speaks of the bound that is still returned.
  const Support support = question == Question::bound && has_bound ? bound.support : Support::none;
  if (ending.cause >= Ending::Cause::iteration_limit) {
    return verdict(ending.cause == Ending::Cause::interrupt ? Status::interrupted : Status::limit,
                   ending.shortfall, support);
  }
  if (question == Question::bound && ending.cause == Ending::Cause::loose) {
    if (has_bound && std::isfinite(nearest<double>(bound.value)))
      return verdict(Status::bound, ending.shortfall, support);
    if (!holds(bound) && holds(known.lack_of_certificate()))
      return verdict(Status::no_certificate, ending.shortfall, Support::none);
  }
  return verdict(Status::inaccurate, ending.shortfall, support);
}

}  // namespace lissos

#include "solver/run/planning/kept_plan.hpp"

#include "solver/poly/change.hpp"
#include "solver/reduce/held_products.hpp"
#include "solver/run/planning/bracket.hpp"

namespace lissos {
namespace {

// A lower rung may have become enough, so a problem climbs afresh after this many solves.
constexpr int kMostUsesOfRung = 15;

/// What a plan depends on.
Options planning_options(Options options) {
  options.givens.clear();
  options.starts.clear();
  options.stated_tolerance.reset();
  return options;
}

/// The attempt that has given a verified answer which leaves no doubt; null if there is none.
const Attempt* settling_attempt(const History& history) {
  if (history.series.empty()) return nullptr;
  const Attempt& answer = history.series.back().answer();
  const bool is_settled = history.question == Question::optimum ? !answer.finding.may_be_zero
                                                                : Bracket::at_end(history).is_settled();
  return answer.is_verified() && answer.scaled && is_settled ? &answer : nullptr;
}

}  // namespace

bool KeptPlan::suits(const Options& options) const {
  return options_ && *options_ == planning_options(options);
}

std::optional<Step> KeptPlan::step(const Statement& statement, const Plan& stated, const Planner& planner,
                                   const WorkBudget& budget) {
  const InPhase phase(Phase::prepare);
  // A limit may leave the rest half changed.
  options_.reset();
  std::optional<Step> step = scaling_ ? program_step(statement) : problem_step(planner);
  if (!step || !budget.fits(step->plan.cost)) return std::nullopt;
  step->plan.accuracy = stated.accuracy;
  return step;
}

std::optional<Step> KeptPlan::program_step(const Statement& statement) {
  const std::optional<Statement> change = change_between(statement_, statement);
  if (!change) return std::nullopt;
  if (scaling_.use_count() > 1) scaling_ = std::make_shared<ProgramScaling>(*scaling_);
  if (!scaling_->follow(*change)) return std::nullopt;
  add_change(statement_, *change);
  Step step = step_;
  step.plan.scaled =
      std::make_shared<const ScaledStatement>(ScaledStatement{scaling_->program(step.plan), scaling_});
  return step;
}

std::optional<Step> KeptPlan::problem_step(const Planner& planner) {
  if (++uses_ > kMostUsesOfRung || step_.place.order < planner.first_order()) return std::nullopt;
  const std::vector<Plan>& plans = planner.relaxations(step_.place);
  if (step_.place.index >= plans.size()) return std::nullopt;
  Step step{plans[step_.place.index], Purpose::relaxation, step_.place};
  // Another structure may have put a far dearer relaxation in that place.
  if (step.plan.seconds() > 2 * step_.plan.seconds()) return std::nullopt;
  if (!step_.plan.coordinates.boxes.empty()) {
    step.plan.coordinates.boxes = step_.plan.coordinates.boxes;
    for (Range& range : step.plan.coordinates.boxes[0]) range.proven = false;
    step.plan.outline.reset();
  }
  return step;
}

bool KeptPlan::renew(const History& history) {
  if (!history.recalled || settling_attempt(history) == nullptr) return false;
  options_ = planning_options(history.options);
  return true;
}

void KeptPlan::take(const Statement& statement, const History& history) {
  *this = {};
  const Attempt* const answer = settling_attempt(history);
  if (answer == nullptr) return;
  const Attempt& first = history.series.back().first();
  // The other remedies go on from the first attempt, or take so much longer that it makes no difference.
  if (first.purpose != Purpose::relaxation || first.place.second_form || answer->plan.on_face ||
      answer->plan.method == MethodId::moving_frame ||
      answer->plan.scalar.is_finer_than(history.options.scalar()))
    return;
  if (history.question == Question::bound ? answer == &history.series[0].first()
                                          : has_held_products(statement))
    return;
  step_ = {answer->plan, Purpose::relaxation, answer->place};
  step_.plan.start.reset();
  step_.plan.outline.reset();
  step_.plan.scaled.reset();
  if (history.question == Question::optimum) {
    statement_ = statement;
    // It is changed only once no one else has it.
    scaling_ = std::const_pointer_cast<ProgramScaling>(answer->scaled->scaling);
  }
  options_ = planning_options(history.options);
}

}  // namespace lissos

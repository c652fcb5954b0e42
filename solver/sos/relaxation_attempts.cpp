#include "solver/sos/relaxation_attempts.hpp"

#include <fmt/core.h>

#include "solver/sos/refit.hpp"
#include "solver/sos/relaxation/hermitian_space.hpp"
#include "solver/sos/structure/program_cost.hpp"

namespace lissos {
namespace {

// A bound from a proven box is worth more digits until its error is within this factor of the tolerance.
constexpr double kNearTolerance = 10;
// A new box may make the relaxation this many times as dear. Losing one sign symmetry costs up to 8.
constexpr double kDearerBox = 2;
// Past this many variables, searches from afar take longer than a sparse relaxation.
constexpr std::size_t kMostSearchedVariables = 30;

}  // namespace

RelaxationAttempts::RelaxationAttempts(const Compact& problem, const ScaledProblem& first,
                                       const RelaxationPlan& plan, Bracket& bracket, Watch watch,
                                       std::function<bool()> is_needed, Run& run)
    : problem_(problem),
      scaled_(&first, [](const ScaledProblem*) {}),
      plan_(plan),
      program_(first.program(plan)),
      bracket_(bracket),
      watch_(std::move(watch)),
      is_needed_(std::move(is_needed)),
      run_(run) {
  plan_.outline.reset();
}

void RelaxationAttempts::find_points(const Bounding& bounding) {
  const InPhase phase(Phase::points);
  const bool ray = is_ray(bounding.finding.outcome);
  const long double bound = bounding.bound ? approximate(*bounding.bound) : 0;
  const long double target = bound + bracket_.allowance(bound);
  if (!ray && !bounding.functional.empty() &&
      !(plan_.reduction.mixed && bracket_.points.from_centre(*scaled_, bounding.functional, target)))
    bracket_.points.from_moments(*scaled_, bounding.functional, target, run_);
  // Searches from afar test an unverified bound. In few variables they also find further minimizers cheaply.
  const FeasiblePoint* best = bracket_.points.best();
  const bool is_settled = bounding.finding.evidence == Evidence::verified && best != nullptr &&
                          best->value <= target && scaled_->box.size() > kMostSearchedVariables;
  if (ray || !(is_proven(scaled_->box) || is_settled)) bracket_.points.from_afar(*scaled_, run_);
}

Finding RelaxationAttempts::solve(Scalar scalar) {
  const Options& options = run_.options();
  const OracleKind oracle = program_.constraints[0].oracle;
  run_.note(fmt::format("order {}: {}; {} oracle, {} precision", plan_.order, structure().text(),
                        oracle_name(oracle), scalar.name()));
  if (last_ && last_->bounding.newton == "direct") plan_.iterative = false;
  const bool continues = last_ && last_->problem == scaled_ && last_->bounding.sound_iterate &&
                         scalar.precision == Precision::extended;
  const Steps steps = plan_.splitting ? Steps::splitting : plan_.iterative ? Steps::of_bound : Steps::none;
  Bounding bounding = scalar.run([&]<class T>(T) {
    return Bounder<T>::solve(*scaled_, program_, steps, bracket_.floor, run_,
                             continues ? &*last_->bounding.sound_iterate : nullptr);
  });
  const auto attempt =
      std::make_shared<Attempt>(Attempt{std::move(bounding), scaled_, plan_, structure(), oracle, scalar});
  last_ = attempt;
  find_points(attempt->bounding);

  // Feasible points and earlier bounds overrule what contradicts them.
  Finding& finding = attempt->bounding.finding;
  const std::optional<Rational>& bound = attempt->bounding.bound;
  const bool may_be_feasible =
      bracket_.points.best() != nullptr || (bracket_.went_far && finding.evidence != Evidence::verified);
  if ((finding.claim == Status::infeasible && may_be_feasible) ||
      (finding.claim == Status::no_certificate && bracket_.bound))
    finding = {Status::optimal, Evidence::none, Outcome::stalled};
  if (bound && bracket_.refutes(*bound)) finding.evidence = Evidence::none;
  const bool far = bound && finding.evidence != Evidence::none && !is_proven(scaled_->box) &&
                   is_far_out(attempt->bounding.functional);
  bracket_.went_far |= far;
  watch_(*attempt);

  Finding told = finding;
  // Where only first-order steps fit, no remedy does.
  if (bracket_.is_closed() || plan_.splitting) {
    told = {Status::optimal, Evidence::unchecked, finding.outcome,
            finding.error,   finding.value,       finding.unit};
  } else if (far) {
    // The bound may be right, but minimizers are found only in a box that holds them.
    told.evidence = std::min(told.evidence, Evidence::plausible);
  } else if (told.evidence == Evidence::plausible && bound && attempt->bounding.functional.size() > 1) {
    // Cliques are chosen for their speed, which a second solve in wide arithmetic would undo.
    told.evidence = Evidence::unchecked;
  } else if (bound && is_proven(scaled_->box) && !plan_.iterative &&
             finding.error > kNearTolerance * options.tolerance()) {
    told.evidence = Evidence::none;
  }
  return told;
}

Cost RelaxationAttempts::cost(Scalar scalar) const {
  if (!is_needed_() || (scalar.precision == Precision::wide && !has_wide_form(program_)))
    return Cost::infinite();
  return program_cost(program_, scalar.bytes());
}

bool RelaxationAttempts::stop_iterating() {
  if (!plan_.iterative || last_->bounding.newton == "direct" ||
      run_.options().newton == NewtonKind::iterative)
    return false;
  const Cost direct = cost({});
  plan_.iterative = !(direct.bytes <= run_.memory_budget() &&
                      predicted_seconds(direct, {}) <= kBudgetsForFirstBound * run_.options().budget);
  return !plan_.iterative;
}

Attempts::Fit RelaxationAttempts::fit() {
  const Bounding& bounding = last_->bounding;
  const bool proven = is_proven(scaled_->box);
  const bool converged = bounding.finding.evidence != Evidence::none;
  if (!is_needed_() || (converged && !proven && !is_far_out(bounding.functional))) return Fit::good;
  const FeasiblePoint* best = bracket_.points.best();
  better_box_ = better_box(scaled_->box, scaled_->parts, bounding.last_functional,
                           best != nullptr ? &best->x : nullptr);
  // The moments have the problem's symmetries, and a point need not.
  if (better_box_ && loses_structure(*better_box_)) {
    better_box_ = better_box(scaled_->box, scaled_->parts, bounding.last_functional, nullptr);
    if (better_box_ && loses_structure(*better_box_)) return Fit::good;
  }
  if (!better_box_) return Fit::good;
  if (!is_inside(*better_box_, scaled_->box)) return Fit::outside;
  // A smaller box may cut off feasible points, so long double comes first where it is at hand.
  const Scalar extended{Precision::extended};
  const bool can_extend = last_->scalar.precision == Precision::standard &&
                          run_.options().precision == Precision::automatic &&
                          predicted_seconds(cost(extended), extended) <= Options().budget;
  return proven && can_extend ? Fit::good : Fit::loose;
}

bool RelaxationAttempts::loses_structure(const Box& box) {
  if (!program_.structure.contains("sign symmetry") && !program_.structure.contains("permutation symmetry"))
    return false;
  moved_ = std::make_shared<const ScaledProblem>(problem_.scaled(scaled_->parts, box));
  moved_outline_ = moved_->outline(plan_);
  const Cost cost = program_cost(*moved_outline_, sizeof(double));
  return predicted_seconds(cost, {}) > std::max(kNoticedSeconds, kDearerBox * plan_.seconds({}));
}

void RelaxationAttempts::refit() {
  scaled_ = moved_ ? std::exchange(moved_, nullptr)
                   : std::make_shared<const ScaledProblem>(problem_.scaled(scaled_->parts, *better_box_));
  RelaxationPlan plan = plan_;
  plan.outline = std::exchange(moved_outline_, nullptr);
  program_ = scaled_->program(plan);
  // The new box may lack the symmetries that made the relaxation fit.
  if (!scaled_->symmetries.empty())
    run_.require_memory(program_cost(program_, sizeof(double)).bytes, "the relaxation");
}

}  // namespace lissos

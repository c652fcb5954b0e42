#include "solver/run/planning/remedies.hpp"

#include "solver/run/planning/bracket.hpp"

namespace lissos {
namespace {

// An attempt that would only confirm a plausible answer must take fewer seconds than this for each solve.
constexpr double kSecondsForConfirmation = 0.5;
// One that would only add digits to a verified answer must take fewer than this.
constexpr double kSecondsForDigits = 0.1;
// A frame may take longer, if it could also verify that the point is feasible.
constexpr double kSecondsForFeasibility = 10;
// A face takes a few solves.
constexpr double kSolvesForFace = 3;
constexpr int kMostRefits = 6;
// Long double has three digits more than double, so it helps only a solve that has come this far.
constexpr double kNearlySolved = 1e-4;
// The backward error at which a ray needs no further check.
constexpr double kConfirmedRay = 1e-30;

class Remedies {
 public:
  Remedies(const Planner& planner, const History& history, const WorkBudget& budget)
      : planner_(planner),
        history_(history),
        options_(history.options),
        budget_(budget),
        series_(history.series.back()),
        last_(series_.attempts.size() - 1) {
    // A search for a face that has failed says nothing of the program, and nor does a frame that has.
    const auto has_failed = [&](const Attempt& own) {
      return own.purpose == Purpose::face || (own.purpose == Purpose::frame && !own.finding.is_conclusive());
    };
    while (series_.kept != last_ && has_failed(series_.attempts[last_])) --last_;
  }

  std::optional<Step> choose() const {
    if (!has_room() || !is_needed()) return std::nullopt;
    if (std::optional<Step> step = with_factorization()) return step;
    for (const Remedy remedy : for_last_attempt()) {
      if (std::optional<Step> step = (this->*remedy)()) return step;
    }
    return std::nullopt;
  }

 private:
  using Remedy = std::optional<Step> (Remedies::*)() const;

  const Attempt& last() const { return series_.attempts[last_]; }

  bool keeps_to_double() const { return options_.precision == Precision::standard; }

  bool has_room() const {
    // Where only first-order steps fit, no remedy does.
    return series_.first().purpose != Purpose::shortcut && series_.attempts.back().obstacle.empty() &&
           last().plan.method != MethodId::splitting &&
           length(series_.attempts) < options_.attempts.value_or(std::numeric_limits<int>::max());
  }

  /// A climb has other ways to go on. Past its budget, only its first relaxation is tried again, and only for
  /// want of any useful bound.
  bool is_needed() const {
    if (series_.is_restriction())
      return last().finding.claim != Status::infeasible && !last().is_verified() &&
             !history_.is_settled_by(series_);
    if (history_.question != Question::bound) return true;
    const Bracket known = Bracket::so_far(history_);
    const Plan& first = series_.first().plan;
    if (known.is_settled() || (first.structure.mixed && options_.climb && known.lacks_degree())) return false;
    // No remedy takes a relaxation past its own value, which a nearly solved one already shows.
    const Finding& own = last().finding;
    const bool is_overtaken = known.bound && last().has_bound() && own.error < kNearlySolved &&
                              own.value + std::sqrt(own.error) * own.unit < approximate(*known.bound);
    if (known.has_useful_bound()) return first.seconds() <= budget_.left() && !is_overtaken;
    return history_.relaxations() == 1 || budget_.left() >= 0;
  }

  std::vector<Remedy> for_last_attempt() const {
    const Remedy frame = &Remedies::in_frame, refit = &Remedies::refit, face = &Remedies::on_face,
                 digits = &Remedies::more_digits;
    const Finding& finding = last().finding;
    // A limit below the default one is meant to end the solve.
    if (finding.outcome == Outcome::iteration_limit && options_.max_iterations < Accuracy::kDefaultIterations)
      return {};
    if (last().claims_ray())
      return last().is_final() || finding.error <= kConfirmedRay ? std::vector<Remedy>()
                                                                 : std::vector{frame, digits};
    // A restriction is tried for its speed, and other boxes cost least.
    if (series_.is_restriction()) return {refit, frame, face, digits};
    // A verified objective that cannot be told from 0 may hide a small value.
    const bool is_fine = last().plan.scalar.is_wide() || last().plan.method == MethodId::moving_frame;
    if (last().is_verified() && finding.may_be_zero && !is_fine) return {frame, digits};
    if (last().is_final() || (finding.evidence == Evidence::plausible && last().is_spared_confirmation()))
      return {};
    const bool has_stalled = finding.evidence == Evidence::none;
    if (history_.question == Question::bound && keeps_to_double()) return {refit, frame};
    const bool has_met_gap = finding.is_conclusive() && finding.facts.point().support == Support::verified;
    // A frame has made up for any coordinates.
    if (last().plan.method == MethodId::moving_frame && !has_stalled)
      return has_met_gap ? std::vector<Remedy>() : std::vector{face, digits};
    // Without an objective, the iterates of a program that has no interior go anywhere.
    if (!has_stalled && history_.question == Question::optimum && !history_.has_objective)
      return {face, frame, refit, digits};
    if (last().refit && last().refit->is_outside && !(has_stalled && finding.error < kNearlySolved))
      return {frame, refit, digits};
    if (has_stalled) return {frame, refit, face, digits};
    // A verified point within the gap is an answer, and worth no wide iterations.
    if (has_met_gap) return {frame};
    return {face, frame, refit, digits};
  }

  /// The plan of this attempt once more, in this arithmetic, and without a cost.
  Step again(std::size_t attempt, Purpose purpose, Scalar scalar) const {
    const Attempt& earlier = series_.attempts[attempt];
    Step step{earlier.plan, purpose, earlier.place, attempt};
    Plan& plan = step.plan;
    plan.scalar = scalar;
    plan.scaled = earlier.scaled;
    plan.outline.reset();
    plan.on_face = purpose == Purpose::face;
    plan.approaches_in_double = false;
    plan.start.reset();
    if (plan.method == MethodId::moving_frame && purpose != Purpose::face) plan.method = MethodId::direct;
    const bool iterates_on = purpose == Purpose::refit && scalar.is_double() && earlier.result.is_iterative;
    if (plan.method == MethodId::conjugate_gradients && !iterates_on) plan.method = MethodId::direct;
    return step;
  }

  /// Gives the step the cost of so many solves. False unless it can be done, and is worth that.
  bool is_afforded(Step& step, double solves, bool only_confirms) const {
    const std::optional<Cost> cost = planner_.cost(step.plan, series_);
    if (!cost) return false;
    step.plan.cost = {cost->bytes, solves * cost->flops, solves * cost->call_flops};
    const double worth = last().is_verified() ? kSecondsForDigits : solves * kSecondsForConfirmation;
    if (series_.is_restriction() && step.plan.seconds() > step.plan.allowed_seconds) return false;
    return budget_.affords(step.plan,
                           std::min(budget_.left_for_remedies(), only_confirms ? worth : HUGE_VAL));
  }

  std::optional<Step> with_factorization() const {
    if (series_.attempts.size() > 1 || last().plan.method != MethodId::conjugate_gradients ||
        last().finding.is_conclusive() || last().finding.outcome == Outcome::iteration_limit)
      return std::nullopt;
    std::optional<Plan> plan = planner_.with_factorization(last());
    return plan ? std::optional(Step{*std::move(plan), Purpose::direct, last().place}) : std::nullopt;
  }

  std::optional<Step> in_frame() const {
    // One frame makes up for all coordinates. But where it is the only check, each new solution needs its
    // own.
    const bool has_moved = std::ranges::any_of(series_.attempts, [&](const Attempt& own) {
      return own.purpose == Purpose::frame && (!keeps_to_double() || !last().finding.is_conclusive() ||
                                               own.follows >= last_ || last().purpose == Purpose::frame);
    });
    // A polynomial problem's minimizers are read from its moments, for which it needs a box that fits. So it
    // takes a frame only for want of more digits, and not for a verified bound that is as close as double
    // gets.
    const bool is_close = std::ranges::any_of(series_.attempts, [](const Attempt& own) {
      return own.finding.facts.bound().support == Support::verified &&
             own.finding.error <= Accuracy::kDefaultTolerance;
    });
    const bool is_wanted = history_.question == Question::optimum || (keeps_to_double() && !is_close);
    const MethodId method = last().plan.method;
    if (has_moved || !is_wanted || !options_.routes.moving_frame || !last().plan.scalar.is_double() ||
        (method != MethodId::direct && method != MethodId::conjugate_gradients))
      return std::nullopt;
    Step step = again(last_, Purpose::frame, {});
    step.plan.method = MethodId::moving_frame;
    step.plan.start = last().sound_iterate;
    const Finding& finding = last().finding;
    if (!is_afforded(step, 1, finding.is_conclusive() && finding.facts.point().support == Support::verified))
      return std::nullopt;
    const bool only_confirms = finding.is_conclusive() && !last().claims_ray();
    return !only_confirms || step.plan.seconds() <= kSecondsForFeasibility ? std::optional(std::move(step))
                                                                           : std::nullopt;
  }

  std::ptrdiff_t refits() const {
    return std::ranges::count(series_.attempts, Purpose::refit, &Attempt::purpose);
  }

  /// Coordinates that did not help are no guide to further ones, and nor are those that were given up.
  bool have_refits_failed() const {
    const std::vector<Attempt>& all = series_.attempts;
    for (std::size_t k = 1; k < all.size(); ++k) {
      const bool has_helped = all[k].finding.error < all[all[k].follows].finding.error ||
                              (all[k].refit && all[k].refit->is_outside);
      if (all[k].purpose == Purpose::refit && !has_helped) return true;
      if (all[k].purpose == Purpose::precision &&
          all[k].follows < k - (all[k - 1].purpose == Purpose::face ? 2 : 1))
        return true;
    }
    return refits() >= kMostRefits;
  }

  /// A smaller box may cut off feasible points, so long double comes first where it is at hand.
  bool prefers_long_double() const {
    Step step = again(last_, Purpose::precision, {Precision::extended});
    return last().refit->cuts_proven_box && last().plan.scalar.is_double() &&
           options_.precision == Precision::automatic && is_afforded(step, 1, false) &&
           step.plan.seconds() <= Options::kDefaultBudget;
  }

  std::optional<Step> refit() const {
    const std::optional<Refit>& better = last().refit;
    if (!better || have_refits_failed() || prefers_long_double()) return std::nullopt;
    if (last().finding.is_conclusive() && !series_.is_restriction() &&
        (!better->is_outside || last().finding.error <= kConfirmedError))
      return std::nullopt;
    // Long double gains little beside good coordinates, so they get double again.
    Step step =
        again(last_, Purpose::refit, last().plan.scalar.is_wide() ? last().plan.scalar : options_.scalar());
    // The first new coordinates cost no more than the solve that was asked for, and are always tried.
    if (!is_afforded(step, 1, false) &&
        (refits() > 0 || series_.is_restriction() || step.plan.scalar.is_finer_than(options_.scalar())))
      return std::nullopt;
    step.plan.coordinates.boxes = better->boxes;
    step.plan.outline = better->outline;
    step.plan.scaled.reset();
    return step;
  }

  std::optional<Step> on_face() const {
    const Finding& finding = last().finding;
    // A face is a guess, so only the whole program's moments can show that it has lost nothing.
    if (last().purpose == Purpose::face || finding.facts.point().support == Support::verified ||
        (history_.has_objective && finding.evidence == Evidence::none))
      return std::nullopt;
    Step step = again(last_, Purpose::face, last().plan.scalar);
    // After a frame, the search in plain double comes first if it has not been made: it is far cheaper.
    const auto has_searched = [&](MethodId method) {
      return std::ranges::any_of(series_.attempts, [&](const Attempt& own) {
        return own.purpose == Purpose::face && own.plan.method == method &&
               (own.follows == last_ || (method != last().plan.method && !history_.has_objective));
      });
    };
    if (step.plan.method == MethodId::moving_frame && !has_searched(MethodId::direct))
      step.plan.method = MethodId::direct;
    if (has_searched(step.plan.method)) return std::nullopt;
    return is_afforded(step, kSolvesForFace, finding.is_conclusive()) ? std::optional(std::move(step))
                                                                      : std::nullopt;
  }

  /// Where a finer run can go on from. A polynomial problem takes other points in wide arithmetic.
  std::shared_ptr<const Point<double>> start_for(Scalar scalar) const {
    if (history_.question == Question::bound && scalar.is_wide()) return nullptr;
    const Attempt& whole = last().purpose == Purpose::face ? series_.attempts[last().follows] : last();
    // A run that is to confirm another must not inherit its path.
    if (whole.finding.evidence != Evidence::none) return nullptr;
    return whole.plan.scalar.is_double() ? whole.sound_iterate : whole.plan.start;
  }

  std::optional<Step> more_digits() const {
    if (keeps_to_double()) return std::nullopt;
    // A program's boxes that came from a failure, and led to no better result, are no place for more digits.
    const bool goes_back = history_.question == Question::optimum && refits() > 0 && series_.kept != last_;
    const Attempt& from = goes_back ? series_.answer() : last();
    const Scalar present = last().plan.scalar;
    const bool has_stalled = from.finding.evidence == Evidence::none && !from.claims_ray();
    const bool only_confirms = from.finding.is_conclusive() && !from.claims_ray();
    if (only_confirms && from.finding.error <= kConfirmedError && present.is_wide()) return std::nullopt;
    // A stated precision is kept for solving, but a claim is still checked in a finer one.
    if (has_stalled && options_.precision != Precision::automatic &&
        !present.is_finer_than(options_.scalar()))
      return std::nullopt;

    const Scalar extended{Precision::extended}, quad{Precision::wide};
    const Scalar octuple{Precision::wide, 256}, widest{Precision::wide, 512};
    // A check wants as many digits as it can get, and a stalled solve as few as will do.
    std::vector<Scalar> ladder = {octuple, quad};
    if (!only_confirms) ladder.push_back(widest);
    if (has_stalled) ladder = {quad, octuple, widest};
    const bool is_near = from.finding.error < kNearlySolved;
    if (has_stalled) ladder.insert(is_near ? ladder.begin() : ladder.end(), extended);
    for (const Scalar scalar : ladder) {
      Step step = again(goes_back ? series_.kept : last_, Purpose::precision, scalar);
      if (!goes_back) step.plan.start = start_for(scalar);
      if (!scalar.is_finer_than(present) || !is_afforded(step, 1, only_confirms)) continue;
      // Far from a solution long double is a last resort, which may take only half of what is left.
      if (scalar.is_wide() || is_near || 2 * step.plan.seconds() <= budget_.left_for_remedies()) return step;
    }
    return std::nullopt;
  }

  const Planner& planner_;
  const History& history_;
  const Options& options_;
  const WorkBudget& budget_;
  const Series& series_;
  /// The place in the series of the attempt that the remedy is for.
  std::size_t last_;
};

}  // namespace

std::optional<Step> next_remedy(const Planner& planner, const History& history, const WorkBudget& budget) {
  return history.series.empty() ? std::nullopt : Remedies(planner, history, budget).choose();
}

}  // namespace lissos

#include "solver/run/drivers/alternation.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "interp/base/limits.hpp"
#include "solver/algebra/constants.hpp"
#include "solver/reduce/reformulation/groups.hpp"
#include "solver/reduce/reformulation/levels.hpp"
#include "solver/reduce/reformulation/margin.hpp"
#include "solver/run/drivers/fixed_solve.hpp"
#include "solver/run/drivers/level_solve.hpp"

namespace lissos {
namespace {

// The share of the objective that a step gives up, unless the options state one.
constexpr double kStepBackoff = 0.02;
// Rounds end once one gains less than this share of the objective, unless the options state a tolerance.
constexpr double kLeastRoundGain = 1e-3;
constexpr int kDefaultRounds = 50;
// A round with a bisection takes about three times as long as another.
constexpr int kRoundsForBisection = 3;
// A level is bisected to this share of what is given up of it.
constexpr double kLevelAccuracy = 0.1;
// A margin is found only to this share, which also keeps its point near the centre.
constexpr double kMarginAccuracy = 0.01;

/// A solve of the whole formulation with some unknowns fixed.
struct InnerPoint {
  SolvedProgram solved;
  /// Of all unknowns. Empty unless the point is verified.
  Values values;
};

std::optional<InnerPoint> step_from(const Formulation& whole, Values held, const Retreat& retreat,
                                    const Options& options, Run& run);

/// Bisects roughly, and then fixes the level too, at the retreat from the best one.
std::optional<InnerPoint> step_by_levels(const Formulation& whole, const Fixed& rest, int scalar,
                                         const Retreat& retreat, const Options& options, Run& run) {
  const Formulation& own = rest.formulation;
  const Rational slope = level_slope(own, scalar, options.working_bits());
  std::optional<Rational> known;
  if (retreat.known) {
    const std::vector<Rational> zeros(own.statement.scalar_unknowns());
    known =
        (*retreat.known - constant_value(at_scalars(own.whole_objective(), zeros), options.working_bits())) /
        slope;
  }
  SolvedProgram best =
      highest_feasible_level(own, scalar, known, kLevelAccuracy * retreat.share, options, run);
  if (!best.result.objective) return InnerPoint{restored(whole, rest, std::move(best), options), {}};
  const Rational& objective = *best.result.objective;
  const Rational loss = retreat.loss(objective, abs(objective), own.statement.maximize);
  if (retreat.known && loss <= 0) return std::nullopt;
  const std::size_t place = place_of(own.statement, scalar);
  const Rational level = best.result.unknowns[place].scaled.coefficient({});
  const Rational back = (own.statement.maximize ? -loss : loss) / slope;
  const auto at = [&](const Rational& value) {
    Values held = rest.values;
    held.emplace(rest.places[place], Expression::of(value));
    std::optional<InnerPoint> point = step_from(whole, std::move(held), retreat, options, run);
    if (point) {
      Result& result = point->solved.result;
      result.facts = result.facts.through(Fidelity::inner);
      result.ending.fall_short(kNoInnerPoint);
    }
    return point;
  };
  // The level's own bound may leave no room for the retreat.
  std::optional<InnerPoint> inside = at(level + round_to_grid(approximate(back), abs(approximate(back)), 8));
  return !inside || !inside->values.empty() || run.stopping() ? inside : at(level);
}

/// Solves with these unknowns fixed. Nothing if the retreat's known point is as good as any.
std::optional<InnerPoint> step_from(const Formulation& whole, Values held, const Retreat& retreat,
                                    const Options& options, Run& run) {
  std::optional<InPhase> phase(Phase::prepare);
  const Fixed rest = fixed(whole, std::move(held));
  rest.formulation.require_sense();
  const int scalar = bisected_unknown(rest.formulation, options.working_bits());
  phase.reset();
  if (scalar >= 0) return step_by_levels(whole, rest, scalar, retreat, options, run);
  std::optional<SolvedProgram> solved = solve_inside(rest.formulation, retreat, options, run);
  if (!solved) return std::nullopt;
  const WithoutLimits finishing;
  Values values = solved->result.verdict().feasible() ? short_values(rest, *solved) : Values();
  return InnerPoint{restored(whole, rest, *std::move(solved), options), std::move(values)};
}

/// The point as the answer, in its short numbers if those are verified too.
SolvedProgram answer_at(const Formulation& whole, InnerPoint point, const Options& options, Run& run) {
  try {
    if (!run.stopping()) {
      SolvedProgram checked = checked_point(whole, std::move(point.values), options, run);
      if (checked.result.verdict().feasible()) point.solved = std::move(checked);
    }
  } catch (const Error& error) {
    if (error.fault() != Fault::interrupted) throw;
  }
  run.stopping();
  Result& result = point.solved.result;
  result.facts = result.facts.through(Fidelity::inner);
  result.ending = run.ending(options.accuracy());
  result.ending.be_content();
  return std::move(point.solved);
}

class Alternation {
 public:
  Alternation(const Formulation& formulation, const Options& options, Run& run)
      : formulation_(formulation),
        options_(options),
        run_(run),
        groups_(alternating_groups(formulation, options.working_bits())),
        share_(options.backoff.value_or(kStepBackoff)),
        least_gain_(options.stated_tolerance.value_or(kLeastRoundGain)) {
    if (const int scalar = formulation.objective_unknown(); scalar >= 0) {
      const std::size_t place = place_of(formulation.statement, scalar);
      if (std::ranges::count(groups_[0], place) > 0) level_ = place;
    }
    // A stated tolerance is that of the rounds.
    if (options.accuracy().tolerance > Accuracy::kDefaultTolerance) options_.stated_tolerance.reset();
  }

  SolvedProgram solve() {
    point_ = step_from(formulation_, formulation_.starts, {share_}, options_, run_).value();
    if (point_.values.empty()) return without_start();
    first_values_ = values_ = point_.values;
    end_round();
    const std::string why = improve();
    if (unbounded_) return *std::move(unbounded_);
    SolvedProgram solved = answer_at(formulation_, std::move(point_), options_, run_);
    if (!solved.result.ending.is_cut_short()) solved.result.ending.add_remark(why);
    solved.result.rounds = std::move(rounds_);
    return solved;
  }

 private:
  const Rational& objective() const { return *point_.solved.result.objective; }

  SolvedProgram without_start() {
    std::vector<std::string> names;
    for (const auto& start : formulation_.starts)
      names.push_back(fmt::format("'{:.40}'", formulation_.statement.unknowns[start.first].name));
    if (names.size() > 4) {
      names.erase(names.begin() + 3, names.end() - 1);
      names[2] = "...";
    }
    Result& result = point_.solved.result;
    const Verdict verdict = result.verdict();
    if (verdict.status() == Status::infeasible) {
      throw Error(Fault::input,
                  fmt::format("the start of {} is infeasible: {}", fmt::join(names, ", "), verdict.reason()));
    }
    if (verdict.status() == Status::unbounded) return std::move(point_.solved);
    result.facts = {};
    result.drop_unknowns();
    result.ending.fall_short(
        fmt::format("no point could be verified at the start of {}; it must leave the "
                    "constraints some room",
                    fmt::join(names, ", ")));
    return std::move(point_.solved);
  }

  void end_round() {
    rounds_.push_back(nearest<double>(objective()));
    run_.note(fmt::format("alternation: round {} is feasible, with the objective {:.9g}", rounds_.size() - 1,
                          rounds_.back()));
  }

  /// Makes the rounds, and returns why they have ended.
  std::string improve() {
    if (!formulation_.whole_objective().has_unknowns()) return "the start is feasible";
    const int most = options_.rounds.value_or(kDefaultRounds);
    bool has_stalled = false;
    for (int round = 1; round <= most; ++round) {
      const Rational before = objective();
      // The start has fixed the first group. Where its level is fixed with it, the level moves only as far as
      // the other group's margin lets it. So now and then it is bisected instead, and always before giving
      // up.
      const bool frees_level = level_ && (has_stalled || round % kRoundsForBisection == 0);
      std::vector<std::size_t> first = groups_[0];
      if (frees_level) std::erase(first, *level_);
      const bool is_whole = step_holding(groups_[1]) && step_holding(first);
      if (is_whole || objective() != before) end_round();
      if (!is_whole) return fmt::format("a step of round {} had no verified point", round);
      has_stalled = abs(objective() - before) <= Rational(least_gain_) * abs(before);
      if (has_stalled && (frees_level || !level_))
        return fmt::format("round {} gained less than {:g} of the objective", round, least_gain_);
    }
    return fmt::format("alternation has made its {} round{}", most, most == 1 ? "" : "s");
  }

  /// For a step without an objective: the values that leave its constraints the greatest margin, in units of
  /// the first point's. Nothing if the step has an objective, or no positive margin is verified.
  std::optional<Values> with_greatest_margin(const Values& held) {
    if (has_free_objective(held)) return std::nullopt;
    std::optional<InPhase> phase(Phase::prepare);
    Fixed rest = fixed(formulation_, held);
    if (!at_first_point_) at_first_point_ = fixed(formulation_, first_values_).formulation;
    const auto has_free = [](const Condition& condition) { return degree_in_unknowns(condition.p) > 0; };
    rest.formulation = with_margin(rest.formulation, *at_first_point_, has_free);
    maximize_margin(rest.formulation, rest.formulation.statement.unknowns.size() - 1);
    phase.reset();
    const Run::Within within(run_, "margin");
    Options rough = options_;
    rough.stated_tolerance = kMarginAccuracy;
    const SolvedProgram solved = solve_convex(rest.formulation, rough, run_);
    if (!solved.result.verdict().feasible() || *solved.result.objective <= 1) return std::nullopt;
    return short_values(rest, solved);
  }

  bool has_free_objective(const Values& held) const {
    bool found = false;
    formulation_.whole_objective().for_each_symbol([&](const Symbol& symbol) {
      found |= symbol.kind == Symbol::Kind::unknown &&
               !held.contains(place_of(formulation_.statement, symbol.index));
    });
    return found;
  }

  /// False if alternation cannot go on.
  bool step_holding(const std::vector<std::size_t>& group) try {
    if (run_.stopping()) return false;
    Values held;
    for (const std::size_t place : group) held.emplace(place, values_.at(place));
    if (auto widest = with_greatest_margin(held)) {
      values_ = *std::move(widest);
      return true;
    }
    std::optional<InnerPoint> found =
        step_from(formulation_, std::move(held), {share_, objective()}, options_, run_);
    if (!found) return true;
    InnerPoint& next = *found;
    if (holds(next.solved.result.facts.unboundedness())) unbounded_ = std::move(next.solved);
    if (next.values.empty()) return false;
    const Rational gain = *next.solved.result.objective - objective();
    if (formulation_.statement.maximize ? gain < 0 : gain > 0) return true;
    point_ = std::move(next);
    values_ = point_.values;
    return true;
  } catch (const Error& error) {
    if (error.fault() != Fault::interrupted) throw;
    return false;
  }

  const Formulation& formulation_;
  Options options_;
  Run& run_;
  std::array<std::vector<std::size_t>, 2> groups_;
  /// The place of the objective's one scalar, if it is in the first group.
  std::optional<std::size_t> level_;
  double share_;
  double least_gain_;
  InnerPoint point_;
  /// What the next step holds its group at: the point's values, or those of a margin since.
  Values values_;
  Values first_values_;
  std::optional<Formulation> at_first_point_;
  std::optional<SolvedProgram> unbounded_;
  std::vector<double> rounds_;
};

}  // namespace

SolvedProgram alternate(const Formulation& formulation, const Options& options, Run& run) {
  const Run::Within within(run, "alternation");
  // An iterate of the last step would keep a step from finding its own centre.
  const Run::Recalling afresh(run, nullptr);
  return Alternation(formulation, options, run).solve();
}

SolvedProgram back_off(const Formulation& formulation, const Options& options, Run& run) {
  const Run::Recalling afresh(run, nullptr);
  InnerPoint point = step_from(formulation, {}, {options.backoff.value_or(0)}, options, run).value();
  return point.values.empty() ? std::move(point.solved)
                              : answer_at(formulation, std::move(point), options, run);
}

}  // namespace lissos

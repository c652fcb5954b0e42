#include "solver/run/drivers/level_solve.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "interp/base/limits.hpp"
#include "solver/judge/inference.hpp"
#include "solver/judge/sos/exact_checks.hpp"
#include "solver/reduce/reformulation/enclosure.hpp"
#include "solver/reduce/reformulation/levels.hpp"
#include "solver/run/drivers/bisection.hpp"
#include "solver/run/drivers/fixed_solve.hpp"
#include "solver/run/drivers/margins.hpp"

namespace lissos {
namespace {

// A program near its boundary cannot always be decided, so a bracket this many accepted errors wide will do
// for a bound that is only tested.
constexpr int kWidestBracket = 100;
// The degree of a band grows with its domain, so no level is tried past this multiple of an infeasible one.
constexpr int kFarthestWithSines = 4;
// So many ranges are examined. Above a feasible level, a program with variables gets only the second number,
// since each takes up to six solves.
constexpr int kMostRanges = 60;
constexpr int kRangesAboveLevel = 3;
// Bisection starts again at most this many times, from a level that a range has revealed.
constexpr int kMostRestarts = 4;
// The outer programs' ends are widened by this share before a range is cut there.
constexpr double kEndMargin = 1e-4;
// An unbounded range is cut at this multiple of its finite end.
constexpr int kRangeGrowth = 16;
// Below this size, as in the bisection, a level counts as 0.
constexpr double kLeastLevel = 0x1p-40;
// The two levels beside the margins' root are this share of the tolerance from it.
constexpr double kRootDistance = 0.4;

class LevelSolve {
 public:
  LevelSolve(const Formulation& formulation, int scalar, double tolerance, const Options& options, Run& run)
      : formulation_(formulation),
        unknown_(owner_of(formulation.statement, scalar)),
        options_(options),
        run_(run),
        scalar_(scalar),
        tolerance_(tolerance),
        levels_(formulation, scalar, options.working_bits()),
        bounds_(stated_bounds(levels_.own_constraints(), 1)[0]) {
    for (const auto& entry : formulation.conditions) has_sines_ |= has_harmonics_in(entry.second);
    // A loose tolerance is that of the level alone.
    if (options.accuracy().tolerance > Accuracy::kDefaultTolerance) options_.stated_tolerance.reset();
  }

  SolvedProgram solve(bool wants_bound, const std::optional<Rational>& known = std::nullopt) {
    const auto try_level = [this](const Rational& level) { return trial(level); };
    const auto stopping = [this] { return run_.stopping(); };
    if (known) trial(levels_.sign() * *known);
    if (!best_) seek_feasible_level(try_level, bounds_.low, bounds_.high, stopping);
    Facts facts;
    bool is_closed = best_ && close_by_margins();
    if (is_closed && wants_bound) facts = bound_by_margin();
    is_closed &= !wants_bound || infeasible_.contains(above_root_);
    // The margins' root is one end of an interval of feasible levels, and there may be others.
    if (best_ && wants_bound && !infeasible_.empty() && !holds(facts.bound()) &&
        has_level_far_above(try_level, best_level_, bounds_.high, stopping))
      is_closed = false;
    const bool is_done = holds(facts.bound()) || (is_closed && !wants_bound);
    for (int round = 0; round <= kMostRestarts && !is_done; ++round) {
      if (!std::exchange(is_closed, false)) {
        highest_level(try_level, best_ ? std::optional(best_level_) : bounds_.low,
                      !best_ || infeasible_.empty() ? bounds_.high : infeasible_.begin()->first,
                      tolerance_ / 2, stopping);
      }
      if (best_ && !wants_bound && (!infeasible_.empty() || best_level_ == bounds_.high)) break;
      const std::size_t found = feasible_levels_.size();
      facts = best_ ? facts_above_best() : examine(bounds_, kMostRanges);
      if (feasible_levels_.size() == found) break;
      facts = {};
    }
    const WithoutLimits finishing;
    SolvedProgram solved{formulation_.statement, {}};
    if (best_ && !holds(facts.unboundedness())) {
      solved = std::move(*best_);
      facts.add(solved.result.facts.through(Fidelity::inner).in_units(-best_level_, 1));
    }
    solved.result.facts = facts;
    solved.result.ending = ending(facts);
    if (solved.result.objective) evaluate_objective(formulation_, solved.result, options_);
    return solved;
  }

 private:
  std::string text(const Rational& level) const {
    return fmt::format("{} = {:.9g}", unknown_.name, approximate(levels_.sign() * level));
  }

  std::string missing_bound() const {
    return fmt::format("a bound such as {} {} 0", unknown_.name, levels_.sign() < 0 ? ">=" : "<=");
  }

  Trial trial(const Rational& level) {
    if (best_ && level == best_level_) return Trial::feasible;
    if (infeasible_.contains(level)) return Trial::infeasible;
    if (has_sines_ && !infeasible_.empty() && best_ &&
        level > kFarthestWithSines * abs(infeasible_.begin()->first))
      return Trial::undecided;
    run_.note("bisection: trying " + text(level));
    try {
      const Fixed rest = levels_.at(level);
      SolvedProgram solved = solve_convex(rest.formulation, options_, run_);
      const Verdict verdict = solved.result.verdict();
      const Status status = verdict.status();
      run_.note(fmt::format("bisection: {} is {}", text(level),
                            status == Status::optimal ? "feasible" : status_name(status)));
      if (status == Status::infeasible && (!best_ || level > best_level_))
        infeasible_.emplace(level, solved.result.facts);
      if (status != Status::optimal)
        return status == Status::infeasible ? Trial::infeasible : Trial::undecided;
      // Just past the boundary a program is feasible up to its residual. So once a level has been verified,
      // only such levels count.
      if (best_ && best_->result.verdict().verified() && !verdict.verified()) return Trial::undecided;
      if (best_ && level < best_level_) return Trial::feasible;
      if (first_point_.empty() && verdict.verified()) first_point_ = short_values(rest, solved);
      best_ = restored(formulation_, rest, std::move(solved), options_);
      feasible_levels_.push_back(best_level_ = level);
      infeasible_.erase(infeasible_.begin(), infeasible_.upper_bound(level));
      return Trial::feasible;
    } catch (const Error& error) {
      // On the domain of a far level, a denominator may lose its sign, or a band need too high a degree.
      const bool far_level = best_ && (error.fault() == Fault::input || error.fault() == Fault::too_large);
      if (error.fault() != Fault::interrupted && !far_level) throw;
      return Trial::undecided;
    }
  }

  /// Takes the best level to the boundary, by the margins of a few levels. False if they do not lead there.
  bool close_by_margins() {
    if (first_point_.empty() || has_sines_ || !Margins::suit(formulation_, scalar_)) return false;
    margins_.emplace(formulation_, scalar_, first_point_, options_, run_);
    const double step = std::max(tolerance_, Margins::kFinestStep);
    const std::optional<Rational> lowest = infeasible_.empty() ? bounds_.high : infeasible_.begin()->first;
    const std::optional<Rational> root = margins_->root(best_level_, lowest, step);
    infeasible_.merge(margins_->infeasible);
    if (!root) return false;
    if (Margins::is_dwarfed(nearest<double>(*root), nearest<double>(best_level_))) {
      first_point_.clear();
      const Rational nearer = *root - abs(*root) / 2;
      return trial(simplest_between(nearer, nearer - abs(*root) / 8)) == Trial::feasible &&
             close_by_margins();
    }
    const long double size = abs(approximate(*root));
    const Rational distance = round_to_grid(kRootDistance * step * size, step * size, 8);
    above_root_ = *root + distance;
    // The level's own bound is better met exactly.
    if (bounds_.high && above_root_ >= *bounds_.high) return false;
    if (*root - distance > best_level_ && trial(*root - distance) != Trial::feasible) return false;
    return step == tolerance_;
  }

  /// The bound from the range above the margins' root. If that has none, the level there is tried by itself.
  Facts bound_by_margin() {
    run_.note("bisection: trying all levels from " + text(above_root_) + " on");
    const Facts above = margins_->infeasibility_within({above_root_, bounds_.high});
    const Facts level = holds(above.infeasibility()) ? above : margins_->infeasibility_at(above_root_);
    if (holds(level.infeasibility())) infeasible_.emplace(above_root_, level);
    return holds(above.infeasibility()) ? bound_from_empty_level_set(above, -above_root_, abs(best_level_))
                                        : Facts();
  }

  Result auxiliary(const std::function<std::optional<Formulation>()>& make) {
    return solve_auxiliary(make, options_, run_);
  }

  Facts infeasibility_within(const Bounds& range) {
    run_.note(fmt::format("bisection: trying all levels from {} to {}",
                          range.low ? text(*range.low) : "the worst",
                          range.high ? text(*range.high) : "the best"));
    return auxiliary([&] { return levels_.within(range); }).facts.through(Fidelity::outer);
  }

  /// The part of the range that its outer program allows. It only guides the search.
  Bounds revealed(const Bounds& range) {
    const auto end = [&](bool highest) {
      const Result result = auxiliary([&] {
        Formulation program = levels_.within(range);
        program.set_objective(levels_.level(), highest);
        return program;
      });
      if (result.verdict().status() == Status::optimal)
        return std::optional(Rational(nearest<double>(*result.objective)));
      return highest ? range.high : range.low;
    };
    return {end(false), end(true)};
  }

  /// Tries levels of the part, and returns the places at which to cut the range.
  std::vector<Rational> probe(const Bounds& range, const Bounds& part) {
    const auto margin = [](const Rational& end, double share) { return Rational(share) * abs(end); };
    const auto beyond = [](const Rational& end) { return kRangeGrowth * std::max(abs(end), Rational(1)); };
    const Rational middle = part.low && part.high ? simplest_between((3 * *part.low + *part.high) / 4,
                                                                     (*part.low + 3 * *part.high) / 4)
                            : part.low            ? *part.low + beyond(*part.low)
                            : part.high           ? *part.high - beyond(*part.high)
                                                  : Rational(0);
    std::vector<Rational> tries, cuts = {middle};
    // An isolated feasible level is probably a simple fraction.
    for (const auto& [end, side] : {std::pair(part.high, 1), std::pair(part.low, -1)}) {
      if (!end) continue;
      tries.push_back(simplest_between(*end - margin(*end, tolerance_), *end + margin(*end, tolerance_)));
      cuts.push_back(round_to_grid(approximate(*end + side * margin(*end, kEndMargin)),
                                   abs(approximate(*end)) + kLeastLevel, 32));
    }
    tries.insert(tries.begin() + (part.high ? 1 : 0), middle);
    const auto is_inside = [&](const Rational& level) {
      return (!range.low || level > *range.low) && (!range.high || level < *range.high);
    };
    for (const Rational& level : tries) {
      if ((is_inside(level) || level == range.high) && !run_.stopping() && trial(level) == Trial::feasible)
        break;
    }
    std::erase_if(cuts, std::not_fn(is_inside));
    std::ranges::sort(cuts);
    return cuts;
  }

  /// Branch and bound on the levels of a range, from the top. It ends at the first feasible level, and
  /// otherwise gives the facts of the range.
  Facts examine(const Bounds& whole, int most_ranges) {
    std::vector<Bounds> open = {whole};
    std::vector<Facts> pieces;
    for (const std::size_t found = feasible_levels_.size(); !open.empty(); --most_ranges) {
      if (most_ranges == 0 || run_.stopping()) return {};
      const Bounds range = open.back();
      open.pop_back();
      if (Facts facts = infeasibility_within(range); holds(facts.infeasibility())) {
        pieces.push_back(std::move(facts));
        continue;
      }
      const std::vector<Rational> cuts =
          range.low || range.high ? probe(range, revealed(range)) : std::vector<Rational>{0};
      if (feasible_levels_.size() > found || cuts.empty()) return {};
      open.push_back(range);
      for (const Rational& cut : cuts) {
        open.back().high = cut;
        open.push_back({cut, range.high});
      }
    }
    Facts facts = Facts::of_union(pieces);
    facts.explain("the constraints cannot all hold, whatever the value of " + unknown_.name);
    return facts;
  }

  Facts unboundedness() {
    const auto positive = std::ranges::upper_bound(feasible_levels_, 0);
    const Rational start = positive == feasible_levels_.end() ? best_level_ : *positive;
    run_.note("bisection: looking for a solution at all levels from " + text(start) + " on");
    for (const int power : {0, 1, -1}) {
      Facts facts = unboundedness_from_family(
          auxiliary([&] { return levels_.from(start, power); }).facts,
          fmt::format("the constraints can be met for each {} {} {:.9g}; the program may lack {}",
                      unknown_.name, levels_.sign() > 0 ? ">=" : "<=", approximate(levels_.sign() * start),
                      missing_bound()));
      if (holds(facts.unboundedness())) return facts;
    }
    return {};
  }

  /// A bound, or unboundedness.
  Facts facts_above_best() {
    const bool has_ray = std::ranges::any_of(
        infeasible_, [](const auto& entry) { return entry.second.infeasibility() == Support::verified; });
    if (!has_ray && !bounds_.high) {
      if (Facts facts = unboundedness(); holds(facts.unboundedness())) return facts;
    }
    const Rational unit = std::max(abs(best_level_), Rational(2 * kLeastLevel / tolerance_));
    const Rational near =
        best_level_ + round_to_grid(0.9L * tolerance_ * approximate(unit), tolerance_ * approximate(unit), 8);
    std::vector<Constraint> own = levels_.own_constraints();
    own.push_back({{{Polynomial::variable(0) - Polynomial(near)}}, false, ""});
    if (const Facts beyond = check_contradiction(own, 1); holds(beyond.infeasibility()))
      return bound_from_empty_level_set(beyond, -near, unit);

    const Rational top = infeasible_.empty() ? near : std::max(near, infeasible_.begin()->first);
    Facts above = examine({top, bounds_.high},
                          formulation_.statement.variables.empty() ? kMostRanges : kRangesAboveLevel);
    if (!holds(above.infeasibility()) && !infeasible_.empty()) {
      assumes_interval_ = true;
      above = infeasible_.begin()->second.through(Fidelity::approximate);
    }
    if (top == near) return bound_from_empty_level_set(above, -top, unit);
    return bound_from_empty_level_set(above.through(Fidelity::approximate), -top, kWidestBracket * unit);
  }

  Ending ending(const Facts& facts) {
    const bool stopping = run_.stopping();
    Ending ending = run_.ending(options_.accuracy());
    ending.tolerance = tolerance_;
    if (holds(facts.infeasibility()) || holds(facts.unboundedness())) return ending;
    if (!best_) {
      ending.fall_short(
          fmt::format("bisection found no feasible value of {0}, and cannot show that there is none; "
                      "state bounds on {0} and on the unknowns that it multiplies",
                      unknown_.name));
      return ending;
    }
    ending.add_remark("bisection found " + text(best_level_) + " feasible");
    if (!infeasible_.empty()) ending.remark += " and " + text(infeasible_.begin()->first) + " infeasible";
    if (best_level_ == bounds_.high) ending.remark += ", which is its bound";
    if (assumes_interval_ && !stopping) ending.remark += ", and takes the feasible values to be an interval";
    ending.fall_short(infeasible_.empty() ? "the program may be unbounded, or lack " + missing_bound()
                                          : "the values between could not be decided");
    return ending;
  }

  const Formulation& formulation_;
  const Unknown& unknown_;
  Options options_;
  Run& run_;
  int scalar_;
  double tolerance_;
  Levels levels_;
  Bounds bounds_;
  bool has_sines_ = false;
  /// Ascending, as they were found.
  std::vector<Rational> feasible_levels_;
  Rational best_level_;
  std::optional<SolvedProgram> best_;
  /// The infeasible levels above the best.
  std::map<Rational, Facts> infeasible_;
  bool assumes_interval_ = false;
  /// The unknowns at the first verified level, from which margins are measured.
  Values first_point_;
  std::optional<Margins> margins_;
  Rational above_root_;
};

}  // namespace

SolvedProgram solve_by_levels(const Formulation& formulation, int scalar, const Options& options, Run& run) {
  const Run::Within within(run, "bisection");
  return LevelSolve(formulation, scalar, options.accuracy().accepted_error(), options, run).solve(true);
}

SolvedProgram highest_feasible_level(const Formulation& formulation, int scalar,
                                     const std::optional<Rational>& known, double tolerance,
                                     const Options& options, Run& run) {
  const Run::Within within(run, "bisection");
  return LevelSolve(formulation, scalar, std::max(tolerance, options.accuracy().accepted_error()), options,
                    run)
      .solve(false, known);
}

}  // namespace lissos

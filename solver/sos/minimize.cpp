#include "solver/sos/minimize.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "solver/sos/compact.hpp"
#include "solver/sos/doubts.hpp"
#include "solver/sos/minimizers/descent.hpp"
#include "solver/sos/minimizers/minimizers.hpp"
#include "solver/sos/retry.hpp"
#include "solver/sos/structure/obstruction.hpp"

namespace lissos {
namespace {

// The climb ends after this many orders in a row that do not raise the bound.
constexpr int kMostIdleOrders = 3;
// A solve that has come this far lacks digits rather than a better box.
constexpr double kNearlySolved = 1e-4;
// A valid bound that is this close to its relaxation's value is an answer.
constexpr double kUsefulError = 1e-3;
// Points are doubles, so their values can meet a bound no more closely than this.
constexpr double kPointAccuracy = 1e-12;

/// Runs relaxations of one problem until its answer is settled. Keeps the best bound that the residuals
/// support and no feasible point refutes.
class Minimization {
 public:
  Minimization(const Compact& problem, Run& run)
      : problem_(problem),
        run_(run),
        options_(run.options()),
        sign_(problem.negated ? -1 : 1),
        is_free_(without_repeats(problem.constraints).empty()),
        points_(problem.objective, problem.constraints, problem.dimension()) {}

  PolynomialResult solve() {
    const std::vector<Part> parts = problem_.first_parts(options_);
    result_.plan.order = problem_.first_order(options_, parts);
    result_.scalar = Scalar::of(options_);
    try {
      if (!settle_without_solving()) climb(parts);
    } catch (const Error& error) {
      if (error.fault() != Fault::interrupted) throw;
    }
    conclude();
    return std::move(result_);
  }

 private:
  bool settle_without_solving() {
    if (auto reason = plain_contradiction(problem_.constraints, problem_.dimension())) {
      claim_ = {Status::infeasible, *reason};
    } else if (is_free_ && options_.multiplier == 0) {
      no_bound_ = square_obstruction(problem_.objective, problem_.names);
      if (no_bound_) look_for_descent();
    }
    return claim_ || no_bound_;
  }

  void climb(const std::vector<Part>& parts) {
    std::vector<ScaledProblem> forms = {problem_.scaled(parts)};
    outer_box_ = forms[0].box;
    floor_ = std::min(1.0L, approximate(forms[0].size));
    // Real squares in the parts of the variables include the Hermitian ones, and can say more.
    if (has_complex(parts) && options_.complex == ComplexForm::automatic)
      forms.push_back(problem_.scaled(problem_.real_parts()));
    for (int order = result_.plan.order, idle = 0; idle < kMostIdleOrders; ++order) {
      const std::optional<Rational> before = bound_;
      const std::size_t rungs = result_.rungs.size();
      for (const ScaledProblem& form : forms) {
        for (const RelaxationPlan& plan : plan_order(form, order, result_.rungs.empty(), run_)) {
          if (!admits(plan)) break;
          solve_rung(form, plan);
          if (!bound_ && !claim_ && result_.rungs.size() == 1) look_for_descent();
          if (settled() || run_.stopping()) return;
        }
      }
      // Without constraints, higher orders add nothing.
      if (!options_.climb || is_free_ || options_.gram_cone != GramCone::sos || result_.rungs.size() == rungs)
        return;
      idle = bound_ && (!before || approximate(*bound_ - *before) > 10 * allowance()) ? 0 : idle + 1;
    }
  }

  /// The first relaxation must fit in memory, and the others in the budget too.
  bool admits(const RelaxationPlan& plan) {
    if (result_.rungs.empty()) {
      run_.require_memory(plan.cost.bytes,
                          fmt::format("order {} in {} variables", plan.order, problem_.dimension()),
                          options_.order ? "try a lower order" : "");
      return true;
    }
    const double seconds = plan.seconds(Scalar::of(options_));
    const bool fits = plan.cost.bytes <= run_.memory_budget();
    if (fits && run_.spent() + seconds <= options_.budget) return true;
    if (advice_.empty() || plan.order > result_.rungs.back().order) {
      advice_ =
          fmt::format("the next relaxation, of order {}, is predicted to take {:.2g} s and {:.2g} GiB: {}",
                      plan.order, seconds, plan.cost.bytes / (1 << 30),
                      fits ? "raise --budget to try it" : "more than the memory allows");
    }
    return false;
  }

  /// Solves one relaxation, again in other coordinates or more precisely while rounding keeps it short.
  void solve_rung(const ScaledProblem& first, RelaxationPlan plan) {
    const std::vector<Constraint> constraints = tidy_constraints(problem_.constraints, first.parts);
    std::optional<ScaledProblem> moved;
    ScaledProgram program = first.program(plan);
    result_.rungs.push_back({plan.order, StructureReport(program).text(), std::nullopt});
    Retry retry(run_, [&](std::size_t bytes) {
      return bytes > sizeof(Extended) && has_complex(first.parts) ? Cost{HUGE_VAL, HUGE_VAL}
                                                                  : program_cost(program, bytes);
    });
    std::optional<Point<double>> waypoint;
    while (true) {
      const ScaledProblem& scaled = moved ? *moved : first;
      Bounding bounding =
          attempt(scaled, program, constraints, plan, retry.scalar(), waypoint ? &*waypoint : nullptr);
      const bool ray =
          bounding.outcome == Outcome::primal_infeasible || bounding.outcome == Outcome::dual_infeasible;
      if (run_.stopping() || settled() || (ray && (claim_ || !bound_))) return;
      const double enough = plan.iterative ? options_.accepted_error() : 10 * options_.tolerance();
      const bool solved = bounding.bound && bounding.error <= enough && !refuted(*bounding.bound);
      if (solved && (is_proven(scaled.box) || !is_far_out(bounding.functional))) return;
      went_far_ |= solved;
      // Past the budget, only the first relaxation is tried again, and only for want of any useful bound.
      if ((result_.rungs.size() > 1 || has_useful_bound()) && run_.spent() > options_.budget) return;
      const std::optional<Box> refit = better_box(scaled.box, scaled.parts, bounding.heading,
                                                  points_.best() != nullptr ? &points_.best()->x : nullptr);
      const bool outside =
          refit && !is_inside(*refit, scaled.box) && (solved || !(bounding.error < kNearlySolved));
      if (solved && !outside) return;
      if (!retry.next(outside, refit.has_value(), is_proven(scaled.box))) return;
      if (plan.iterative && bounding.newton == "direct") plan.iterative = false;
      const bool extends = !retry.rescaled() && retry.scalar().precision == Precision::extended;
      waypoint = extends ? std::move(bounding.waypoint) : std::nullopt;
      if (!retry.rescaled()) continue;
      moved = ScaledProblem(problem_.objective, constraints, first.parts, *refit, problem_.negated);
      moved->symmetries = first.symmetries;
      program = moved->program(plan);
      if (!first.symmetries.empty() && program_cost(program, sizeof(double)).bytes > run_.memory_budget())
        return;
    }
  }

  Bounding attempt(const ScaledProblem& scaled, const ScaledProgram& program,
                   const std::vector<Constraint>& constraints, const RelaxationPlan& plan, Scalar scalar,
                   const Point<double>* start) {
    const StructureReport structure(program);
    const OracleKind oracle = program.constraints[0].oracle;
    run_.note(fmt::format("order {}: {}; {} oracle, {} precision", plan.order, structure.text(),
                          oracle_name(oracle), scalar.name()));
    Bounding bounding = scalar.run([&]<class T>(T) {
      return Bounder<T>::solve(scaled, program, plan.iterative, floor_, run_, false, start);
    });
    find_points(scaled, bounding);
    // The moments of a far solution outgrow any arithmetic at a high enough order.
    if (bounding.outcome == Outcome::primal_infeasible && went_far_) bounding.outcome = Outcome::stalled;
    const bool unchecked = is_doubtful(scaled, bounding, scalar) && !check(scaled, program, bounding, scalar);
    outcome_ = bounding.outcome;
    last_error_ = std::min(last_error_, bounding.error);
    if (outcome_ == Outcome::primal_infeasible && points_.best() == nullptr) {
      claim_ = {Status::infeasible, "a combination of the constraints is a negative constant"};
      unchecked_ = unchecked;
    } else if (outcome_ == Outcome::dual_infeasible) {
      no_bound_ = fmt::format("the relaxation of order {} has no finite bound", plan.order);
    }

    // Outside the box nothing bounds the residual, so it must be negligible and the method must have
    // converged.
    const bool accurate = bounding.error <= options_.accepted_error();
    const bool supported = bounding.bound && (is_proven(scaled.box) || accurate) && !refuted(*bounding.bound);
    if (bound_ && refuted(*bound_)) {
      bound_.reset();
      converged_ = false;
    }
    const bool best = supported && (!bound_ || *bounding.bound > *bound_);
    if (best || !bound_) {
      std::tie(result_.plan, result_.structure, result_.oracle, result_.newton, result_.scalar) =
          std::tie(plan, structure, oracle, bounding.newton, scalar);
    }
    if (supported) {
      std::optional<double>& own = result_.rungs.back().bound;
      own = sign_ * std::max(sign_ * own.value_or(-sign_ * HUGE_VAL), rounded_down(*bounding.bound));
      converged_ |= accurate;
    }
    if (best) {
      bound_ = bounding.bound;
      error_ = bounding.error;
      unchecked_ = unchecked;
      result_.certificate = unscaled_certificate(std::move(bounding.representation), scaled.size, constraints,
                                                 scaled.domain.sizes, scaled.box, scaled.parts, plan.order);
      result_.certificate->multiplier = plan.multiplier;
    }
    // A constant objective is its own bound.
    if (problem_.objective.is_constant() && !claim_) bound_ = scaled.offset;
    return bounding;
  }

  bool is_doubtful(const ScaledProblem& scaled, const Bounding& bounding, Scalar scalar) {
    if (is_proven(scaled.box) || !SecondOpinion::is_finer_than(scalar)) return false;
    if (bounding.outcome == Outcome::primal_infeasible) return points_.best() == nullptr;
    if (!bounding.bound || !(bounding.error <= options_.accepted_error()) || refuted(*bounding.bound) ||
        problem_.objective.is_constant() || bounding.functional.size() > 1)
      return false;
    const long double bound = approximate(*bounding.bound);
    // Beside a large constant, the tolerance says little of the rest of the objective.
    if (allowance(bound) > kNearlySolved * approximate(scaled.size)) return true;
    const int flat = flat_directions(bounding.representation);
    return flat > 1 && flat != length(points_.distinct(bound + allowance(bound), scaled.box));
  }

  /// Puts a second opinion in the place of a result that it contradicts. False if none could be had.
  bool check(const ScaledProblem& scaled, const ScaledProgram& program, Bounding& first, Scalar& scalar) {
    const bool ray = first.outcome == Outcome::primal_infeasible;
    const std::optional<ScaledProgram> fine = fine_program(program, options_, ray);
    if (!fine) return false;
    run_.note("checking the result in 256 bits");
    Bounding second = SecondOpinion::kScalar.run(
        [&]<class T>(T) { return Bounder<T>::solve(scaled, *fine, false, floor_, run_, true); });
    if (second.outcome == Outcome::stopped) return false;
    if (second.outcome == Outcome::primal_infeasible) return ray;
    if (!ray && second.bound && second.error <= options_.accepted_error()) {
      const long double bound = approximate(*first.bound);
      if (approximate(*second.bound) >= bound - allowance(bound) / 10) {
        first.bound = std::min(*first.bound, *second.bound);
        return true;
      }
    }
    first = std::move(second);
    scalar = SecondOpinion::kScalar;
    find_points(scaled, first);
    return true;
  }

  void find_points(const ScaledProblem& scaled, const Bounding& bounding) {
    const InPhase phase(Phase::points);
    const bool ray =
        bounding.outcome == Outcome::primal_infeasible || bounding.outcome == Outcome::dual_infeasible;
    const long double bound = bounding.bound ? approximate(*bounding.bound) : 0;
    if (!ray && !bounding.functional.empty())
      points_.from_moments(scaled, bounding.functional, bound + allowance(bound), run_);
    if (ray || !is_proven(scaled.box)) points_.from_afar(scaled, run_);
  }

  void look_for_descent() {
    if (run_.stopping()) return;
    if (auto curve = find_descent(problem_.objective, problem_.constraints, problem_.dimension(),
                                  points_.far_points())) {
      result_.descent = std::move(*curve);
      claim_ = {Status::unbounded, "the objective has no limit along a feasible curve"};
    }
  }

  static double rounded_down(const Rational& value) {
    const auto nearest = static_cast<double>(approximate(value));
    return !isfinite(nearest) || exactly(nearest) <= value ? nearest : std::nextafter(nearest, -HUGE_VAL);
  }

  long double allowance(long double value) const {
    return std::max(options_.accepted_error(), kPointAccuracy) * std::max(floor_, abs(value));
  }
  long double allowance() const { return allowance(approximate(*bound_)); }

  bool refuted(const Rational& exact) const {
    const long double bound = approximate(exact);
    return points_.best() != nullptr && points_.best()->value < bound - allowance(bound) / 10;
  }

  bool has_useful_bound() const { return bound_ && error_ <= kUsefulError; }

  bool settled() const {
    if (claim_ || !bound_ || points_.best() == nullptr) return claim_.has_value();
    // In wide arithmetic the bound's own digits are the point, and a double cannot vouch for them.
    if (options_.accepted_error() < kPointAccuracy && !converged_ && !problem_.objective.is_constant())
      return false;
    return points_.best()->value <= approximate(*bound_) + allowance();
  }

  std::string advice() const {
    if (!advice_.empty()) return advice_;
    if (options_.gram_cone != GramCone::sos) return "try more --basis-changes, or --gram sos";
    if (result_.plan.reduction.can_lose() && options_.sparsity != Sparsity::automatic)
      return "try --sparsity auto";
    if (is_free_) return fmt::format("try --multiplier {}, or bound the variables", options_.multiplier + 1);
    const int next = std::max(result_.plan.order, result_.rungs.empty() ? 0 : result_.rungs.back().order) + 1;
    return fmt::format("try --order {}{}", next,
                       outer_box_ && is_proven(*outer_box_) ? "" : ", or bound the variables");
  }

  void conclude() {
    if (!bound_ && !claim_ && result_.rungs.size() > 1) look_for_descent();
    if (claim_) {
      result_.verdict = run_.verdict(claim_->first, claim_->second);
      bound_.reset();
    } else if (settled()) {
      result_.minimizers = points_.distinct(approximate(*bound_) + allowance(),
                                            result_.certificate ? result_.certificate->box : *outer_box_);
      result_.verdict = run_.verdict(Status::optimal);
    } else if (bound_ && converged_ && !run_.stopping()) {
      result_.verdict = run_.verdict(Status::bound, "no point was found that meets the bound; " + advice());
    } else if (has_useful_bound() && options_.accepted_error() >= kPointAccuracy &&
               outcome_ == Outcome::stalled && !run_.stopping()) {
      result_.verdict = run_.verdict(
          Status::bound,
          fmt::format("rounding has cost it up to {:.1e} of its size; try more --precision", error_));
    } else if (!bound_ && no_bound_ && !run_.stopping()) {
      result_.verdict = run_.verdict(Status::no_certificate, *no_bound_ + "; " + advice());
    } else {
      result_.verdict = run_.unfinished(outcome_, bound_ ? error_ : last_error_);
      if (result_.verdict.status == Status::inaccurate)
        result_.verdict.reason +=
            is_free_ ? "; the relaxation may have no finite bound: " + advice() : "; try more --precision";
    }

    if (unchecked_ && (bound_ || result_.verdict.status == Status::infeasible)) {
      std::string& reason = result_.verdict.reason;
      reason += std::string(reason.empty() ? "" : "; ") +
                "points far outside the box that was used were not ruled out";
    }

    if (points_.best() != nullptr && result_.descent.empty()) result_.best_point = *points_.best();
    if (bound_) {
      const Wide::Precision digits(result_.scalar.precision == Precision::wide ? result_.scalar.bits : 64);
      result_.digits = decimal_text(widened(sign_ * *bound_, -sign_), -sign_);
      if (result_.best_point) bound_ = std::min(*bound_, exactly(result_.best_point->value));
      result_.bound = sign_ * rounded_down(*bound_) + 0.0;
      if (!isfinite(*result_.bound) && result_.verdict.status == Status::optimal)
        throw Error(Fault::too_large, "the optimum, " + result_.digits + ", is beyond the range of double");
    } else {
      result_.certificate.reset();
    }
    if (result_.best_point) result_.best_point->value *= sign_;
    for (FeasiblePoint& point : result_.minimizers) point.value *= sign_;
  }

  const Compact& problem_;
  Run& run_;
  const Options& options_;
  int sign_;
  bool is_free_;
  PointSearch points_;
  PolynomialResult result_;

  std::optional<Box> outer_box_;
  /// Errors are relative to at least this: 1, or the objective's size if that is smaller.
  long double floor_ = 1;
  std::optional<Rational> bound_;
  /// Whether a relaxation that supports a bound was solved to the accepted error.
  bool converged_ = false;
  /// Whether the bound or the claim wanted a second opinion, and got none.
  bool unchecked_ = false;
  bool went_far_ = false;
  double error_ = std::numeric_limits<double>::infinity();
  double last_error_ = std::numeric_limits<double>::infinity();
  Outcome outcome_ = Outcome::stopped;
  /// That the problem is infeasible or unbounded, and why.
  std::optional<std::pair<Status, std::string>> claim_;
  /// Why some relaxation has no finite bound.
  std::optional<std::string> no_bound_;
  std::string advice_;
};

}  // namespace

PolynomialResult minimize(const PolynomialProblem& problem, Run& run) {
  const Compact compact(problem);
  PolynomialResult result = Minimization(compact, run).solve();

  // Variables that do not occur are 0.
  const auto widen = [&](auto& values) {
    std::remove_reference_t<decltype(values)> all(coordinate_parts(problem.variables).size());
    for (std::size_t i = 0; i < values.size(); ++i) all[compact.coordinates[i]] = values[i];
    values = std::move(all);
  };
  for (FeasiblePoint& point : result.minimizers) widen(point.x);
  if (result.best_point) widen(result.best_point->x);
  if (!result.descent.empty()) widen(result.descent);
  if (result.certificate) result.certificate->coordinates = compact.coordinates;
  return result;
}

}  // namespace lissos

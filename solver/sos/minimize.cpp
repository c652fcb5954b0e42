#include "solver/sos/minimize.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "interp/base/limits.hpp"
#include "solver/judge/sos/exact_checks.hpp"
#include "solver/sos/factored/local_certificate.hpp"
#include "solver/sos/minimizers/stationary_point.hpp"
#include "solver/sos/raising.hpp"
#include "solver/sos/relaxation_attempts.hpp"

namespace lissos {
namespace {

// The climb ends after this many orders in a row that do not raise the bound.
constexpr int kMostIdleOrders = 3;
// A valid bound that is this close to its relaxation's value is an answer.
constexpr double kUsefulError = 1e-3;
// Before a relaxation that the budget allows, mixed degrees may take this share of its time.
constexpr double kMixedShare = 0.25;

double rounded_down(const Rational& value) {
  const auto nearest = static_cast<double>(approximate(value));
  return !isfinite(nearest) || exactly(nearest) <= value ? nearest : std::nextafter(nearest, -HUGE_VAL);
}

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
        bracket_(problem, options_) {}

  PolynomialResult solve() {
    const std::vector<Part> parts = problem_.first_parts(options_);
    result_.plan.order = problem_.first_order(options_, parts);
    result_.scalar = Scalar::of(options_);
    try {
      if (!settle_without_solving()) climb(parts);
    } catch (const Error& error) {
      // A later relaxation that does not fit leaves the bound so far.
      const bool is_too_large = error.fault() == Fault::too_large && bracket_.bound;
      if (error.fault() != Fault::interrupted && !is_too_large) throw;
      if (is_too_large) advice_ = error.what();
    }
    conclude();
    return std::move(result_);
  }

 private:
  bool settle_without_solving() {
    rays_ = check_contradiction(problem_.constraints, problem_.dimension());
    if (!has_ray() && is_free_ && options_.multiplier == 0) {
      rays_.add(check_squares(problem_.objective, problem_.names, no_bound_));
      if (lacks_certificate()) look_for_descent();
    }
    return has_ray() || lacks_certificate();
  }

  bool has_ray() const { return holds(rays_.infeasibility()) || holds(rays_.unboundedness()); }
  bool lacks_certificate() const { return holds(rays_.lack_of_certificate()); }

  void set_bound(const Facts& facts) {
    bound_facts_ = facts;
    bracket_.bound = facts.bound().value;
  }

  void climb(const std::vector<Part>& parts) {
    std::vector<ScaledProblem> forms = {problem_.scaled(parts)};
    outer_box_ = forms[0].box;
    bracket_.floor = std::min(1.0L, approximate(forms[0].size));
    // Real squares in the parts of the variables include the Hermitian ones, and can say more.
    if (has_complex(parts) && options_.complex == ComplexForm::automatic)
      forms.push_back(problem_.scaled(problem_.real_parts()));
    first_order_ = result_.plan.order;
    for (int order = first_order_, idle = 0; idle < kMostIdleOrders; ++order) {
      const std::optional<Rational> before = bracket_.bound;
      const std::size_t rungs = result_.rungs.size();
      for (const ScaledProblem& form : forms) {
        const bool required = result_.rungs.empty() || expects_bound(order);
        const bool has_order = solve_rungs(form, plan_order(form, order, required, run_));
        if (has_order && !is_over()) solve_rungs(form, plan_products(form, order, run_));
        if (options_.sparsity == Sparsity::mixed && (options_.climb || options_.order))
          raise_degrees(form, HUGE_VAL);
        if (is_over()) return;
        // Mixed degrees have gone as far as they can, and the whole order is out of reach.
        if (guide_ && guide_->plan.reduction.mixed && (order > 1 || options_.sparsity == Sparsity::mixed))
          return;
      }
      // Without constraints, higher orders add nothing.
      if (!options_.climb || is_free_ || options_.gram_cone != GramCone::sos || result_.rungs.size() == rungs)
        return;
      idle = has_risen_from(before) ? 0 : idle + 1;
    }
  }

  bool is_over() { return settled() || run_.stopping(); }

  bool has_risen_from(const std::optional<Rational>& before) const {
    return bracket_.bound && (!before || approximate(*bracket_.bound - *before) > 10 * bracket_.allowance());
  }

  /// Whether there is no bound yet, though a box implies one, or only cheaper rungs than the first order's
  /// own have been tried.
  bool expects_bound(int order) const {
    return !bracket_.bound && (is_proven(*outer_box_) || (order == first_order_ && starts_below_order_));
  }

  /// Solves them in turn, as far as the budget allows. True if one had all the degrees of its order.
  bool solve_rungs(const ScaledProblem& form, const std::vector<RelaxationPlan>& plans) {
    bool has_order = false;
    for (const RelaxationPlan& plan : plans) {
      const double seconds = plan.seconds(Scalar::of(options_));
      if (options_.climb && options_.sparsity == Sparsity::automatic && seconds >= kNoticedSeconds) {
        const double spare = options_.budget - run_.spent() - seconds;
        const bool fits = spare >= 0 && plan.cost.bytes <= run_.memory_budget();
        raise_degrees(form, std::min(fits ? spare : HUGE_VAL, kMixedShare * seconds));
      }
      certify_directly(form, plan);
      if ((!result_.rungs.empty() && is_over()) || !admits(plan)) break;
      const bool is_below_order = plan.odd_degree || plan.reduction.mixed;
      if (result_.rungs.empty()) starts_below_order_ = is_below_order;
      has_order |= !is_below_order;
      solve_rung(form, plan);
      if (!bracket_.bound && !has_ray() && result_.rungs.size() == 1) look_for_descent();
      if (is_over()) break;
    }
    return has_order;
  }

  /// Once for each order, tries to certify a local minimum where that costs far less than the relaxation.
  void certify_directly(const ScaledProblem& form, const RelaxationPlan& plan) {
    if (plan.order <= certified_order_ || (!result_.rungs.empty() && is_over())) return;
    const FactoredCost cost = local_certificate_cost(form, plan, options_);
    double seconds = plan.seconds(Scalar::of(options_));
    if (!cost.pays_before(seconds, run_.memory_budget())) return;
    seconds *= kFactoredShare;
    if (!result_.rungs.empty()) seconds = std::min(seconds, budget_for(plan) - run_.spent());
    if (seconds < cost.seconds) return;
    certified_order_ = plan.order;
    LocalCertificate found = certify_local_minimum(problem_, form, plan, seconds, bracket_.floor, run_);

    const WithoutLimits finishing;
    for (const std::vector<double>& point : found.points) bracket_.points.add(point, form.box);
    // A bound that no checked point meets is left to the relaxation.
    const Rational& bound = found.facts.bound().value;
    if (!holds(found.facts.bound()) || bracket_.refutes(bound) || bracket_.points.best() == nullptr ||
        bracket_.points.best()->value > approximate(bound) + bracket_.allowance(approximate(bound)))
      return;
    result_.plan = RelaxationPlan();
    result_.plan.order = plan.order;
    result_.plan.reduction.cliques = std::ranges::count(found.structure.used, "correlative sparsity") > 0;
    result_.oracle = OracleKind::coefficient;
    result_.newton = "factored";
    result_.scalar = Scalar::of(options_);
    result_.structure = found.structure;
    result_.rungs.push_back({plan.order, found.structure.text(), sign_ * rounded_down(bound)});
    result_.certificate = std::move(found.certificate);
    set_bound(found.facts);
    error_ = found.error;
    bracket_.converged = true;
  }

  double budget_for(const RelaxationPlan& plan) const {
    return options_.budget * (expects_bound(plan.order) ? kBudgetsForFirstBound : 1);
  }

  /// Raises the degrees where the last rung's point misses most, again and again, for about so many seconds.
  void raise_degrees(const ScaledProblem& form, double seconds) {
    for (int idle = 0; guide_ && idle < kMostIdleOrders && !has_complex(form.parts) && !is_over();) {
      const std::shared_ptr<const RelaxationAttempts::Attempt> guide = guide_;
      const Reduction& last = guide->plan.reduction;
      std::vector<Group> missed = missed_groups(*guide->problem, guide->bounding.functional,
                                                groups_of(form.request(guide->plan), last));
      if (missed.empty()) return;
      const std::optional<RelaxationPlan> plan = plan_raised(
          form, last.raised, std::move(missed), std::min(seconds, options_.budget - run_.spent()), run_);
      if (!plan) {
        if (last.mixed && !options_.order)
          mixed_advice_ = "raise --budget to give more cliques a higher degree";
        return;
      }
      const std::optional<Rational> before = bracket_.bound;
      solve_rung(form, *plan);
      if (guide_ == guide) return;
      seconds -= plan->seconds(Scalar::of(options_));
      idle = has_risen_from(before) ? 0 : idle + 1;
    }
  }

  /// The first relaxation must fit in memory, and the others in the budget too.
  bool admits(const RelaxationPlan& plan) {
    if (result_.rungs.empty()) {
      run_.require_memory(plan.cost.bytes,
                          fmt::format("{} in {} variables", rung_name(plan), problem_.dimension()),
                          options_.order ? "try a lower order" : "");
      return true;
    }
    const double seconds = plan.seconds(Scalar::of(options_));
    const bool fits = plan.cost.bytes <= run_.memory_budget();
    if (fits && run_.spent() + seconds <= budget_for(plan)) return true;
    if (advice_.empty() || (plan.order > result_.rungs.back().order && !result_.plan.odd_degree)) {
      advice_ = fmt::format("the next relaxation, of {}{}, is predicted to take {:.2g} s and {:.2g} GiB: {}",
                            rung_name(plan), plan.products > 1 ? " with products" : "", seconds,
                            plan.cost.bytes / (1 << 30),
                            fits ? "raise --budget to try it" : "more than the memory allows");
    }
    return false;
  }

  void solve_rung(const ScaledProblem& first, const RelaxationPlan& plan) {
    const auto watch = [this](const RelaxationAttempts::Attempt& attempt) {
      last_error_ = std::min(last_error_, attempt.bounding.bound ? attempt.bounding.finding.error : HUGE_VAL);
      outcome_ = attempt.bounding.finding.outcome;
      // Beside a stated precision a finer attempt is only a check, and counts if it is kept.
      const bool is_check =
          options_.precision != Precision::automatic && attempt.scalar.name() != Scalar::of(options_).name();
      const bool verified = attempt.bounding.finding.evidence == Evidence::verified && !is_check;
      take(attempt, is_proven(attempt.problem->box) || verified);
    };
    // Past the budget, only the first relaxation is tried again, and only for want of any useful bound.
    const auto is_needed = [this, &plan, seconds = plan.seconds(Scalar::of(options_))] {
      if (plan.reduction.mixed && options_.climb && lacks_degree()) return false;
      return (result_.rungs.size() == 1 && !has_useful_bound()) ||
             run_.spent() + (has_useful_bound() ? seconds : 0) <= options_.budget;
    };
    RelaxationAttempts attempts(problem_, first, plan, bracket_, watch, is_needed, run_);
    result_.rungs.push_back({plan.order, attempts.structure().text(), std::nullopt});
    const Finding finding = escalate(attempts, run_);
    // Mixed degrees go on from their own rungs and from order 1. A whole higher order has overtaken them.
    if (attempts.kept && attempts.kept->bounding.bound)
      guide_ = plan.reduction.mixed || plan.order == 1 ? attempts.kept : nullptr;
    if (!finding.is_conclusive()) return;
    if (finding.claim == Status::infeasible) {
      rays_.add(finding.facts).explain("a combination of the constraints is a negative constant");
      bracket_.bound.reset();
    } else if (finding.claim == Status::no_certificate) {
      rays_.add(finding.facts);
      no_bound_ = fmt::format("the relaxation of {} has no finite bound", rung_name(plan));
    } else if (!is_proven(attempts.kept->problem->box) && attempts.kept->bounding.finding.is_conclusive()) {
      // Outside a box nothing bounds the residual, so such a bound stands only on the judge's word.
      take(*attempts.kept, true);
    }
  }

  /// Takes the attempt's bound if it `counts`, and is the best so far.
  void take(const RelaxationAttempts::Attempt& attempt, bool counts) {
    const WithoutLimits finishing;
    const Bounding& bounding = attempt.bounding;
    const ScaledProblem& scaled = *attempt.problem;
    std::optional<Rational>& bound = bracket_.bound;
    if (bound && bracket_.refutes(*bound)) {
      bound.reset();
      bracket_.converged = false;
    }
    const bool supported =
        counts && holds(bounding.finding.facts.bound()) && !bracket_.refutes(*bounding.bound);
    const bool best = supported && (!bound || *bounding.bound > *bound);
    if (best || !bound) {
      std::tie(result_.plan, result_.structure, result_.oracle, result_.newton, result_.scalar) =
          std::tie(attempt.plan, attempt.structure, attempt.oracle, bounding.newton, attempt.scalar);
    }
    if (supported) {
      std::optional<double>& own = result_.rungs.back().bound;
      own = sign_ * std::max(sign_ * own.value_or(-sign_ * HUGE_VAL), rounded_down(*bounding.bound));
      bracket_.converged |= bounding.finding.error <= options_.accepted_error();
    }
    if (best) {
      set_bound(bounding.finding.facts);
      error_ = bounding.finding.error;
      result_.certificate.reset();
      if (bounding.representation)
        result_.certificate = scaled.certificate(*bounding.representation, attempt.plan);
    }
    if (const Facts own = check_constant(problem_.objective); holds(own.bound())) {
      set_bound(own);
      bracket_.converged = true;
    }
  }

  void look_for_descent() {
    if (run_.stopping() || (outer_box_ && is_proven(*outer_box_))) return;
    rays_.add(check_descent(problem_, bracket_.points.far_points(), result_.descent));
  }

  bool has_useful_bound() const { return bracket_.bound && error_ <= kUsefulError; }

  /// Whether the bound is so far from the best point that more digits cannot close the gap.
  bool lacks_degree() const {
    if (!has_useful_bound() || outcome_ == Outcome::stopped) return false;
    const long double bound = approximate(*bracket_.bound);
    const FeasiblePoint* const best = bracket_.points.best();
    return best == nullptr || best->value - bound > 10 * error_ * std::max(bracket_.floor, abs(bound));
  }

  bool settled() const { return has_ray() || bracket_.is_closed(); }

  std::string advice() const {
    if (!mixed_advice_.empty() && result_.plan.reduction.mixed) return mixed_advice_;
    if (!advice_.empty()) return advice_;
    if (options_.gram_cone != GramCone::sos) return "try more --basis-changes, or --gram sos";
    if (result_.plan.reduction.can_lose() && options_.sparsity != Sparsity::automatic)
      return "try --sparsity auto";
    if (is_free_) return fmt::format("try --multiplier {}, or bound the variables", options_.multiplier + 1);
    if (options_.odd_degree) return fmt::format("try --degree {}", 2 * result_.plan.order);
    const int next = std::max(result_.plan.order, result_.rungs.empty() ? 0 : result_.rungs.back().order) + 1;
    return fmt::format("try --order {}{}", next,
                       outer_box_ && is_proven(*outer_box_) ? "" : ", or bound the variables");
  }

  /// Gives the minimizers the digits of the arithmetic that was asked for, as long as the limits allow.
  void refine_minimizers() {
    try {
      const ScaledProblem scaled = problem_.scaled(problem_.real_parts());
      const int bits = options_.precision == Precision::wide ? options_.bits : 64;
      for (FeasiblePoint& point : result_.minimizers) point.digits = minimizer_digits(scaled, point.x, bits);
    } catch (const Error& error) {
      if (error.fault() != Fault::interrupted) throw;
    }
  }

  /// Says why the bound and the points may not meet.
  Ending ending() {
    const bool stopping = run_.stopping();
    Ending ending = run_.ending(outcome_, bracket_.bound ? error_ : last_error_);
    if (bracket_.converged) ending.tolerance = std::max(ending.tolerance, Bracket::kPointAccuracy);
    if (stopping) return ending;
    const auto loose = [&](std::string reason) {
      return Ending{Ending::Cause::loose, ending.tolerance, std::move(reason)};
    };
    if (bracket_.bound && bracket_.converged)
      return loose("no point was found that meets the bound; " + advice());
    if (bracket_.bound && result_.plan.splitting && outcome_ == Outcome::stalled)
      return loose(fmt::format("first-order steps ended about {:.1e} from the relaxation's value; {}", error_,
                               advice()));
    if (has_useful_bound() && options_.accepted_error() >= Bracket::kPointAccuracy &&
        outcome_ == Outcome::stalled)
      return loose(
          fmt::format("rounding has cost it up to {:.1e} of its size; try more --precision", error_));
    if (!bracket_.bound && lacks_certificate()) return loose(no_bound_ + "; " + advice());
    ending.fall_short(ending.shortfall + (is_free_ ? "; the relaxation may have no finite bound: " + advice()
                                                   : "; try more --precision"));
    return ending;
  }

  void conclude() {
    if (!bracket_.bound && !has_ray() && result_.rungs.size() > 1) look_for_descent();
    if (has_ray()) bracket_.bound.reset();
    result_.facts = rays_;
    if (bracket_.bound) result_.facts.add(bound_facts_);
    if (bracket_.points.best() != nullptr) result_.facts.add(bracket_.points.best()->facts);
    result_.ending = ending();
    if (result_.verdict().status() == Status::optimal) {
      {
        const WithoutLimits finishing;
        const long double level =
            std::max(approximate(*bracket_.bound) + bracket_.allowance(), bracket_.points.best()->value);
        result_.minimizers =
            bracket_.points.distinct(level, result_.certificate ? result_.certificate->box : *outer_box_);
      }
      if (options_.precision == Precision::extended || options_.precision == Precision::wide)
        refine_minimizers();
    }

    if (bracket_.points.best() != nullptr && result_.descent.empty())
      result_.best_point = *bracket_.points.best();
    if (result_.best_point) result_.best_point->value *= sign_;
    result_.show_bound(sign_);
    if (!result_.bound) result_.certificate.reset();
    if (result_.bound && !isfinite(*result_.bound) && bracket_.is_closed())
      throw Error(Fault::too_large, "the optimum, " + result_.digits + ", is beyond the range of double");
    for (FeasiblePoint& point : result_.minimizers) point.value *= sign_;
  }

  const Compact& problem_;
  Run& run_;
  const Options& options_;
  int sign_;
  bool is_free_;
  Bracket bracket_;
  PolynomialResult result_;

  std::optional<Box> outer_box_;
  /// Of the bracket's bound, while it has one.
  Facts bound_facts_;
  double error_ = std::numeric_limits<double>::infinity();
  double last_error_ = std::numeric_limits<double>::infinity();
  Outcome outcome_ = Outcome::stopped;
  /// That the problem is infeasible or unbounded, or that some relaxation has no finite bound, and why.
  Facts rays_;
  std::string no_bound_;
  std::string advice_;
  std::string mixed_advice_;
  int first_order_ = 0;
  /// The highest order at which a local minimum was to be certified.
  int certified_order_ = 0;
  /// Whether the first rung had an odd degree or mixed ones.
  bool starts_below_order_ = false;
  /// The attempt whose moments say where to raise the degrees next, if that can help. Used only in the climb.
  std::shared_ptr<const RelaxationAttempts::Attempt> guide_;
};

}  // namespace

void PolynomialResult::show_bound(int sign) {
  bound.reset();
  if (!holds(facts.bound())) return;
  Rational value = facts.bound().value;
  const Wide::Precision shown(scalar.precision == Precision::wide ? scalar.bits : 64);
  digits = decimal_text(widened(sign * value, -sign), -sign);
  if (best_point) value = std::min(value, exactly(sign * best_point->value));
  bound = sign * rounded_down(value) + 0.0;
}

PolynomialResult minimize(const PolynomialProblem& problem, Run& run) {
  const Compact compact(problem);
  PolynomialResult result = Minimization(compact, run).solve();

  // Variables that do not occur are 0.
  const auto widen = [&]<class V>(std::vector<V>& values, const V& zero = V()) {
    std::vector<V> all(coordinate_parts(problem.variables).size(), zero);
    for (std::size_t i = 0; i < values.size(); ++i) all[compact.coordinates[i]] = values[i];
    values = std::move(all);
  };
  for (FeasiblePoint& point : result.minimizers) {
    widen(point.x);
    if (!point.digits.empty()) widen(point.digits, std::string("0"));
  }
  if (result.best_point) widen(result.best_point->x);
  if (!result.descent.empty()) widen(result.descent);
  if (result.certificate) result.certificate->coordinates = compact.coordinates;
  return result;
}

}  // namespace lissos

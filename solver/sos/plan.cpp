#include "solver/sos/plan.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "interp/points/lattice_search.hpp"
#include "solver/ipm/implicit_grams.hpp"
#include "solver/iterative/splitting.hpp"
#include "solver/poly/domain.hpp"
#include "solver/run/direct.hpp"
#include "solver/sos/iterative_plan.hpp"
#include "solver/sos/relaxation/inner_cones.hpp"
#include "solver/sos/structure/program_cost.hpp"

namespace lissos {
namespace {

// A reduction that can lose is tried first if it is this many times cheaper than a relaxation that takes
// kNoticedSeconds. If an odd degree fails, it must have added no more than a quarter to the whole order's
// time.
constexpr double kGreatSaving = 10;
constexpr double kOddSaving = 4;
// A sign symmetry saves a factor of up to about 8. Behind mixed degrees, it is not looked for in a relaxation
// that takes this many budgets.
constexpr double kHopelessBudgets = 100;
// A climb forms products of constraints only if that takes fewer exact multiplications: a few tenths of a
// second.
constexpr double kMostProductWork = 1e5;
// Term sparsity can lose much more than cliques do, so it waits for a longer time to save.
constexpr double kLongSeconds = 10;
// Up to this order, Hessians in coefficients take far less time than their factorizations.
constexpr int kHighestCoupledOrder = 3;
// Looking for smaller bases takes some hundred bytes and a microsecond for each entry of the Gram matrices.
constexpr double kLargestExaminedGrams = 2e7;
constexpr double kLargestOptionalGrams = 5e5;
constexpr double kLargestExaminedEqualities = 5e7;
// From this many moments on, a few iterations with Gram matrices take longer than all of the Toeplitz
// oracle's, and several times the memory. A bound that rounding has stopped within the accepted error is then
// kept.
constexpr Index kLeastMomentsToSettle = 3000;

class Planner {
 public:
  /// Of the `shape`, only the order, the odd degree and the products count.
  Planner(const ScaledProblem& problem, RelaxationPlan shape, bool required, const Run& run)
      : problem_(problem),
        required_(required),
        run_(run),
        options_(run.options()),
        scalar_(Scalar::of(options_)),
        memory_(run.memory_budget()),
        stated_(Reduction::stated_for_problem(options_)),
        base_(std::move(shape)) {
    const int order = base_.order;
    base_.multiplier = options_.multiplier;
    base_.oracle = usable_oracle(options_, scalar_);
    // One process would have to search for the points.
    if (options_.newton == NewtonKind::distributed && options_.oracle == OracleKind::automatic &&
        !problem.parts.empty() && order > 0 &&
        fresh_search_bytes(length(problem.parts), order) > memory_ / run.observer().team.size())
      base_.oracle = OracleKind::coefficient;
    // Diagonal dominance is a matter of the basis, and is meant in monomials.
    if (options_.gram_cone != GramCone::sos && !has_complex(problem.parts)) base_.family = Family::monomial;
    request_ = problem.request(base_);
  }

  std::vector<RelaxationPlan> plans() {
    if (has_complex(problem_.parts)) return {reduced(stated_)};
    if (stated_.mixed) return {mixed({})};
    const bool may_lose =
        options_.sparsity == Sparsity::automatic && options_.newton != NewtonKind::iterative;
    Reduction in_cliques = stated_;
    in_cliques.cliques = true;
    const std::optional<RelaxationPlan> start = may_lose ? mixed_start(in_cliques) : std::nullopt;
    // At order 1, the cliques of the terms lose nothing.
    if (start && base_.order == 1) return {*start};
    has_start_ = start.has_value();

    std::vector<RelaxationPlan> plans = {stated_.can_lose() ? reduced(stated_) : whole(stated_)};
    if (!may_lose) return plans;
    const auto is_long = [&](double least_seconds) {
      return plans[0].seconds(scalar_) >= least_seconds || plans[0].cost.bytes > memory_;
    };
    const auto consider = [&](const RelaxationPlan& cheaper) {
      if (cheaper.cost.bytes <= memory_ && kGreatSaving * cheaper.cost.flops < plans[0].cost.flops)
        plans.insert(plans.begin(), cheaper);
    };
    // First-order steps give only a few digits, so they come first only where a climb would else get no
    // bound.
    if (is_long(kBudgetsForFirstBound * Options().budget) && allows_splitting(plans[0]))
      consider(by_splitting(plans[0]));
    if (is_long(kNoticedSeconds) && piece_sizes(request_, in_cliques).size() > 1)
      consider(reduced(in_cliques));
    if (start && is_long(kNoticedSeconds)) consider(*start);
    // Smaller bases do not save the calls for each cone.
    const bool can_save = kGreatSaving * plans[0].cost.call_flops < plans[0].cost.flops;
    if (!stated_.lossless || is_dense() || !can_save || plans[0].reduction.mixed || base_.odd_degree)
      return plans;
    for (const TermExtension extension : {TermExtension::block, TermExtension::chordal}) {
      if (is_long(kLongSeconds)) consider(reduced({true, true, 1, extension}));
    }
    return plans;
  }

  RelaxationPlan mixed(std::vector<Group> raised) const {
    Reduction reduction = stated_;
    reduction.mixed = true;
    reduction.raised = std::move(raised);
    return reduced(reduction);
  }

 private:
  /// Mixed degrees, if a climb starts at this order and their sizes promise a great saving.
  std::optional<RelaxationPlan> mixed_start(const Reduction& in_cliques) const {
    if (!options_.climb || options_.gram_cone != GramCone::sos || base_.odd_degree || base_.products > 1 ||
        base_.order != (problem_.degree(base_.multiplier) + 1) / 2 || is_dense())
      return std::nullopt;
    const Cost dense = cost_of(piece_sizes(request_, stated_));
    if (predicted_seconds(dense, scalar_) < kNoticedSeconds) return std::nullopt;
    const double flops = std::min(dense.flops, cost_of(piece_sizes(request_, in_cliques)).flops);
    Reduction reduction = stated_;
    reduction.mixed = true;
    if (predicted_seconds({0, flops}, scalar_) < kNoticedSeconds ||
        kGreatSaving * cost_of(piece_sizes(request_, reduction)).flops >= flops)
      return std::nullopt;
    RelaxationPlan plan = mixed({});
    return plan.cost.bytes <= memory_ ? std::optional(std::move(plan)) : std::nullopt;
  }

  Cost cost_of(const std::vector<LayoutSize>& sizes) const {
    Cost sum;
    for (const LayoutSize& size : sizes) {
      const Cost own = relaxation_cost(
          {&size, 1}, 1, base_.odd_degree ? OracleKind::coefficient : base_.oracle, scalar_.bytes());
      sum = {sum.bytes + own.bytes, sum.flops + own.flops};
    }
    return sum;
  }

  /// Whether the objective has too many of the possible terms for term sparsity.
  bool is_dense() const {
    return 4.0 * length(problem_.objective.terms()) >
               count_multi_indices(length(problem_.parts), problem_.objective.degree()) &&
           problem_.objective.degree() > 2;
  }

  RelaxationPlan reduced(const Reduction& reduction) const {
    RelaxationPlan plan = base_;
    plan.reduction = reduction;
    if (reduction.mixed && !has_complex(problem_.parts) && !problem_.parts.empty())
      plan.order = groups_of(request_, reduction)[0].order;
    const std::vector<LayoutSize> sizes = piece_sizes(request_, reduction);
    // In coefficients the equations that couple cliques touch only the moments that they share. A checkpoint
    // may hold an iterate on points.
    if (sizes.size() > 1 && plan.order <= kHighestCoupledOrder && plan.oracle == OracleKind::automatic &&
        options_.checkpoint.empty() && !has_complex(problem_.parts))
      plan.oracle = OracleKind::coefficient;
    plan.cost = cost_of(sizes);
    double grams = 0, equalities = 0;
    for (const LayoutSize& size : sizes) {
      grams += size.gram_entries;
      equalities = std::max(equalities, size.terms * size.multiples);
    }
    const bool is_hopeless =
        has_start_ && problem_.symmetries.empty() &&
        plan.seconds(scalar_) > kHopelessBudgets * std::max(options_.budget, Options().budget);
    if (grams <= (required_ ? kLargestExaminedGrams : kLargestOptionalGrams) &&
        equalities <= kLargestExaminedEqualities && !is_hopeless) {
      const bool small = !reduction.can_lose() && plan.seconds(scalar_) < kNoticedSeconds / 10;
      if (!small && (reduction.can_lose() || reduction.lossless)) {
        plan.outline = problem_.outline(plan);
        plan.cost = program_cost(*plan.outline, scalar_.bytes());
      }
    } else if (reduction.term_steps == 0 && reduction.lossless) {
      plan.reduction.lossless = false;
      plan.cost = cost_of(piece_sizes(request_, plan.reduction));
    }
    return plan;
  }

  RelaxationPlan whole(const Reduction& reduction) const {
    const LayoutSize size = layout_size(request_.domain, problem_.parts, base_.order);
    if (size.terms == 1 || options_.gram_cone != GramCone::sos) return reduced(reduction);
    if (base_.odd_degree) return factored_or_projected(reduced(reduction));
    RelaxationPlan monomial = base_;
    monomial.family = Family::monomial;
    monomial.cost = iterative_cost(size);
    monomial.iterative = allows_iterative(options_, size.order);
    if (monomial.iterative && options_.newton == NewtonKind::iterative) return monomial;

    RelaxationPlan direct = reduced(reduction);
    if (base_.oracle != OracleKind::automatic && base_.oracle != OracleKind::coefficient) return direct;
    // At order 1 any matrix is a moment matrix, so the Hessian has an inverse in closed form.
    if (size.order == 1 && size.terms > kFewMoments) {
      direct.family = Family::monomial;
      direct.outline.reset();
    }
    return monomial.iterative && prefers_iterative(monomial.cost, direct.cost, run_) ? monomial : direct;
  }

  /// Without a coarse space the steps seldom reach the tolerance, so they are taken only if they are asked
  /// for, or if no factorization fits.
  RelaxationPlan factored_or_projected(const RelaxationPlan& direct) const {
    if (!allows_iterative(options_, direct.order) ||
        (options_.newton != NewtonKind::iterative && (direct.cost.bytes <= memory_ || !direct.outline)))
      return direct;
    if (allows_splitting(direct)) {
      RelaxationPlan rough = by_splitting(direct);
      if (rough.cost.bytes <= memory_) return rough;
    }
    RelaxationPlan plan = in_monomials(direct);
    plan.iterative = true;
    plan.cost = projected_cost(*plan.outline, true);
    return plan;
  }

  /// Only a proven box makes a bound of a rough solution.
  bool allows_splitting(const RelaxationPlan& direct) const {
    return options_.newton == NewtonKind::automatic && allows_iterative(options_, direct.order) &&
           is_proven(problem_.box) && direct.outline && !direct.iterative && !direct.splitting &&
           options_.checkpoint.empty();
  }

  RelaxationPlan by_splitting(const RelaxationPlan& direct) const {
    RelaxationPlan plan = in_monomials(direct);
    plan.splitting = true;
    plan.cost = splitting_cost(*plan.outline);
    return plan;
  }

  RelaxationPlan in_monomials(RelaxationPlan plan) const {
    plan.family = Family::monomial;
    plan.oracle = OracleKind::coefficient;
    if (!plan.outline || plan.outline->constraints[0].layout.family != Family::monomial)
      plan.outline = problem_.outline(plan);
    return plan;
  }

  const ScaledProblem& problem_;
  bool required_;
  const Run& run_;
  const Options& options_;
  Scalar scalar_;
  double memory_;
  Reduction stated_;
  RelaxationPlan base_;
  SosRequest request_;
  /// Whether mixed degrees come first.
  bool has_start_ = false;
};

RelaxationPlan shape_of(int order, bool odd_degree, int products) {
  RelaxationPlan shape;
  std::tie(shape.order, shape.odd_degree, shape.products) = std::tie(order, odd_degree, products);
  return shape;
}

/// Whether a climb may take the degree below this order. Only a weight of odd degree reaches its moments.
bool has_odd_rung(const ScaledProblem& problem, int order, const Options& options) {
  const auto is_odd = [](const Constraint& constraint) {
    return !constraint.equality && total_degree(constraint.g) % 2 == 1;
  };
  return options.climb && order > 1 && options.newton != NewtonKind::iterative &&
         options.sparsity != Sparsity::mixed && options.gram_cone == GramCone::sos &&
         !has_complex(problem.parts) && problem.degree(options.multiplier) < 2 * order &&
         (!problem.bounds.empty() || std::ranges::any_of(problem.tidy, is_odd));
}

}  // namespace

std::vector<RelaxationPlan> plan_order(const ScaledProblem& problem, int order, bool required,
                                       const Run& run) {
  const Options& options = run.options();
  const int products = options.products.value_or(1);
  const Scalar scalar = Scalar::of(options);
  std::vector<RelaxationPlan> plans =
      Planner(problem, shape_of(order, options.odd_degree, products), required, run).plans();
  if (!has_odd_rung(problem, order, options) || plans.back().seconds(scalar) < kNoticedSeconds) return plans;
  const std::vector<RelaxationPlan> odd =
      Planner(problem, shape_of(order, true, products), required, run).plans();
  for (auto plan = odd.rbegin(); plan != odd.rend(); ++plan) {
    const auto next = std::ranges::find_if(
        plans, [&](const RelaxationPlan& other) { return other.cost.flops > plan->cost.flops; });
    if (next != plans.end() && next->seconds(scalar) >= kNoticedSeconds &&
        kOddSaving * plan->cost.flops < next->cost.flops)
      plans.insert(next, *plan);
  }
  return plans;
}

std::vector<RelaxationPlan> plan_products(const ScaledProblem& problem, int order, const Run& run) {
  const Options& options = run.options();
  const double work = product_work(problem.tidy, problem.bounds, 2 * order);
  const RelaxationPlan shape = shape_of(order, false, 2);
  if (!options.climb || options.products || options.gram_cone != GramCone::sos ||
      options.sparsity == Sparsity::mixed || has_complex(problem.parts) || work == 0 ||
      work > kMostProductWork || !problem.derived(shape).has_products())
    return {};
  std::vector<RelaxationPlan> plans = Planner(problem, shape, false, run).plans();
  const Scalar scalar = Scalar::of(options);
  if (plans.back().seconds(scalar) < kNoticedSeconds / 10) return plans;
  const double next = plan_order(problem, order + 1, false, run).front().cost.flops;
  std::erase_if(plans, [&](const RelaxationPlan& plan) { return plan.cost.flops >= next; });
  return plans;
}

RelaxationPlan plan_mixed(const ScaledProblem& problem, std::vector<Group> raised, const Run& run) {
  int order = (problem.degree(run.options().multiplier) + 1) / 2;
  for (const Group& group : raised) order = std::max(order, group.order);
  return Planner(problem, shape_of(order, false, run.options().products.value_or(1)), true, run)
      .mixed(std::move(raised));
}

std::string rung_name(const RelaxationPlan& plan) {
  if (plan.reduction.mixed) return "mixed degrees";
  return plan.odd_degree ? fmt::format("degree {}", plan.degree()) : fmt::format("order {}", plan.order);
}

OracleKind usable_oracle(const Options& options, Scalar scalar) {
  if (!scalar.has_transforms()) return OracleKind::coefficient;
  // The automatic choice looks into the cache, which ranks need not share.
  const bool fixed = options.newton == NewtonKind::distributed && options.oracle == OracleKind::automatic;
  return fixed ? OracleKind::dct : options.oracle;
}

template <class T>
Solution<T> PlannedSolve<T>::run(const ConicProblem<T>& problem, Steps steps, const Settings<T>& settings,
                                 Judge<T>* judge, Run& run, std::string& newton) {
  std::unique_ptr<NewtonBackend<T>> backend;
  typename Judge<T>::Method method = [&](const Settings<T>& own) {
    return run.checkpoints().solve(problem, *backend, own);
  };
  const bool restricted = run.options().gram_cone != GramCone::sos;
  if constexpr (std::is_same_v<T, double>) {
    if (restricted) method = [&](const Settings<T>& own) { return solve_in_inner_cones(problem, own, run); };
    // A stored iterate with Gram matrices is past the Toeplitz oracle's part of the way.
    if (!restricted && suits_implicit_grams(problem) && !run.checkpoints().has_iterate_of(problem)) {
      method = [&](const Settings<T>& own) {
        return solve_with_implicit_grams(
            problem, own,
            [&](const auto& form, const auto& its) { return run.checkpoints().solve(form, *backend, its); },
            [&](double error) {
              const bool is_large = problem.c.size() >= kLeastMomentsToSettle;
              if (is_large && !own.accept && error <= run.options().accepted_error()) return false;
              run.note("the Toeplitz oracle makes no more progress; going on with Gram matrices");
              backend->restart();
              return true;
            });
      };
    }
    if (steps == Steps::splitting) {
      newton = kSplittingName;
      return solve_by_splitting(problem, settings, run.observer());
    }
    if (!restricted && steps != Steps::none)
      backend = iterative_backend(problem, steps == Steps::of_bound, run);
  } else if (restricted) {
    throw Error(Fault::argument, "dd and sdd Gram matrices work in double precision only");
  }
  // The judge refines its solves to full accuracy. For a bound, conjugate gradients would take longer over
  // that than over the whole run.
  const bool is_judged = !restricted && !(backend && steps == Steps::of_bound);
  if (!backend && !restricted) backend = factoring_backend(problem, run, "the Newton system");
  Solution<T> solution = judge != nullptr
                             ? judge->solve(is_judged ? backend.get() : nullptr, settings, method)
                             : method(settings);
  newton = backend ? backend->name() : "direct";
  return solution;
}

LISSOS_INSTANTIATE(PlannedSolve);

}  // namespace lissos

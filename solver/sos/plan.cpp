#include "solver/sos/plan.hpp"

#include <algorithm>

#include "interp/points/lattice_search.hpp"
#include "solver/newton/iterative_newton.hpp"
#include "solver/poly/domain.hpp"
#include "solver/run/direct.hpp"
#include "solver/sos/relaxation/inner_cones.hpp"

namespace lissos {
namespace {

// Monomials, which the iterative back end needs, are well enough conditioned up to this order.
constexpr int kHighestIterativeOrder = 3;
// The steps of conjugate gradients in one iteration of the method: typically at order 2 under one constraint,
// and at most. Each further order, and many constraints, take about kHarder times as many.
constexpr double kTypicalSteps = 250;
constexpr double kHarder = 4;
constexpr double kMostSteps = 10000;
// The share of the memory that the coarse space may take.
constexpr double kCoarseShare = 0.25;
// A reduction that can lose is tried first if it is this many times cheaper than a relaxation that takes at
// least this many seconds.
constexpr double kGreatSaving = 10;
constexpr double kNoticedSeconds = 1;
// Term sparsity can lose much more than cliques do, so it waits for a longer time to save.
constexpr double kLongSeconds = 10;
// Looking for smaller bases takes some hundred bytes and a microsecond for each entry of the Gram matrices.
constexpr double kLargestExaminedGrams = 2e7;
constexpr double kLargestOptionalGrams = 5e5;
constexpr double kLargestExaminedEqualities = 5e7;

/// Two products in single precision, and the passes over the moments.
double step_flops(double side, double moments) { return side * side * (3.5 * side + 200) + 300 * moments; }

Cost iterative_cost(const LayoutSize& size) {
  // Vectors of dual variables, and the tables, polynomials and vectors of moments.
  const double coarse = 4.0 * (size.variables + 1) + size.multiples;
  const double steps = kTypicalSteps * pow(kHarder, size.order - 2 + (size.lower_squares > 1 ? 1 : 0));
  return {sizeof(double) * (30 * size.gram_entries + (300 + 2 * coarse) * size.terms),
          steps * step_flops(size.basis, size.terms) + (60 + 3 * coarse) * size.cubed_sides +
              2 * coarse * coarse * size.terms};
}

class Planner {
 public:
  Planner(const ScaledProblem& problem, int order, bool required, const Run& run)
      : problem_(problem),
        required_(required),
        options_(run.options()),
        scalar_(Scalar::of(options_)),
        memory_(run.memory_budget()) {
    base_.order = order;
    base_.multiplier = options_.multiplier;
    base_.oracle = usable_oracle(options_, scalar_);
    // One process would have to search for the points.
    if (options_.newton == NewtonKind::distributed && options_.oracle == OracleKind::automatic &&
        !problem.parts.empty() && order > 0 &&
        fresh_search_bytes(length(problem.parts), order) > memory_ / run.observer().team.size())
      base_.oracle = OracleKind::coefficient;
    // Diagonal dominance is a matter of the basis, and is meant in monomials.
    if (options_.gram_cone != GramCone::sos && !has_complex(problem.parts)) base_.family = Family::monomial;
  }

  std::vector<RelaxationPlan> plans() const {
    const Reduction stated = Reduction::stated(options_);
    std::vector<RelaxationPlan> plans = {stated.can_lose() ? reduced(stated) : whole(stated)};
    if (options_.sparsity != Sparsity::automatic || has_complex(problem_.parts) ||
        options_.newton == NewtonKind::iterative)
      return plans;
    const auto consider = [&](const Reduction& reduction, double least_seconds) {
      if (plans[0].seconds(scalar_) < least_seconds && plans[0].cost.bytes <= memory_) return;
      const RelaxationPlan cheaper = reduced(reduction);
      if (cheaper.cost.bytes <= memory_ && kGreatSaving * cheaper.cost.flops < plans[0].cost.flops)
        plans.insert(plans.begin(), cheaper);
    };
    consider({stated.lossless, true}, kNoticedSeconds);
    // Smaller bases do not save the calls for each cone.
    const bool can_save = kGreatSaving * plans[0].cost.call_flops < plans[0].cost.flops;
    if (!stated.lossless || is_dense() || !can_save) return plans;
    consider({true, true, 1, TermExtension::block}, kLongSeconds);
    consider({true, true, 1, TermExtension::chordal}, kLongSeconds);
    return plans;
  }

 private:
  /// Whether the objective has too many of the possible terms for term sparsity.
  bool is_dense() const {
    return 4.0 * length(problem_.objective.terms()) >
               count_multi_indices(length(problem_.parts), problem_.objective.degree()) &&
           problem_.objective.degree() > 2;
  }

  RelaxationPlan reduced(const Reduction& reduction) const {
    RelaxationPlan plan = base_;
    plan.reduction = reduction;
    double grams = 0, equalities = 0;
    for (const LayoutSize& size : piece_sizes(problem_.request(plan), reduction.cliques)) {
      const Cost own = relaxation_cost({&size, 1}, 1, plan.oracle, scalar_.bytes());
      plan.cost = {plan.cost.bytes + own.bytes, plan.cost.flops + own.flops};
      grams += size.gram_entries;
      equalities = std::max(equalities, size.terms * size.multiples);
    }
    if (grams <= (required_ ? kLargestExaminedGrams : kLargestOptionalGrams) &&
        equalities <= kLargestExaminedEqualities) {
      const bool small = !reduction.can_lose() && plan.seconds(scalar_) < kNoticedSeconds / 10;
      if (!small && (reduction.can_lose() || reduction.lossless))
        plan.cost = program_cost(problem_.outline(plan), scalar_.bytes());
    } else if (reduction.term_steps == 0) {
      plan.reduction.lossless = false;
    }
    return plan;
  }

  RelaxationPlan whole(const Reduction& reduction) const {
    const LayoutSize size = layout_size(problem_.domain.constraints, problem_.parts, base_.order);
    if (size.hermitian || size.terms == 1 || options_.gram_cone != GramCone::sos) return reduced(reduction);
    RelaxationPlan monomial = base_;
    monomial.family = Family::monomial;
    monomial.cost = iterative_cost(size);
    monomial.iterative = scalar_.precision == Precision::standard;
    if (monomial.iterative && options_.newton == NewtonKind::iterative) return monomial;

    RelaxationPlan direct = reduced(reduction);
    if (base_.oracle != OracleKind::automatic && base_.oracle != OracleKind::coefficient) return direct;
    // At order 1 any matrix is a moment matrix, so the Hessian has an inverse in closed form.
    if (size.order == 1 && size.terms > kFewMoments) direct.family = Family::monomial;
    const bool pays = monomial.cost.flops < direct.cost.flops / 2 ||
                      (direct.cost.bytes > memory_ && monomial.cost.bytes < direct.cost.bytes);
    const bool allowed = monomial.iterative && options_.newton == NewtonKind::automatic && size.order > 1 &&
                         size.order <= kHighestIterativeOrder;
    return pays && allowed ? monomial : direct;
  }

  const ScaledProblem& problem_;
  bool required_;
  const Options& options_;
  Scalar scalar_;
  double memory_;
  RelaxationPlan base_;
};

std::unique_ptr<NewtonBackend<double>> iterative_backend(const ConicProblem<double>& problem,
                                                         const Run& run) {
  IterativeNewton::Plan plan{kCoarseShare * run.memory_budget(),
                             Backends<double>::direct_bytes(problem) < run.memory_budget(), kMostSteps};
  if (plan.may_factor) plan.most_steps /= 3;
  // Steps that cost several factorizations are a bad bargain, unless the user has asked for them.
  const double step = step_flops(problem.cones[0].cone->barrier_parameter(), problem.c.size());
  if (plan.may_factor && run.options().newton == NewtonKind::automatic)
    plan.most_steps =
        std::clamp(2 * Backends<double>::direct_flops(problem) / step, 3 * kTypicalSteps, kMostSteps);
  return std::make_unique<IterativeNewton>(problem, plan, run.observer());
}

}  // namespace

std::vector<RelaxationPlan> plan_order(const ScaledProblem& problem, int order, bool required,
                                       const Run& run) {
  return Planner(problem, order, required, run).plans();
}

OracleKind usable_oracle(const Options& options, Scalar scalar) {
  if (!scalar.has_transforms()) return OracleKind::coefficient;
  // The automatic choice looks into the cache, which ranks need not share.
  const bool fixed = options.newton == NewtonKind::distributed && options.oracle == OracleKind::automatic;
  return fixed ? OracleKind::dct : options.oracle;
}

template <class T>
Solution<T> PlannedSolve<T>::run(const ConicProblem<T>& problem, bool iterative, const Settings<T>& settings,
                                 Judge<T>* judge, Run& run, std::string& newton) {
  std::unique_ptr<NewtonBackend<T>> backend;
  typename Judge<T>::Method method = [&](const Settings<T>& own) {
    return run.checkpoints().solve(problem, *backend, own);
  };
  const bool restricted = run.options().gram_cone != GramCone::sos;
  if constexpr (std::is_same_v<T, double>) {
    if (restricted) method = [&](const Settings<T>& own) { return solve_in_inner_cones(problem, own, run); };
    if (!restricted && iterative && IterativeNewton::suits(problem))
      backend = iterative_backend(problem, run);
  } else if (restricted) {
    throw Error(Fault::argument, "dd and sdd Gram matrices work in double precision only");
  }
  // The judge needs solves to full accuracy, which only a factorization gives.
  const bool factors = !backend && !restricted;
  if (factors) backend = factoring_backend(problem, run, "the Newton system");
  Solution<T> solution =
      judge != nullptr ? judge->solve(factors ? backend.get() : nullptr, settings, method) : method(settings);
  newton = backend ? backend->name() : "direct";
  return solution;
}

LISSOS_INSTANTIATE(PlannedSolve);

}  // namespace lissos

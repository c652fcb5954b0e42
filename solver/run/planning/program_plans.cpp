#include "solver/run/planning/program_plans.hpp"

#include "solver/methods/method.hpp"
#include "solver/poly/domain.hpp"
#include "solver/reduce/held_products.hpp"
#include "solver/reduce/scaling/polytope.hpp"
#include "solver/reduce/structure/automorphisms.hpp"
#include "solver/run/costs/costs.hpp"

namespace lissos {
namespace {

// A program that factorizations solve in fewer seconds is not scaled a second time for the comparison.
constexpr double kSecondsWorthSteps = 5;
// A shorter solve in a stated wide precision is made in that precision alone.
constexpr double kSecondsWorthAnApproach = 0.3;
// Real squares are considered if they have at most this many times the Hermitian ones' moments, before their
// bases are reduced.
constexpr double kMostRealGrowth = 6;
// Hermitian squares are checked at their points in wide arithmetic, which takes several solves' time.
constexpr double kHermitianSlowness = 3;
// Smaller bases are looked for in Gram matrices of at most this many entries.
constexpr double kLargestRestrictedGrams = 2e7;
// Term sparsity is tried if a constraint has fewer than one in this many of the possible terms.
constexpr double kSparseTerms = 20;
// Constraints with fewer moments than this, all together, are solved in a fraction of a second.
constexpr double kLeastRestrictedMoments = 1000;

bool may_take_steps(const PlanningInput& input, const std::vector<LocalRequirement>& requirements) {
  return !requirements.empty() && std::ranges::all_of(requirements, [&](const LocalRequirement& requirement) {
    return !has_complex(requirement.parts) && input.allows_iterative(std::max(requirement.order, 2));
  });
}

/// Changes a plan that has its relaxation to that under the symmetries of its constraints, where that is
/// cheaper.
void take_found_symmetry(Plan& plan, const PlanningInput& input) {
  if (plan.seconds() < kSecondsWorthSymmetry || !plan.structure.lossless || plan.structure.can_lose() ||
      plan.method != MethodId::direct || !input.options.routes.found_symmetry)
    return;
  Plan symmetric = plan;
  const std::shared_ptr<const ProgramScaling> scaling = plan.scaled->scaling;
  for (const ScaledRequirement& requirement : scaling->requirements) {
    if (requirement.parts.size() < 2 || !requirement.symmetries.empty()) continue;
    if (std::vector<Permutation> found = find_symmetries(requirement.request(plan)); !found.empty())
      symmetric.structure.symmetries.emplace(requirement.index, std::move(found));
  }
  if (symmetric.structure.symmetries.empty()) return;
  symmetric.scaled =
      std::make_shared<const ScaledStatement>(ScaledStatement{scaling->program(symmetric), scaling});
  symmetric.cost = program_cost(symmetric.scaled->program, plan.scalar.bytes());
  if (symmetric.cost.flops <= kSymmetryShare * plan.cost.flops) plan = std::move(symmetric);
}

/// The plan with its relaxation, unless its sizes rule out that it takes fewer seconds and fits.
std::optional<Plan> restricted(const PlanningInput& input, const Structure& structure, double seconds) {
  const Preparation& preparation = input.preparation;
  Plan plan = input.stated;
  plan.structure = structure;
  plan.structure.presolved = structure.lossless && input.options.routes.presolve && !structure.in_polytope;
  plan.coordinates.keeps_origin |= structure.term_steps > 0;
  plan.coordinates.oracle = OracleKind::coefficient;
  const std::vector<LayoutSize> sizes = unreduced_sizes(preparation.requirements(plan), plan.structure);
  double grams = 0;
  for (const LayoutSize& size : sizes) grams += size.gram_entries;
  if (grams > kLargestRestrictedGrams) return std::nullopt;
  if (structure.term_steps == 0 && !structure.in_polytope &&
      relaxation_cost(sizes, 0, OracleKind::coefficient, plan.scalar.bytes()).seconds(plan.scalar) > seconds)
    return std::nullopt;
  plan.scaled = preparation.scaled(plan);
  plan.cost = program_cost(plan.scaled->program, plan.scalar.bytes());
  // Monomials of low degree in each variable are as well conditioned as those of low total degree.
  if (structure.in_polytope && input.allows_iterative(2) && plan.seconds() > kSecondsWorthSteps) {
    const Cost steps = projected_cost(plan.scaled->program, Question::optimum);
    if (input.prefers_iterative(steps, plan.cost))
      std::tie(plan.method, plan.cost) = std::pair(MethodId::conjugate_gradients, steps);
  }
  return plan.cost.bytes <= input.memory && plan.seconds() <= seconds ? std::optional(std::move(plan))
                                                                      : std::nullopt;
}

/// Whether a constraint has few of the terms that its degree allows.
bool has_few_terms(const LocalRequirement& requirement) {
  std::set<Monomial> terms;
  for (const Affine& entry : requirement.p.entries) {
    for (const auto& part : entry) {
      for (const auto& term : part.second.terms()) terms.insert(term.first);
    }
  }
  return kSparseTerms * length(terms) < requirement.size().terms;
}

}  // namespace

Plan plan_program(const PlanningInput& input, bool may_iterate) {
  const Preparation& preparation = input.preparation;
  Plan plan = input.stated;
  const std::vector<LocalRequirement>& requirements = preparation.program(plan).requirements;
  const double unknowns = preparation.statement().scalar_unknowns();
  const Cost unreduced = plan.cost = unreduced_cost(requirements, unknowns, plan);
  may_iterate = may_iterate && may_take_steps(input, requirements);
  if (may_iterate)
    plan.cost.bytes = std::min(unreduced.bytes, unreduced_projected_cost(requirements, unknowns).bytes);
  if (plan.cost.bytes > input.memory) return plan;

  const bool is_long = unreduced.seconds() > kSecondsWorthSteps && input.options.routes.iterative_for_speed;
  if (may_iterate && (is_long || unreduced.bytes > input.memory || plan.insists)) {
    Plan steps = plan;
    steps.method = MethodId::conjugate_gradients;
    const int order = std::ranges::max_element(requirements, {}, &LocalRequirement::order)->order;
    steps.coordinates.family = order <= kHighestIterativeOrder ? Family::monomial : Family::chebyshev;
    steps.coordinates.oracle = OracleKind::coefficient;
    steps.coordinates.weighted = false;
    steps.scaled = preparation.scaled(steps);
    steps.cost = method_of(steps.method).cost(preparation, steps).value();
    Cost direct = program_cost(steps.scaled->program, sizeof(double));
    direct.flops = std::min(direct.flops, unreduced.flops);
    if (input.prefers_iterative(steps.cost, direct)) return steps;
  }
  // The cones of dd and sdd depend on the basis.
  plan.structure.presolved =
      plan.structure.lossless && plan.method == MethodId::direct && input.options.routes.presolve;
  plan.scaled = preparation.scaled(plan);
  plan.cost = program_cost(plan.scaled->program, plan.scalar.bytes());
  take_found_symmetry(plan, input);
  plan.approaches_in_double = plan.scalar.is_wide() && plan.method == MethodId::direct &&
                              plan.seconds() >= kSecondsWorthAnApproach &&
                              input.options.routes.approach_in_double;
  return plan;
}

std::vector<Plan> plan_restrictions(const PlanningInput& input) {
  const Options& options = input.options;
  const Statement& statement = input.preparation.statement();
  if (options.sparsity != Sparsity::automatic || input.stated.method != MethodId::direct ||
      options.newton != NewtonKind::automatic || !input.stated.structure.lossless ||
      !options.routes.restrictions || has_held_products(statement) ||
      most_moments(statement, input.stated.degrees.order) < kLeastRestrictedMoments)
    return {};
  const std::vector<LocalRequirement>& requirements = input.preparation.requirements(input.stated);
  const double whole = least_program_seconds(input);
  if (whole < kNoticedSeconds || std::ranges::any_of(requirements, has_complex, &LocalRequirement::parts))
    return {};

  Structure in_cliques = input.stated.structure, in_polytope = in_cliques;
  in_cliques.cliques = in_polytope.in_polytope = true;
  const bool has_cliques = unreduced_sizes(requirements, in_cliques).size() > requirements.size();
  const bool is_sparse = whole >= kLongSeconds && std::ranges::any_of(requirements, has_few_terms);
  const bool has_polytope = std::ranges::any_of(
      requirements, [](const LocalRequirement& own) { return !own.degree_each && polytope_size(own); });
  std::vector<Plan> plans;
  const auto consider = [&](const Structure& structure) {
    const double dearer = plans.empty() ? whole : plans[0].seconds();
    if (std::optional<Plan> plan = restricted(input, structure, dearer / kGreatSaving)) {
      plan->allowed_seconds = dearer / kGreatSaving;
      plans.insert(plans.begin(), *std::move(plan));
    }
  };
  if (has_polytope && !has_cliques) consider(in_polytope);
  if (has_cliques) consider(in_cliques);
  in_cliques.term_steps = 1;
  for (const TermExtension extension : {TermExtension::block, TermExtension::chordal}) {
    in_cliques.extension = extension;
    if (is_sparse &&
        (plans.empty() || (plans[0].seconds() >= kLongSeconds && !plans[0].structure.in_polytope)))
      consider(in_cliques);
  }
  return plans;
}

bool prefers_real_squares(const PlanningInput& input) {
  const Preparation& preparation = input.preparation;
  PlanningInput real = input;
  real.stated.coordinates.real = true;
  const std::vector<LocalRequirement>& hermitian = preparation.program(input.stated).requirements;
  const auto needs_real_squares = [](const LocalRequirement& own) {
    return has_matrix_on_matrices(own.p.size, own.domain) || own.degree_each;
  };
  if (std::ranges::any_of(hermitian, needs_real_squares)) return true;
  const auto moments = [](const std::vector<LocalRequirement>& requirements) {
    double sum = 0;
    for (const LocalRequirement& own : requirements) sum += own.size().entries * own.size().terms;
    return sum;
  };
  if (moments(preparation.program(real.stated).requirements) > kMostRealGrowth * moments(hermitian))
    return false;
  const Plan plan = plan_program(real, false);
  const Cost other = unreduced_cost(hermitian, preparation.statement().scalar_unknowns(), input.stated);
  return plan.scaled && plan.cost.flops - plan.cost.call_flops < kHermitianSlowness * other.flops;
}

double least_program_seconds(const PlanningInput& input) {
  const std::vector<LocalRequirement>& requirements = input.preparation.requirements(input.stated);
  const double unknowns = input.preparation.statement().scalar_unknowns();
  const double direct = unreduced_cost(requirements, unknowns, input.stated).flops;
  const double steps =
      may_take_steps(input, requirements) ? unreduced_projected_cost(requirements, unknowns).flops : HUGE_VAL;
  return Cost{0, std::min(direct, steps)}.seconds(input.stated.scalar);
}

}  // namespace lissos

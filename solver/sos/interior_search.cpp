#include "solver/sos/interior_search.hpp"

#include <algorithm>

#include "interp/base/multi_index.hpp"
#include "solver/sos/factored/gram_factors.hpp"
#include "solver/sos/factored/margin_search.hpp"
#include "solver/sos/held_products.hpp"
#include "solver/sos/iterative_plan.hpp"

namespace lissos {
namespace {

// With fewer moments than this in all, the relaxation leaves no time worth saving.
constexpr double kLeastSearchedMoments = 500;

/// A cheap bound on the moments of all constraints.
double most_moments(const Statement& statement, const Options& options) {
  double moments = 0;
  for (const Requirement& requirement : statement.requirements) {
    if (!requirement.held.empty()) return HUGE_VAL;
    int degree = requirement.domain.empty() ? 0 : 2 * options.order.value_or(0);
    for (const Affine& entry : requirement.p.entries) {
      for (const auto& part : entry) degree = std::max(degree, part.second.degree());
    }
    if (degree > 2 * kHighestSearchedOrder) return 0;
    if (requirement.relation != Relation::zero)
      moments +=
          length(requirement.p.entries) * count_multi_indices(statement.coordinates(), degree + degree % 2);
  }
  return moments;
}

double search_step_seconds(const std::vector<LocalRequirement>& requirements) {
  double seconds = 0, terms = 0, squares = 0;
  for (const LocalRequirement& requirement : requirements) {
    const LayoutSize size = requirement.size();
    const double side = requirement.p.size * size.basis;
    seconds += GramFactors::step_seconds(side) * size.gram_entries / (side * side) + 1e-5;
    terms += size.entries * size.terms;
    squares += 1;
    for (const Affine& entry : requirement.p.entries) {
      for (const auto& part : entry) seconds += 4e-9 * length(part.second.terms());
    }
  }
  return seconds + 1e-9 * terms * (12 + squares);
}

}  // namespace

InteriorSearchPlan InteriorSearchPlan::of(const Statement& statement, const Run& run) {
  const Options& options = run.options();
  const bool is_only_way = multiplied_out_bytes(statement) > run.memory_budget();
  if (has_unknowns(statement.objective) || !(is_only_way || allows_factored(options)) ||
      options.gram_cone != GramCone::sos || Reduction::stated(options).can_lose() ||
      most_moments(statement, options) < kLeastSearchedMoments)
    return {};
  const std::vector<LocalRequirement> requirements =
      local_requirements(statement, options, options.takes_real_squares());
  InteriorSearchPlan plan{{kTypicalSearchSteps * search_step_seconds(requirements), 0}};
  for (const LocalRequirement& requirement : requirements) {
    const LayoutSize size = requirement.size();
    if (!ProgramEquations::suits(requirement) || size.order > kHighestSearchedOrder) return {};
    plan.cost.bytes += FactoredCost::bytes_of(size);
  }
  const double relaxation = is_only_way ? HUGE_VAL : least_program_seconds(requirements, statement, run);
  if (!requirements.empty() && plan.cost.pays_before(relaxation, run.memory_budget()))
    plan.allowed_seconds = kFactoredShare * relaxation;
  return plan;
}

std::optional<ProgramResult> find_interior_point(const Statement& statement, double seconds, Run& run) {
  run.note("looking for an interior point in factored form");
  const std::optional<Statement> probed =
      has_held_products(statement) ? std::optional(with_probes_multiplied_out(statement)) : std::nullopt;
  PreparedProgram prepared(probed ? *probed : statement, run.options(), run.options().takes_real_squares());
  prepared.reduce_bases();
  const std::unique_ptr<ProgramEquations> equations = ProgramEquations::of(prepared);
  if (!equations) return std::nullopt;
  std::optional<ProgramPoint> point =
      search_with_margin(*equations, seconds / search_step_seconds(prepared.requirements), run);
  if (!point) return std::nullopt;
  std::optional<ProgramResult> result(std::in_place);
  result->structure = std::move(point->structure);
  result->residual = point->residual;
  result->unknowns = std::move(point->unknowns);
  result->certificates = std::move(point->certificates);
  const Rational objective = known_part(statement.objective).coefficient({});
  const Wide::Precision digits(64);
  result->objective = nearest<double>(objective);
  result->digits = decimal_text(widened(objective), 0);
  result->newton = "factored";
  result->facts = point->facts.in_units(statement.maximize ? -objective : objective, 1);
  result->ending = run.ending();
  return result;
}

}  // namespace lissos

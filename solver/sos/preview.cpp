#include "solver/sos/preview.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "solver/sos/factored/local_certificate.hpp"
#include "solver/sos/held_products.hpp"
#include "solver/sos/interior_search.hpp"
#include "solver/sos/iterative_plan.hpp"
#include "solver/sos/plan.hpp"
#include "solver/sos/scaling/compact.hpp"
#include "solver/sos/scaling/prepared_program.hpp"
#include "solver/sos/structure/structure_report.hpp"

namespace lissos {
namespace {

// Few climbs go further.
constexpr int kPreviewedOrders = 3;

std::string plan_line(const std::string& sizes, const RelaxationPlan& plan, Scalar scalar) {
  return fmt::format("{}; {} back end; predicted {:.2g} s and {:.2g} GiB\n", sizes,
                     plan.splitting   ? kSplittingName
                     : plan.iterative ? "iterative"
                                      : "direct",
                     plan.seconds(scalar), plan.cost.bytes / (1 << 30));
}

std::string factored_line(const std::string& what, const FactoredCost& cost) {
  return fmt::format("{}; predicted {:.2g} s and {:.2g} GiB\n", what, cost.seconds, cost.bytes / (1 << 30));
}

std::string relaxation_preview(const Statement& statement, const Run& run) {
  if (const double bytes = multiplied_out_bytes(statement); bytes > run.memory_budget())
    return fmt::format("more than the memory allows; the products need {:.2g} GiB when multiplied out\n",
                       bytes / (1 << 30));
  if (has_held_products(statement)) return relaxation_preview(multiplied_out(statement, run), run);
  const Options& options = run.options();
  const Scalar scalar = Scalar::of(options);
  PreparedProgram prepared(statement, options, options.takes_real_squares());
  RelaxationPlan plan;
  plan.cost = {least_program_bytes(prepared, options), prepared.cost().flops};
  if (plan.cost.bytes > run.memory_budget()) return plan_line("more than the memory allows", plan, scalar);
  prepared.reduce_bases();
  const ProgramScaling scaling = planned_scaling(prepared, usable_oracle(options, scalar), true, run);
  plan.iterative = scaling.program.iterative;
  plan.cost = planned_cost(scaling.program, scalar);
  return plan_line(StructureReport(scaling.program).text(), plan, scalar);
}

}  // namespace

std::string preview(const Statement& statement, const Run& run) {
  if (statement.is_sos_program()) {
    const InteriorSearchPlan search = InteriorSearchPlan::of(statement, run);
    return (search.allowed_seconds > 0 ? factored_line("an interior point, in factored form", search.cost)
                                       : "") +
           relaxation_preview(statement, run);
  }
  const Options& options = run.options();
  const Scalar scalar = Scalar::of(options);
  const Compact compact(statement.polynomial_problem());
  const ScaledProblem scaled = compact.scaled(compact.first_parts(options));
  std::string text;
  const auto is_affordable = [&](const RelaxationPlan& plan) {
    return plan.seconds(scalar) <= options.budget && plan.cost.bytes <= run.memory_budget();
  };
  const auto list = [&](const std::vector<RelaxationPlan>& plans) {
    for (const RelaxationPlan& plan : plans) {
      const bool fits = plan.cost.bytes <= run.memory_budget();
      // The structure of a relaxation that the planner has not examined can take long to find.
      const bool is_shown = fits && (text.empty() || plan.outline || plan.seconds(scalar) <= options.budget);
      const std::string sizes = is_shown ? StructureReport(*scaled.outline(plan)).text()
                                : fits   ? "more than the budget allows"
                                         : "more than the memory allows";
      text += plan_line(fmt::format("order {}: {}", plan.order, sizes), plan, scalar);
    }
  };
  const int first = compact.first_order(options, scaled.parts);
  const bool climbs = options.climb && !scaled.tidy.empty() && options.gram_cone == GramCone::sos &&
                      options.sparsity != Sparsity::mixed;
  for (int order = first; order < first + (climbs ? kPreviewedOrders : 1); ++order) {
    const std::vector<RelaxationPlan> plans = plan_order(scaled, order, order <= first + 1, run);
    for (const RelaxationPlan& plan : plans) {
      const FactoredCost local = local_certificate_cost(scaled, plan, options);
      if (!local.pays_before(plan.seconds(scalar), run.memory_budget())) continue;
      text += factored_line(fmt::format("order {}: a local minimum, certified directly", order), local);
      break;
    }
    list(plans);
    const auto has_order = [&](const RelaxationPlan& plan) {
      return is_affordable(plan) && !plan.odd_degree && (!plan.reduction.mixed || order == 1);
    };
    if (std::ranges::none_of(plans, has_order)) break;
    list(plan_products(scaled, order, run));
  }
  return text;
}

}  // namespace lissos

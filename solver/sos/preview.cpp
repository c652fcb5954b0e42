#include "solver/sos/preview.hpp"

#include <fmt/core.h>

#include "solver/sos/plan.hpp"
#include "solver/sos/scaling/compact.hpp"
#include "solver/sos/scaling/prepared_program.hpp"

namespace lissos {

std::string preview(const Statement& statement, const Run& run) {
  const Options& options = run.options();
  const Scalar scalar = Scalar::of(options);
  const auto line = [&](const std::string& sizes, const RelaxationPlan& plan) {
    return fmt::format("{}; {} back end; predicted {:.2g} s and {:.2g} GiB\n", sizes,
                       plan.iterative ? "iterative" : "direct", plan.seconds(scalar),
                       plan.cost.bytes / (1 << 30));
  };
  if (statement.is_sos_program()) {
    PreparedProgram prepared(statement, options, options.takes_real_squares());
    RelaxationPlan plan;
    plan.cost = prepared.cost();
    if (plan.cost.bytes > run.memory_budget()) return line("more than the memory allows", plan);
    prepared.reduce_bases();
    const ProgramScaling scaling =
        prepared.scaling(usable_oracle(options, scalar), Reduction::stated(options));
    plan.cost = program_cost(scaling.program, scalar.bytes());
    return line(StructureReport(scaling.program).text(), plan);
  }
  const Compact compact(statement.polynomial_problem());
  const ScaledProblem scaled = compact.scaled(compact.first_parts(options));
  std::string text;
  for (const RelaxationPlan& plan :
       plan_order(scaled, compact.first_order(options, scaled.parts), true, run)) {
    const bool fits = plan.cost.bytes <= run.memory_budget();
    text +=
        line(fmt::format("order {}: {}", plan.order,
                         fits ? StructureReport(scaled.outline(plan)).text() : "more than the memory allows"),
             plan);
  }
  return text;
}

}  // namespace lissos

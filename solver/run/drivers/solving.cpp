#include "solver/run/drivers/solving.hpp"

#include <fmt/format.h>

#include "solver/reduce/held_products.hpp"
#include "solver/reduce/reformulation/levels.hpp"
#include "solver/run/drivers/alternation.hpp"
#include "solver/run/drivers/level_solve.hpp"

namespace lissos {
namespace {

Statement outline_of(const Statement& statement) {
  Statement outline{statement.variables, statement.unknowns, {}, statement.maximize, {}};
  for (const Requirement& requirement : statement.requirements)
    outline.requirements.push_back({requirement.relation, {}, {}, requirement.label});
  return outline;
}

Reformulation finest_reformulation(const Formulation& formulation, const Options& options, Run& run) {
  return reformulate(formulation, finest_approximations(formulation, options, run), run);
}

}  // namespace

Result solve_problem(const Formulation& formulation, const Options& options, Run& run) {
  return formulation.is_plain() ? Session(formulation.statement, Question::bound, options).solve(run)
                                : solve_formulated_problem(formulation, options, run);
}

SolvedProgram solve_formulated_program(const Formulation& formulation, const Options& options, Run& run) {
  if (!formulation.starts.empty()) return alternate(formulation, options, run);
  if (options.backoff) return back_off(formulation, options, run);
  if (formulation.is_plain()) {
    return {outline_of(formulation.statement),
            Session(formulation.statement, Question::optimum, options).solve(run)};
  }
  const int scalar = bisected_unknown(formulation, options.working_bits());
  return scalar < 0 ? solve_convex(formulation, options, run)
                    : solve_by_levels(formulation, scalar, options, run);
}

Statement previewed_statement(const Formulation& formulation, const Options& options, Run& run) {
  const int scalar = bisected_unknown(formulation, options.working_bits());
  if (scalar < 0) return finest_reformulation(formulation, options, run).statement;
  const Levels levels(formulation, scalar, options.working_bits());
  return finest_reformulation(levels.at(levels.sign()).formulation, options, run).statement;
}

Reformulation final_reformulation(const Formulation& formulation, const Options& options, Run& run) {
  const int scalar = bisected_unknown(formulation, options.working_bits());
  if (scalar < 0) {
    Reformulation plain = finest_reformulation(formulation, options, run);
    plain.statement = multiplied_out(std::move(plain.statement), run);
    return plain;
  }
  throw Error(Fault::input, fmt::format("the program is solved by bisection on '{0}', so it is not one "
                                        "convex program; give '{0}' a value with 'given'",
                                        owner_of(formulation.statement, scalar).name));
}

}  // namespace lissos

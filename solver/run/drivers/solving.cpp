#include "solver/run/drivers/solving.hpp"

#include <fmt/format.h>

#include "solver/reduce/held_products.hpp"
#include "solver/reduce/reformulation/levels.hpp"
#include "solver/run/drivers/level_solve.hpp"

namespace lissos {
namespace {

Reformulation finest_reformulation(const Formulation& formulation, const Options& options, Run& run) {
  return reformulate(formulation, finest_approximations(formulation, options, run), run);
}

}  // namespace

SolvedProgram solve_formulated_program(const Formulation& formulation, const Options& options, Run& run) {
  const int scalar = bisected_unknown(formulation, options.working_bits());
  return scalar < 0 ? solve_convex(formulation, options, run)
                    : solve_by_levels(formulation, scalar, options, run);
}

Statement previewed_statement(const Formulation& formulation, const Options& options, Run& run) {
  const int scalar = bisected_unknown(formulation, options.working_bits());
  if (scalar < 0) return finest_reformulation(formulation, options, run).statement;
  const Levels levels(formulation, scalar, options.working_bits());
  return finest_reformulation(levels.at(levels.sign()), options, run).statement;
}

Reformulation final_reformulation(const Formulation& formulation, const Options& options, Run& run) {
  const int scalar = bisected_unknown(formulation, options.working_bits());
  if (scalar < 0) {
    Reformulation plain = finest_reformulation(formulation, options, run);
    plain.statement = multiplied_out(std::move(plain.statement), run);
    return plain;
  }
  throw Error(Fault::input, fmt::format("the program is solved by bisection on '{0}', so it is not one "
                                        "convex program; give '{0}' a value with 'let'",
                                        owner_of(formulation.statement, scalar).name));
}

}  // namespace lissos

#include "solver/reformulation/solving.hpp"

#include <fmt/core.h>

#include "solver/reformulation/level_solve.hpp"
#include "solver/reformulation/levels.hpp"
#include "solver/sos/held_products.hpp"

namespace lissos {
namespace {

Reformulation finest_reformulation(const Formulation& formulation, Run& run) {
  return reformulate(formulation, finest_approximations(formulation, run.options()), run);
}

}  // namespace

SolvedProgram solve_formulated_program(const Formulation& formulation, Run& run) {
  const int scalar = bisected_unknown(formulation, run.options());
  return scalar < 0 ? solve_convex(formulation, run) : solve_by_levels(formulation, scalar, run);
}

Statement previewed_statement(const Formulation& formulation, Run& run) {
  const int scalar = bisected_unknown(formulation, run.options());
  if (scalar < 0) return finest_reformulation(formulation, run).statement;
  const Levels levels(formulation, scalar, working_bits(run.options()));
  return finest_reformulation(levels.at(levels.sign()), run).statement;
}

Reformulation final_reformulation(const Formulation& formulation, Run& run) {
  const int scalar = bisected_unknown(formulation, run.options());
  if (scalar < 0) {
    Reformulation plain = finest_reformulation(formulation, run);
    plain.statement = multiplied_out(std::move(plain.statement), run);
    return plain;
  }
  throw Error(Fault::input, fmt::format("the program is solved by bisection on '{0}', so it is not one "
                                        "convex program; give '{0}' a value with 'let'",
                                        owner_of(formulation.statement, scalar).name));
}

}  // namespace lissos

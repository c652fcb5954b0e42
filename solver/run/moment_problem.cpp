#include "solver/run/moment_problem.hpp"

#include "solver/poly/domain.hpp"
#include "solver/reduce/equalities.hpp"
#include "solver/reduce/preparation.hpp"
#include "solver/reduce/unused_variables.hpp"

namespace lissos {
namespace {

// A table of products, its cells, their entries and the text take about this much for each entry of a Gram
// matrix.
constexpr double kExportBytesPerEntry = 400;

void require_export_memory(const std::vector<LayoutSize>& sizes, double unknowns, const Run& run) {
  double entries = 0;
  double equalities = unknowns;
  double moments = 0;
  for (const LayoutSize& size : sizes) {
    entries += size.gram_entries;
    equalities += size.multiples;
    moments += size.entries * size.terms;
  }
  run.require_memory(kExportBytesPerEntry * entries + 6 * sizeof(double) * (equalities + 1) * moments,
                     "the export");
}

}  // namespace

ConicProblem<double> moment_problem(const Statement& statement, const Options& options, const Run& run) {
  // The structure is a program's, since other solvers take no Gram matrices in bases of their own.
  Plan plan = options.plan(Question::optimum);
  plan.structure.blocks_on_points = false;
  plan.coordinates.real = true;
  plan.coordinates.oracle = OracleKind::coefficient;
  std::optional<Statement> restated;
  if (!statement.is_sos_program()) {
    PolynomialProblem problem = in_coordinates(statement, occurring_coordinates(statement));
    problem.constraints = with_plain_equalities(std::move(problem.constraints));
    plan.degrees.order = first_order(problem, plan.degrees, true);
    restated = statement_of(problem);
  }
  const Preparation preparation(restated ? *restated : statement,
                                restated ? Question::bound : Question::optimum, run);
  const std::vector<LayoutSize> sizes = preparation.sizes(plan);
  require_export_memory(sizes, restated ? 1 : statement.scalar_unknowns(), run);
  int order = restated ? plan.degrees.order : 0;
  for (const LayoutSize& size : sizes) order = std::max(order, size.order);
  plan.coordinates.family =
      options.basis.value_or(order <= kHighestMonomialOrder ? Family::monomial : Family::chebyshev);

  const std::shared_ptr<const ScaledStatement> scaled = preparation.scaled(plan);
  const ProgramScaling& scaling = *scaled->scaling;
  ConicProblem<double> problem = Relaxation<double>(scaled->program, run.observer()).conic();
  problem.c *= nearest<double>(scaling.size);
  problem.offset = static_cast<double>(approximate(-scaling.sign * scaling.offset));
  if (!problem.c.allFinite() || !std::isfinite(problem.offset))
    throw Error(Fault::too_large, "the objective is beyond the range of double");
  return problem;
}

}  // namespace lissos

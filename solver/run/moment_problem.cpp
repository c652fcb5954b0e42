#include "solver/run/moment_problem.hpp"

#include "solver/poly/domain.hpp"
#include "solver/reduce/equalities.hpp"
#include "solver/reduce/scaling/prepared_program.hpp"
#include "solver/reduce/scaling/problem_scaling.hpp"
#include "solver/reduce/unused_variables.hpp"

namespace lissos {
namespace {

// Monomials give sparser matrices, but the condition number of a moment matrix grows about sixfold with each
// order. Past this one, SDP solvers lose digits to it.
constexpr int kHighestMonomialOrder = 4;
// A table of products, its cells, their entries and the text take about this much for each entry of a Gram
// matrix.
constexpr double kExportBytesPerEntry = 400;

Family export_family(const Options& options, int order) {
  return options.basis.value_or(order <= kHighestMonomialOrder ? Family::monomial : Family::chebyshev);
}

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

ConicProblem<double> in_user_units(const ScaledProgram& program, const Rational& size, const Rational& offset,
                                   const Run& run) {
  ConicProblem<double> problem = Relaxation<double>(program, run.observer()).conic();
  problem.c *= static_cast<double>(approximate(size));
  problem.offset = static_cast<double>(approximate(offset));
  if (!problem.c.allFinite() || !std::isfinite(problem.offset))
    throw Error(Fault::too_large, "the objective is beyond the range of double");
  return problem;
}

}  // namespace

ConicProblem<double> moment_problem(const Statement& statement, const Options& options, const Run& run) {
  // The structure is a program's, since other solvers take no Gram matrices in bases of their own.
  Plan plan = options.plan(Question::optimum);
  plan.coordinates.real = true;
  plan.coordinates.oracle = OracleKind::coefficient;
  if (!statement.is_sos_program()) {
    PolynomialProblem problem = in_coordinates(statement, occurring_coordinates(statement));
    problem.constraints = with_plain_equalities(std::move(problem.constraints));
    const ScaledProblem scaled(problem, true);
    plan.degrees.order = first_order(problem, plan.degrees, true);
    plan.coordinates.family = export_family(options, plan.degrees.order);

    require_export_memory(piece_sizes(scaled.request(plan), plan.structure), 1, run);
    return in_user_units(scaled.program(plan), scaled.size, scaled.offset, run);
  }
  PreparedProgram prepared(statement, plan);
  std::vector<LayoutSize> sizes;
  int order = 0;
  for (const LocalRequirement& requirement : prepared.requirements) {
    sizes.push_back(requirement.size());
    order = std::max(order, requirement.order);
  }
  require_export_memory(sizes, statement.scalar_unknowns(), run);
  prepared.reduce_bases();
  plan.coordinates.family = export_family(options, order);
  const ProgramScaling scaling = prepared.scaling(plan);
  return in_user_units(scaling.program, scaling.size, -scaling.sign * scaling.offset, run);
}

}  // namespace lissos

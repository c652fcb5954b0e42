#include "solver/sos/moment_problem.hpp"

#include "solver/poly/domain.hpp"
#include "solver/sos/scaling/compact.hpp"
#include "solver/sos/scaling/prepared_program.hpp"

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

ConicProblem<double> moment_problem(const Statement& statement, const Run& run) {
  const Options& options = run.options();
  if (!statement.is_sos_program()) {
    const Compact compact(statement.polynomial_problem());
    const ScaledProblem scaled = compact.scaled(compact.real_parts());
    RelaxationPlan plan;
    plan.order = compact.first_order(options, scaled.parts);
    plan.odd_degree = options.odd_degree;
    plan.products = options.products.value_or(1);
    plan.multiplier = options.multiplier;
    plan.oracle = OracleKind::coefficient;
    plan.family = export_family(options, plan.order);
    plan.reduction = Reduction::stated(options);
    require_export_memory(piece_sizes(scaled.request(plan), plan.reduction), 1, run);
    return in_user_units(scaled.program(plan), scaled.size, scaled.offset, run);
  }
  PreparedProgram prepared(statement, options, true);
  std::vector<LayoutSize> sizes;
  int order = 0;
  for (const LocalRequirement& requirement : prepared.requirements) {
    sizes.push_back(requirement.size());
    order = std::max(order, requirement.order);
  }
  require_export_memory(sizes, statement.scalar_unknowns(), run);
  prepared.reduce_bases();
  const ProgramScaling scaling =
      prepared.scaling(OracleKind::coefficient, Reduction::stated(options), export_family(options, order));
  return in_user_units(scaling.program, scaling.size, -scaling.sign * scaling.offset, run);
}

}  // namespace lissos

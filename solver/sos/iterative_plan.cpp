#include "solver/sos/iterative_plan.hpp"

#include <algorithm>

#include "solver/iterative/iterative_newton.hpp"
#include "solver/iterative/projected_newton.hpp"
#include "solver/iterative/splitting.hpp"
#include "solver/newton/backends.hpp"
#include "solver/poly/domain.hpp"
#include "solver/run/escalation.hpp"
#include "solver/sos/structure/program_cost.hpp"
#include "solver/sos/structure/structure_report.hpp"

namespace lissos {
namespace {

// Monomials, which suit the preconditioners best, are well enough conditioned up to this order.
constexpr int kHighestIterativeOrder = 3;
// The steps of conjugate gradients in one iteration of the method: typically for an SOS program, and for a
// bound at order 2 under one constraint; and at most. For a bound, each further order, and many constraints,
// take about kHarder times as many.
constexpr double kProgramSteps = 100;
constexpr double kTypicalSteps = 250;
constexpr double kHarder = 4;
constexpr double kMostSteps = 10000;
// The share of the memory that the coarse space may take.
constexpr double kCoarseShare = 0.25;
// A program that factorizations solve in fewer seconds is not scaled a second time for the comparison.
constexpr double kSecondsWorthSteps = 5;

/// Two products in single precision, and the passes over the moments.
double step_flops(double side, double moments) { return side * side * (3.5 * side + 200) + 300 * moments; }

/// One product in each precision, and the passes over the cells.
double projected_step_flops(double side) { return side * side * (5 * side + 600) + 1e5; }

/// Vectors of dual variables and of moments, and a normal matrix that may be dense.
double projected_bytes(double gram_entries, double moments, double equations) {
  return sizeof(double) * (40 * gram_entries + 300 * moments + equations * std::min(equations, 2e3));
}

bool program_allows_iterative(const PreparedProgram& prepared, const Options& options) {
  return !prepared.requirements.empty() &&
         std::ranges::all_of(prepared.requirements, [&](const LocalRequirement& requirement) {
           return !has_complex(requirement.parts) &&
                  allows_iterative(options, std::max(requirement.order, 2));
         });
}

}  // namespace

bool allows_iterative(const Options& options, int order) {
  if (Scalar::of(options).precision != Precision::standard || options.gram_cone != GramCone::sos)
    return false;
  return options.newton == NewtonKind::iterative ||
         (options.newton == NewtonKind::automatic && order > 1 && order <= kHighestIterativeOrder &&
          (options.oracle == OracleKind::automatic || options.oracle == OracleKind::coefficient));
}

bool prefers_iterative(const Cost& iterative, const Cost& direct, const Run& run) {
  return run.options().newton == NewtonKind::iterative || iterative.flops < direct.flops / 2 ||
         (direct.bytes > run.memory_budget() && iterative.bytes < direct.bytes);
}

Cost iterative_cost(const LayoutSize& size) {
  // Vectors of dual variables, and the tables, polynomials and vectors of moments.
  const double coarse = 4.0 * (size.variables + 1);
  const bool is_crowded = size.lower_squares > 1 || size.multiples > 2 * size.basis;
  const double steps = kTypicalSteps * pow(kHarder, size.order - 2 + (is_crowded ? 1 : 0));
  return {sizeof(double) * (30 * size.gram_entries + (300 + 2 * coarse) * size.terms + 300 * size.multiples),
          steps * (step_flops(size.basis, size.terms) + 1e4 * size.multiples) +
              (60 + 3 * coarse) * size.cubed_sides + 2 * coarse * coarse * size.terms};
}

Cost projected_cost(const ScaledProgram& program, bool of_bound) {
  const StructureReport structure(program);
  double equations = static_cast<double>(program.cost.size()), entries = 0, grams = 0, step = 0, cubes = 0;
  for (const ScaledSos& sos : program.constraints) {
    equations += static_cast<double>(sos.layout.multiples.size() * sos.p.entries.size());
    for (const Affine& entry : sos.p.entries) {
      for (const auto& part : entry) entries += static_cast<double>(part.second.terms().size());
    }
  }
  for (const auto& [side, count] : structure.blocks) {
    grams += count * pow(side, 2);
    cubes += count * pow(side, 3);
    step += count * projected_step_flops(side);
  }
  // The projections run at the speed of memory, some tens of flops for each entry.
  step += 200 * entries + 20 * equations * std::min(equations, 2e3);
  return {projected_bytes(grams, structure.moments, equations),
          (of_bound ? kTypicalSteps * kHarder : kProgramSteps) * step + 60 * cubes};
}

Cost splitting_cost(const ScaledProgram& program) {
  const StructureReport structure(program);
  double equations = static_cast<double>(program.cost.size()), grams = 0, step = 0;
  for (const ScaledSos& sos : program.constraints)
    equations += static_cast<double>(sos.layout.multiples.size());
  for (const auto& [side, count] : structure.blocks) {
    grams += count * pow(side, 2);
    step += count * (side * side * (5.0 * side + 2000) + 1e5);
  }
  step += structure.moments * (2000 + 30 * equations);
  return {sizeof(double) * (30 * grams + structure.moments * (300 + equations) + equations * equations),
          step * kSplittingSteps * kMostSplittingReports / kIterationsInDouble};
}

double least_program_bytes(const PreparedProgram& prepared, const Options& options) {
  const double direct = prepared.cost().bytes;
  if (!program_allows_iterative(prepared, options)) return direct;
  double grams = 0, moments = 0, equations = prepared.statement().scalar_unknowns();
  for (const LocalRequirement& requirement : prepared.requirements) {
    const LayoutSize size = requirement.size();
    grams += size.gram_entries;
    moments += size.entries * size.terms;
    equations += size.entries * size.multiples;
  }
  return std::min(direct, projected_bytes(grams, moments, equations));
}

double least_program_seconds(const std::vector<LocalRequirement>& requirements, const Statement& statement,
                             const Run& run) {
  const Options& options = run.options();
  const Cost direct = unreduced_cost(requirements, statement, options);
  double flops = 0;
  for (const LocalRequirement& requirement : requirements) {
    const LayoutSize size = requirement.size();
    flops +=
        allows_iterative(options, std::max(size.order, 2))
            ? kProgramSteps * projected_step_flops(requirement.p.size * size.basis) + 60 * size.cubed_sides
            : HUGE_VAL;
  }
  return predicted_seconds({0, std::min(flops, direct.flops)}, Scalar::of(options));
}

ProgramScaling planned_scaling(const PreparedProgram& prepared, OracleKind oracle, bool may_iterate,
                               const Run& run) {
  const Options& options = run.options();
  const Scalar scalar = Scalar::of(options);
  const Reduction reduction = Reduction::stated(options);
  const Cost unreduced = prepared.cost();
  // A checkpoint may hold an iterate in the coordinates of the direct back end.
  const bool is_long =
      predicted_seconds(unreduced, scalar) > kSecondsWorthSteps && options.checkpoint.empty();
  if (may_iterate && program_allows_iterative(prepared, options) &&
      (is_long || unreduced.bytes > run.memory_budget() || options.newton == NewtonKind::iterative)) {
    const int order = std::ranges::max_element(prepared.requirements, {}, &LocalRequirement::order)->order;
    ProgramScaling scaling =
        prepared.scaling(OracleKind::coefficient, reduction,
                         order <= kHighestIterativeOrder ? Family::monomial : Family::chebyshev);
    Cost direct = program_cost(scaling.program, scalar.bytes());
    direct.flops = std::min(direct.flops, unreduced.flops);
    scaling.program.iterative = prefers_iterative(projected_cost(scaling.program, false), direct, run);
    if (scaling.program.iterative) return scaling;
  }
  // Diagonal dominance is a matter of the basis, and is meant in monomials.
  return prepared.scaling(oracle, reduction,
                          options.gram_cone == GramCone::sos ? Family::chebyshev : Family::monomial);
}

Cost planned_cost(const ScaledProgram& program, Scalar scalar) {
  return program.iterative && scalar.precision == Precision::standard ? projected_cost(program, false)
                                                                      : program_cost(program, scalar.bytes());
}

std::unique_ptr<NewtonBackend<double>> iterative_backend(const ConicProblem<double>& problem, bool of_bound,
                                                         const Run& run) {
  const bool deflates = of_bound && IterativeNewton::suits(problem);
  if (!deflates && !ProjectedNewton::suits(problem)) return nullptr;
  MatrixFreeNewton::Plan plan{kCoarseShare * run.memory_budget(),
                              Backends<double>::direct_bytes(problem) < run.memory_budget(), kMostSteps};
  if (plan.may_factor) plan.most_steps /= 3;
  // Steps that cost several factorizations are a bad bargain, unless the user has asked for them.
  if (plan.may_factor && run.options().newton == NewtonKind::automatic) {
    double step = 100.0 * static_cast<double>(problem.a.nonZeros());
    for (const ConeUse<double>& use : problem.cones)
      step += use.cone->separable() ? 0 : projected_step_flops(use.cone->barrier_parameter());
    if (deflates) step = step_flops(problem.cones[0].cone->barrier_parameter(), problem.c.size());
    plan.most_steps =
        std::clamp(2 * Backends<double>::direct_flops(problem) / step, 3 * kTypicalSteps, kMostSteps);
  }
  if (deflates) return std::make_unique<IterativeNewton>(problem, plan, run.observer());
  return std::make_unique<ProjectedNewton>(problem, plan, run.observer());
}

}  // namespace lissos

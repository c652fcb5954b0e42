#include "solver/sos/factored/inner_certificate.hpp"
#include "solver/judge/inference.hpp"

#include <algorithm>

#include "interp/base/multi_index.hpp"
#include "solver/sos/factored/gram_factors.hpp"
#include "solver/sos/factored/margin_search.hpp"
#include "solver/sos/factored/multistart.hpp"

namespace lissos {
namespace {

// The local searches may take the time of this many steps.
constexpr double kStepsForMinimizer = 100;
// Moving one term of the objective to the minimizer in exact arithmetic, and one moment's share of the
// tables.
constexpr double kSecondsToShiftTerm = 1.5e-5;
constexpr double kSecondsToListMoment = 2e-6;
// The new origin has this many bits. The slope there is then far below the root of any tolerance.
constexpr int kOriginBits = 30;

std::vector<std::vector<int>> cliques_of(const ScaledProblem& scaled, const RelaxationPlan& plan) {
  std::vector<std::vector<int>> cliques;
  if (!plan.reduction.cliques || !plan.outline || !scaled.tidy.empty()) return cliques;
  for (const ScaledSos& piece : plan.outline->constraints) cliques.push_back(piece.coordinates);
  return cliques;
}

double inner_step_seconds(const LayoutSize& size, const std::vector<std::vector<int>>& cliques) {
  double seconds = 1e-9 * (size.terms * (20 + length(cliques)));
  for (const std::vector<int>& clique : cliques)
    seconds += GramFactors::step_seconds(count_multi_indices(static_cast<int>(clique.size()), size.order));
  return seconds + (cliques.empty()
                        ? GramFactors::step_seconds(size.basis) * size.gram_entries / pow(size.basis, 2)
                        : 0);
}

}  // namespace

FactoredCost cost_from_inside(const ScaledProblem& scaled, const RelaxationPlan& plan,
                              const Options& options) {
  const std::vector<std::vector<int>> cliques = cliques_of(scaled, plan);
  Options whole = options;
  if (!cliques.empty() && options.sparsity == Sparsity::correlative) whole.sparsity = Sparsity::none;
  if (!allows_factored(whole) || std::ranges::any_of(scaled.tidy, &Constraint::equality)) return {};
  const LayoutSize size = layout_size(scaled.domain.constraints, scaled.parts, plan.order);
  return {(kTypicalSearchSteps + kStepsForMinimizer) * inner_step_seconds(size, cliques) +
              kSecondsToShiftTerm * length(scaled.objective.terms()) + kSecondsToListMoment * size.terms,
          FactoredCost::bytes_of(size)};
}

void certify_from_inside(const Compact& problem, const ScaledProblem& scaled, const RelaxationPlan& plan,
                         double seconds, long double floor, Run& run, LocalCertificate& result) {
  const std::vector<std::vector<int>> cliques = cliques_of(scaled, plan);
  const double step =
      inner_step_seconds(layout_size(scaled.domain.constraints, scaled.parts, plan.order), cliques);
  Multistart search(problem, scaled);
  {
    const InPhase phase(Phase::points);
    search.from_random_points(kStepsForMinimizer * step, 2);
  }
  result.points = search.minimizers();
  if (result.points.size() != 1) return;

  const Multistart::Point& minimizer = result.points[0];
  // The multiplier of an active constraint would have to be right to the root of the gap, which is too stiff.
  for (std::size_t k = 0; k < search.domain().size(); ++k) {
    if (search.conditions().is_active(k, minimizer)) return;
  }
  const Rational value = scaled.offset + scaled.size * Rational(search.least_value());
  const double error = run.options().tolerance() / 2;
  const long double gap = error * std::max(floor, abs(approximate(value)));
  const Rational bound = value - exactly(gap);
  Statement statement;
  Box box = scaled.box;
  for (int i = 0; i < problem.dimension(); ++i) {
    statement.variables.push_back({problem.names[i], false, i});
    box[i] = {box[i].center + box[i].radius * round_to_grid(minimizer[i], 1, kOriginBits), box[i].radius};
  }
  statement.requirements.push_back(
      {Relation::sos, {{affine_of(problem.objective - Polynomial(bound))}}, problem.constraints, ""});
  Options options = run.options();
  options.order = plan.order;
  PreparedProgram prepared(statement, options, box);
  prepared.reduce_bases();
  const std::unique_ptr<ProgramEquations> equations = ProgramEquations::of(prepared, cliques);
  if (!equations) return;

  // At the minimizer the squares add up to the gap, so each is that small.
  const std::vector<Index> constants = equations->constant_members();
  std::vector<Vector<double>> rows;
  for (const SquareMap& square : equations->squares()) {
    const std::size_t k = rows.size();
    rows.emplace_back(Vector<double>::Ones(square.side()));
    if (k < constants.size() && constants[k] >= 0)
      rows[k][constants[k]] = static_cast<double>(sqrt(gap / approximate(scaled.size)));
  }
  equations->rescale(rows);
  std::optional<ProgramPoint> point =
      search_with_margin(*equations, seconds / step - kStepsForMinimizer, run);
  if (!point) return;

  result.certificate = std::move(point->certificates[0].second);
  ChebyshevMoments& moments = result.certificate.terms.moments[0];
  moments.values[0] = 1;
  convert_from_monomials(moments);
  result.structure = std::move(point->structure);
  if (cliques.size() > 1) result.structure.used.emplace_back("correlative sparsity");
  result.facts = bound_from_certificate(point->facts, bound, std::max(exactly(floor), abs(bound)));
  result.error = error;
}

}  // namespace lissos

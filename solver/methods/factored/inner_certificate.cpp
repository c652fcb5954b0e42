#include "solver/methods/factored/inner_certificate.hpp"
#include "solver/judge/inference.hpp"

#include <algorithm>

#include "interp/base/multi_index.hpp"
#include "solver/methods/factored/margin_search.hpp"
#include "solver/methods/factored/multistart.hpp"
#include "solver/poly/printing.hpp"
#include "solver/run/costs/costs.hpp"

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

std::vector<std::vector<int>> cliques_of(const ScaledRequirement& scaled, const Plan& plan) {
  std::vector<std::vector<int>> cliques;
  if (!plan.structure.cliques || !plan.outline || !scaled.domain.empty()) return cliques;
  for (const ScaledSos& piece : plan.outline->constraints) cliques.push_back(piece.coordinates);
  return cliques;
}

}  // namespace

std::optional<Cost> cost_from_inside(const ScaledRequirement& scaled, const Plan& plan) {
  const std::vector<std::vector<int>> cliques = cliques_of(scaled, plan);
  if (std::ranges::any_of(scaled.domain, &Constraint::equality)) return std::nullopt;
  const LayoutSize size = layout_size(scaled.weights.constraints, scaled.parts, plan.degrees.order);
  return Cost::of_seconds((kTypicalSearchSteps + kStepsForMinimizer) * inner_step_seconds(size, cliques) +
                              kSecondsToShiftTerm * length(scaled.objective().terms()) +
                              kSecondsToListMoment * size.terms,
                          low_rank_bytes(size));
}

void certify_from_inside(const PolynomialProblem& problem, const ScaledRequirement& scaled, const Plan& plan,
                         Run& run, LocalCertificate& result) {
  const std::vector<std::vector<int>> cliques = cliques_of(scaled, plan);
  const double step =
      inner_step_seconds(layout_size(scaled.weights.constraints, scaled.parts, plan.degrees.order), cliques);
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
  const Rational value = scaled.offset + scaled.size() * Rational(search.least_value());
  const double error = plan.accuracy.tolerance / 2;
  const long double floor = plan.accuracy.floor;
  const long double gap = error * std::max(floor, abs(approximate(value)));
  const Rational bound = value - exactly(gap);
  Statement statement;
  Box box = scaled.box;
  for (int i = 0; const std::string& name : coordinate_names(problem.variables)) {
    statement.variables.push_back({name, false, i});
    box[i] = {box[i].center + box[i].radius * round_to_grid(minimizer[i], 1, kOriginBits), box[i].radius};
    ++i;
  }
  statement.requirements.push_back(
      {Relation::sos, {{affine_of(problem.objective - Polynomial(bound))}}, problem.constraints, ""});
  Plan whole = plan;
  whole.degrees = {plan.degrees.order};
  PreparedProgram prepared(statement, whole, box);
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
      rows[k][constants[k]] = static_cast<double>(sqrt(gap / approximate(scaled.size())));
  }
  equations->rescale(rows);
  std::optional<Result> point =
      search_with_margin(*equations, plan.allowed_seconds / step - kStepsForMinimizer, run);
  if (!point) return;

  result.certificate = std::move(point->certificates[0].second);
  result.certificate.coordinates = first_ranks(length(box));
  ChebyshevMoments& moments = result.certificate.terms.moments[0];
  moments.values[0] = 1;
  convert_from_monomials(moments);
  result.structure = std::move(point->structure);
  result.has_cliques = cliques.size() > 1;
  if (result.has_cliques) result.structure.used.emplace_back("correlative sparsity");
  result.facts = bound_from_certificate(point->facts, bound, std::max(exactly(floor), abs(bound)));
  result.error = error;
}

}  // namespace lissos

#include "solver/sos/interior_search.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "interp/base/multi_index.hpp"
#include "solver/sos/factored/gram_factors.hpp"
#include "solver/sos/factored/program_equations.hpp"
#include "solver/sos/held_products.hpp"
#include "solver/sos/iterative_plan.hpp"

namespace lissos {
namespace {

// Past this order monomials are too ill conditioned for a first-order method.
constexpr int kHighestSearchedOrder = 4;
// With fewer moments than this in all, the relaxation leaves no time worth saving.
constexpr double kLeastSearchedMoments = 500;
// A search typically takes this many steps, and none is given more than the second number.
constexpr double kTypicalSearchSteps = 200;
constexpr double kMostSearchSteps = 3000;
// The steps between two tries to absorb the residual.
const int kSearchWindow = getenv("KW") ? atoi(getenv("KW")) : 20;
// A window in which the residual falls by less than this factor is followed by a new scaling.
const double kSlowSearch = getenv("KS") ? atof(getenv("KS")) : 2;
// Each new margin is this share of the last, as a part of the diagonal of X.
const double kMarginShrink = getenv("KM") ? atof(getenv("KM")) : 0.5;
// The search ends when the margin is less than this part of the diagonal.
constexpr double kThinnestMargin = 1e-5;
// A verified Gram matrix keeps this share of the margin.
constexpr double kKeptMargin = 0.01;

/// A cheap bound on the moments of all constraints.
double most_moments(const Statement& statement, const Options& options) {
  double moments = 0;
  for (const Requirement& requirement : statement.requirements) {
    if (!requirement.held.empty()) return HUGE_VAL;
    int degree = requirement.domain.empty() ? 0 : 2 * options.order.value_or(0);
    for (const Affine& entry : requirement.p.entries) {
      for (const auto& part : entry) degree = std::max(degree, part.second.degree());
    }
    if (degree > 2 * kHighestSearchedOrder) return 0;
    if (requirement.relation != Relation::zero)
      moments +=
          length(requirement.p.entries) * count_multi_indices(statement.coordinates(), degree + degree % 2);
  }
  return moments;
}

double search_step_seconds(const std::vector<LocalRequirement>& requirements) {
  double seconds = 0, terms = 0, squares = 0;
  for (const LocalRequirement& requirement : requirements) {
    const LayoutSize size = requirement.size();
    const double side = requirement.p.size * size.basis;
    seconds += GramFactors::step_seconds(side) * size.gram_entries / (side * side) + 1e-5;
    terms += size.entries * size.terms;
    squares += 1;
    for (const Affine& entry : requirement.p.entries) {
      for (const auto& part : entry) seconds += 4e-9 * length(part.second.terms());
    }
  }
  return seconds + 1e-9 * terms * (12 + squares);
}

class InteriorSearch {
 public:
  InteriorSearch(ProgramEquations& equations, Run& run)
      : equations_(equations), factors_(equations), run_(run) {}

  std::optional<ProgramPoint> run(double most_steps) {
    run_.note(fmt::format("{:>4} {:>8} {:>8} {:>7}", "step", "residual", "margin", "time"));
    aim();
    for (int steps = kSearchWindow; margin_ >= kThinnestMargin; steps += kSearchWindow) {
      const double before = factors_.residual_norm();
      for (int k = 0; k < kSearchWindow && factors_.step(); ++k) run_.observer().throw_if_stopped();
      factors_.refresh();
      run_.note(fmt::format("{:4} {:8.1e} {:8.1e} {:6.2f}s", steps, factors_.residual_norm(), margin_,
                            run_.seconds()));
      if (!std::isfinite(factors_.residual_norm())) break;
      std::vector<Matrix<double>> grams = factors_.grams();
      for (Matrix<double>& gram : grams) gram.diagonal().array() += 1;
      const InPhase phase(Phase::residuals);
      if (auto found = equations_.verified(factors_.unknowns(), std::move(grams), kKeptMargin)) return found;
      if (steps >= most_steps) break;
      if (!(before > kSlowSearch * factors_.residual_norm())) rescale();
    }
    return std::nullopt;
  }

 private:
  void aim() {
    Vector<double> target = Vector<double>::Zero(equations_.terms());
    for (const SquareMap& square : equations_.squares())
      square.add<double>(Matrix<double>::Identity(square.side(), square.side()), -1, target);
    factors_.aim_at(std::move(target));
  }

  void rescale() {
    margin_ *= kMarginShrink;
    std::vector<Vector<double>> rows;
    for (const Matrix<double>& gram : factors_.grams())
      rows.emplace_back((margin_ * (gram.diagonal().array() + 1)).sqrt());
    const Vector<double> before = equations_.unknown_scales();
    equations_.rescale(rows);
    factors_.rescale(rows, equations_.unknown_scales().cwiseQuotient(before));
    aim();
  }

  ProgramEquations& equations_;
  GramFactors factors_;
  Run& run_;
  /// The share of the diagonal of X that the margin took at the last scaling.
  double margin_ = getenv("K0") ? atof(getenv("K0")) : 0.5;
};

}  // namespace

InteriorSearchPlan InteriorSearchPlan::of(const Statement& statement, const Run& run) {
  const Options& options = run.options();
  const bool is_only_way = multiplied_out_bytes(statement) > run.memory_budget();
  if (has_unknowns(statement.objective) || !(is_only_way || allows_factored(options)) ||
      options.gram_cone != GramCone::sos || Reduction::stated(options).can_lose() ||
      most_moments(statement, options) < kLeastSearchedMoments)
    return {};
  const std::vector<LocalRequirement> requirements =
      local_requirements(statement, options, options.takes_real_squares());
  InteriorSearchPlan plan{{kTypicalSearchSteps * search_step_seconds(requirements), 0}};
  for (const LocalRequirement& requirement : requirements) {
    const LayoutSize size = requirement.size();
    if (!ProgramEquations::suits(requirement) || size.order > kHighestSearchedOrder) return {};
    plan.cost.bytes += FactoredCost::bytes_of(size);
  }
  const double relaxation = is_only_way ? HUGE_VAL : least_program_seconds(requirements, statement, run);
  if (!requirements.empty() && plan.cost.pays_before(relaxation, run.memory_budget()))
    plan.allowed_seconds = kFactoredShare * relaxation;
  return plan;
}

std::optional<ProgramResult> find_interior_point(const Statement& statement, double seconds, Run& run) {
  run.note("looking for an interior point in factored form");
  const std::optional<Statement> probed =
      has_held_products(statement) ? std::optional(with_probes_multiplied_out(statement)) : std::nullopt;
  PreparedProgram prepared(probed ? *probed : statement, run.options(), run.options().takes_real_squares());
  prepared.reduce_bases();
  const std::unique_ptr<ProgramEquations> equations = ProgramEquations::of(prepared);
  if (!equations) return std::nullopt;
  const InPhase phase(Phase::step);
  std::optional<ProgramPoint> point =
      InteriorSearch(*equations, run)
          .run(std::min(seconds / search_step_seconds(prepared.requirements), kMostSearchSteps));
  if (!point) return std::nullopt;
  std::optional<ProgramResult> result(std::in_place);
  result->structure = std::move(point->structure);
  result->residual = point->residual;
  result->unknowns = std::move(point->unknowns);
  result->certificates = std::move(point->certificates);
  const Rational objective = known_part(statement.objective).coefficient({});
  const Wide::Precision digits(64);
  result->objective = nearest<double>(objective);
  result->digits = decimal_text(widened(objective), 0);
  result->newton = "factored";
  result->verdict = run.verdict(Status::optimal);
  result->verdict.verified = true;
  return result;
}

}  // namespace lissos

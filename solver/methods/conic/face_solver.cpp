#include "solver/methods/conic/face_solver.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "solver/methods/factoring_backend.hpp"
#include "solver/reduce/conic/conic_face.hpp"
#include "solver/reduce/conic/equilibration.hpp"
#include "solver/reduce/conic/standard_form.hpp"

namespace lissos {
namespace {

// Below this error, an error that lags behind mu is no longer the way to a large solution.
constexpr double kSettledError = 1e-2;
// The error lags if it has fallen by less than this power of mu's fall, which must be at least kLagSpan.
// With an interior the power is 1, and without it 1/2 or less.
constexpr double kLagPower = 0.75;
constexpr double kLagSpan = 30;
// The direction's errors are about this, or its root, and must be told from its entries.
constexpr double kDirectionTolerance = 1e-10;
// The search for a direction is well posed if one step of reduction will do, and then takes about ten.
constexpr int kDirectionIterations = 25;
// The slack starts near 1 in the equilibrated problem, and stays there if there is a direction.
constexpr double kLeastExposed = 1e-3;
// The reduction factors dense matrices with a row for each variable. It may take as many flops as this many
// Newton matrices, or the second number.
constexpr double kFactorizationsForFace = 10;
constexpr double kUnnoticedFaceFlops = 1e9;

void negate_objectives(Progress& progress) {
  progress.primal_objective *= -1;
  progress.dual_objective *= -1;
}

/// Solves min c^T x with A x = 0 and -G x in K. The method ends in the relative interior of its solutions,
/// which is an exposing direction of the greatest rank.
std::optional<Vector<double>> searched_direction(ConicProblem<double> problem, const Plan& plan, Run& run) {
  run.note("the error lags behind mu; looking for a face that holds all feasible points");
  problem.b.setZero();
  problem.h.setZero();
  problem.offset = 0;
  const Equilibration<double> scaling(problem);
  Settings<double> settings = run.settings<double>(plan);
  settings.tolerance = kDirectionTolerance;
  settings.max_iterations = std::min(settings.max_iterations, kDirectionIterations);
  bool vanished = false;
  settings.measure = [&](const Solution<double>& candidate) {
    vanished = candidate.s.norm() < kLeastExposed;
  };
  settings.proceed = [&vanished, log = settings.proceed](const Progress& p) { return log(p) && !vanished; };
  Solution<double> found = InteriorPoint<double>::solve(
      problem, *factoring_backend(problem, run, "the search for a face"), settings);
  if (vanished || is_ray(found.outcome) || found.outcome == Outcome::stopped) return std::nullopt;
  scaling.unscale(problem, found);
  return std::move(found.x);
}

/// Solves a problem that is already on a face, and may need a smaller one.
std::optional<Solution<double>> solve_reduced(const ConicProblem<double>& reduced, bool negated,
                                              const Plan& plan, Run& run) {
  run.note(fmt::format("on a face: {} variables, {} cones with {} rows", reduced.c.size(),
                       reduced.cones.size(), reduced.h.size()));
  FaceSolver smaller(reduced, negated, plan, run);
  ConicProblem<double> problem = reduced;
  const Equilibration<double> scaling(problem);
  Settings<double> settings = run.settings<double>(plan);
  settings.measure = [&](Solution<double>& candidate) {
    scaling.measure(problem, candidate);
    if (negated) negate_objectives(candidate.progress);
  };
  settings.proceed = [&, log = settings.proceed](const Progress& p) { return log(p) && !smaller.watch(p); };
  Solution<double> solution =
      InteriorPoint<double>::solve(problem, *factoring_backend(problem, run, "the face"), settings);
  if (smaller.solution) {
    solution = *std::move(smaller.solution);
  } else if (is_ray(solution.outcome) || !(solution.progress.error() <= plan.accuracy.accepted_error())) {
    return std::nullopt;
  } else {
    scaling.unscale(problem, solution);
  }
  if (negated) negate_objectives(solution.progress);
  return solution;
}

}  // namespace

FaceSolver::FaceSolver(ConicProblem<double> problem, bool maximizes, const Plan& plan, Run& run)
    : problem_(std::move(problem)), maximizes_(maximizes), plan_(plan), run_(run) {}

bool FaceSolver::suits(const ConicData& data) {
  const auto is_self_dual = [](const ConeSpec& spec) { return spec.kind < ConeKind::exponential; };
  const auto is_matrix = [](const ConeSpec& spec) {
    return spec.kind == ConeKind::semidefinite && spec.size > 1;
  };
  //  Without an objective there is no gap to lag.
  return std::ranges::any_of(data.c, &Eigen::Triplet<double>::value) &&
         std::ranges::all_of(data.cones, is_self_dual) && std::ranges::any_of(data.cones, is_matrix);
}

template <class FindDirection>
bool FaceSolver::solve_with(FindDirection find_direction) try {
  const std::optional<StandardForm> standard = StandardForm::of(problem_);
  const ConicProblem<double>& problem = standard ? standard->dual() : problem_;
  const auto variables = static_cast<double>(problem.c.size());
  if (pow(variables, 3) / 3 > kUnnoticedFaceFlops &&
      pow(variables, 3) / 3 > kFactorizationsForFace * Backends<double>::direct_flops(problem_))
    return false;
  const std::optional<Vector<double>> direction = find_direction(problem);
  if (!direction) return false;
  run_.require_memory(3 * sizeof(double) * variables * variables, "the face");
  const std::optional<ConicFace> face = ConicFace::exposed_by(problem, *direction);
  if (!face) return false;
  const auto on_face = solve_reduced(face->reduced(), maximizes_ != standard.has_value(), plan_, run_);
  if (!on_face) return false;
  Solution<double> whole = face->lifted(*on_face, plan_.accuracy.tolerance);
  if (!(whole.progress.error() <= plan_.accuracy.accepted_error())) return false;
  solution = standard ? standard->exchanged(whole) : std::move(whole);
  solution->outcome = Outcome::optimal;
  other_side = standard ? ConicSide::dual : ConicSide::primal;
  if (maximizes_) negate_objectives(solution->progress);
  return true;
} catch (const Error& error) {
  // The solve of the whole problem is still there, and sees the limits by itself.
  if (error.fault() != Fault::interrupted && error.fault() != Fault::too_large) throw;
  return false;
}

bool FaceSolver::solve_evident() { return solve_with(ConicFace::evident_direction); }

bool FaceSolver::watch(const Progress& progress) {
  if (has_searched_ || !(progress.error() < kSettledError) || progress.error() <= plan_.accuracy.tolerance)
    return false;
  history_.push_back(progress);
  const auto earlier = std::find_if(history_.rbegin(), history_.rend(), [&](const Progress& other) {
    return other.mu >= kLagSpan * progress.mu;
  });
  if (earlier == history_.rend() ||
      earlier->error() / progress.error() >= pow(earlier->mu / progress.mu, kLagPower))
    return false;
  has_searched_ = true;
  if (solve_with(
          [this](const ConicProblem<double>& problem) { return searched_direction(problem, plan_, run_); }))
    return true;
  run_.note("going on without a face");
  return false;
}

}  // namespace lissos

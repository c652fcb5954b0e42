#include "solver/sos/bounding.hpp"

#include <algorithm>

#include "solver/run/second_opinion.hpp"

namespace lissos {
namespace {

// In units of the objective's size on the box.
constexpr double kDivergedObjective = 1e5;
// A waypoint is the last iterate before the error falls below the first of these, in a run that reaches the
// second.
constexpr double kWaypointError = 1e-2;
constexpr double kErrorPastWaypoint = 1e-4;

}  // namespace

ScaledProblem::ScaledProblem(const Polynomial& to_minimize, const std::vector<Constraint>& constraints,
                             std::vector<Part> parts_of, Box coordinates, bool negated)
    : box(std::move(coordinates)), parts(std::move(parts_of)), sign(negated ? -1 : 1) {
  Rescaler rescale(box);
  objective = rescale(to_minimize);
  offset = objective.coefficient({});
  objective.add_term({}, -offset);
  size = objective.is_zero() ? Rational(1) : size_of(objective);
  objective *= 1 / size;
  domain = scale_constraints(constraints, rescale);
}

SosRequest ScaledProblem::request(const RelaxationPlan& plan) const {
  Polynomial weight(Rational(1));
  if (plan.multiplier > 0) {
    Polynomial base = weight;
    for (int i = 0; i < length(parts); ++i) base.add_term({{i, 2}}, 1);
    for (int k = 0; k < plan.multiplier; ++k) weight = weight * base;
    weight = in_family(weight, Family::chebyshev);
  }
  Affine shifted = affine_of(weight * objective);
  shifted.emplace(0, std::move(weight));
  return {{{std::move(shifted)}},
          domain.constraints,
          parts,
          plan.order,
          plan.oracle,
          plan.family,
          is_proven(box),
          {},
          symmetries};
}

ScaledProgram ScaledProblem::program(const RelaxationPlan& plan) const {
  ScaledProgram result{{1}, {}, {}, {}};
  add_request(result, request(plan), plan.reduction);
  return result;
}

template <class T>
Bounding Bounder<T>::solve(const ScaledProblem& problem, const ScaledProgram& program, bool iterative,
                           long double floor, Run& run, bool second, const Point<double>* start) {
  Bounding result;
  if (std::ranges::any_of(program.constraints,
                          [](const ScaledSos& sos) { return sos.layout.inconsistent; })) {
    result.outcome = Outcome::primal_infeasible;
    return result;
  }
  const Relaxation<T> relaxation(program, run.observer());
  const long double size = approximate(problem.size);
  const long double offset = approximate(problem.offset);
  const auto slack_of = [&](const Solution<T>& solution) {
    T sum = 0;
    for (const auto& miss : relaxation.misses(solution)) sum += miss.residual;
    return sum;
  };

  bool diverged = false;
  bool is_early = true;
  Settings<T> settings = SecondOpinion::settings<T>(run, second);
  settings.measure = [&](Solution<T>& candidate) {
    const T upper = relaxation.conic().c.dot(candidate.x);
    const long double primal = offset + size * static_cast<long double>(upper);
    const long double dual = offset - size * static_cast<long double>(candidate.y[0]);
    const T unit = std::max(floor, std::min(abs(primal), abs(dual))) / size;
    Progress& progress = candidate.progress;
    diverged |= upper < -kDivergedObjective && progress.primal_residual < 1 / kDivergedObjective;
    progress.primal_objective = static_cast<double>(problem.sign * primal);
    progress.dual_objective = static_cast<double>(problem.sign * dual);
    progress.dual_residual = static_cast<double>(slack_of(candidate) / unit);
    progress.gap =
        static_cast<double>(std::max(abs(upper + candidate.y[0]), candidate.s.dot(candidate.z)) / unit);
    is_early &= progress.error() >= kWaypointError;
  };
  settings.start = start;
  if constexpr (std::is_same_v<T, double>) {
    settings.visit = [&](const Iterate<T>& iterate) {
      if (is_early) result.waypoint = iterate.point;
    };
  }
  const Solution<T> solution =
      PlannedSolve<T>::run(relaxation.conic(), iterative, settings, run, result.newton);

  result.outcome = solution.outcome;
  if (!(solution.progress.error() < kErrorPastWaypoint)) result.waypoint.reset();
  const T slack = slack_of(solution);
  // Without a ray to find, an unbounded relaxation shows in moments that no point of the box comes near.
  if (diverged && solution.outcome == Outcome::stalled && is_proven(problem.box))
    result.outcome = Outcome::dual_infeasible;
  if (solution.outcome == Outcome::primal_infeasible) {
    // The ray says that the certificate is -1, up to its residual.
    if (!(slack < T(0.5))) result.outcome = Outcome::stalled;
    return result;
  }
  result.functional = std::move(relaxation.functionals(solution.x)[0]);
  result.heading =
      solution.outcome == Outcome::optimal ? result.functional : relaxation.functionals(solution.last_x)[0];
  if (result.outcome != Outcome::dual_infeasible && isfinite(slack) && solution.y.allFinite()) {
    result.bound = problem.offset - problem.size * (exactly(solution.y[0]) + exactly(slack));
    result.error = solution.progress.error();
    result.representation = std::move(relaxation.representations(solution)[0]);
  }
  return result;
}

LISSOS_INSTANTIATE(Bounder);

}  // namespace lissos

#include "solver/sos/bounding.hpp"

#include <algorithm>

#include "solver/judge/sos/box_residual.hpp"
#include "solver/judge/sos/exact_checks.hpp"

namespace lissos {
namespace {

// A feasible functional with a value below minus this, in units of the objective's size on the box, belongs
// to no point of the box.
constexpr double kDivergedObjective = 1e5;
// The sound iterate is the last iterate before the error falls below the first of these, in a run that
// reaches the second.
constexpr double kSoundError = 1e-2;
constexpr double kErrorPastSound = 1e-4;

}  // namespace

template <class T>
Bounding Bounder<T>::solve(const ScaledProblem& problem, const ScaledProgram& program, Steps steps,
                           long double floor, Run& run, const Point<double>* start) {
  Bounding result;
  if (Facts facts = check_equations(program); holds(facts.infeasibility())) {
    result.finding = {Status::infeasible, Evidence::verified, Outcome::primal_infeasible, 0};
    result.finding.facts = std::move(facts);
    return result;
  }
  // A polynomial's minimizers lie in the box, whose own points serve them better for as long as double will
  // do.
  const Relaxation<T> relaxation(program, run.observer(),
                                 std::is_same_v<T, Wide> && start == nullptr
                                     ? SpaceChoice::of_solve(program, run.options())
                                     : SpaceChoice());
  const long double size = approximate(problem.size);
  const long double offset = approximate(problem.offset);
  const auto unit_between = [&](long double upper, long double lower) {
    return std::max(floor, std::min(abs(offset + size * upper), abs(offset + size * lower))) / size;
  };

  bool diverged = false;
  bool is_early = true;
  Settings<T> settings = run.settings<T>();
  settings.measure = [&](Solution<T>& candidate) {
    const T upper = relaxation.conic().c.dot(candidate.x);
    const T lower = -candidate.y[0];
    const T unit = unit_between(static_cast<long double>(upper), static_cast<long double>(lower));
    Progress& progress = candidate.progress;
    diverged |= upper < -kDivergedObjective && progress.primal_residual < 1 / kDivergedObjective;
    progress.primal_objective =
        static_cast<double>(problem.sign * (offset + size * static_cast<long double>(upper)));
    progress.dual_objective =
        static_cast<double>(problem.sign * (offset + size * static_cast<long double>(lower)));
    progress.dual_residual = static_cast<double>(BoxResidual<T>::size(relaxation, candidate) / unit);
    progress.gap = static_cast<double>(std::max(abs(upper - lower), candidate.s.dot(candidate.z)) / unit);
    is_early &= progress.error() >= kSoundError;
  };
  settings.start = start;
  if constexpr (std::is_same_v<T, double>) {
    settings.visit = [&](const Iterate<T>& iterate) {
      if (is_early) result.sound_iterate = iterate.point;
    };
  }
  // A bound is a claim of the Gram matrices alone. Feasible points are its test, unless a finer arithmetic
  // has been called in to confirm it.
  Claims claims{false, true, false, std::is_same_v<T, Wide>};
  claims.gap = [&](const Wide& upper, const Wide& lower) {
    return static_cast<double>(
        abs(upper - lower) / unit_between(static_cast<long double>(upper), static_cast<long double>(lower)));
  };
  const bool proven = is_proven(problem.box);
  Judge<T> judge(relaxation.conic(), proven ? ExactProblem<T>() : relaxation.exact(), claims,
                 run.options().accepted_error());
  Solution<T> solution =
      PlannedSolve<T>::run(relaxation.conic(), steps, settings, &judge, run, result.newton);
  if (!(solution.progress.error() < kErrorPastSound)) result.sound_iterate.reset();
  if (solution.outcome != Outcome::primal_infeasible) {
    result.functional = std::move(relaxation.functionals(solution.x)[0]);
    result.last_functional =
        solution.outcome == Outcome::optimal ? result.functional : relaxation.functionals(solution.last_x)[0];
  }
  // Without a ray to find, an unbounded relaxation shows in moments that no point of the box comes near.
  if (diverged && solution.outcome == Outcome::stalled && proven) solution.outcome = Outcome::dual_infeasible;
  result.finding = BoxResidual<T>::check(problem, relaxation, judge, floor, solution);
  if (result.finding.facts.bound().support == Support::none) return result;
  result.bound = result.finding.facts.bound().value;
  try {
    result.representation = std::move(relaxation.representations(solution)[0]);
  } catch (const Error& error) {
    if (error.fault() != Fault::interrupted) throw;
  }
  return result;
}

LISSOS_INSTANTIATE(Bounder);

}  // namespace lissos

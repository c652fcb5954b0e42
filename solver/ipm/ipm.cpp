#include "solver/ipm/ipm.hpp"

#include <algorithm>
#include <cfloat>

#include "interp/base/error.hpp"
#include "interp/base/phases.hpp"
#include "solver/ipm/combined_stepper.hpp"
#include "solver/ipm/scaled_stepper.hpp"
#include "solver/ipm/termination.hpp"

namespace lissos {
namespace {

// A ray is a claim about all points, so a loose tolerance for solutions does not loosen it.
constexpr double kLoosestRayTolerance = 1e-9;
constexpr double kTightestRayTolerance = 1e-11;
// Where rays are not unique, rounding stops them near the root of the machine's precision. One this good is
// accepted once the method can go no further, if tau has vanished against kappa all the same.
constexpr double kStalledRayTolerance = 1e-7;
constexpr double kVanishedTau = 1e-11;
// The central start has mu = 1. Below this, the first iterate comes from an earlier run.
constexpr double kLateMu = 0.5;

/// The point in T; nothing if there is none, or if it has other sizes than the problem.
template <class T>
std::optional<Point<T>> widened(const Point<double>* from, const Embedding<T>& embedding) {
  if (from == nullptr) return std::nullopt;
  Point<T> point = embedding.zero_point();
  for (const auto& [target, source] :
       {std::pair{&point.x, &from->x}, std::pair{&point.y, &from->y}, std::pair{&point.u, &from->u},
        std::pair{&point.dual_variable, &from->dual_variable}}) {
    if (target->size() != source->size()) return std::nullopt;
    std::ranges::copy(*source, target->data());
  }
  point.v = embedding.projected(point.dual_variable);
  point.tau = from->tau;
  point.kappa = from->kappa;
  return point;
}

/// Notices when steps have become too short, or when rounding keeps the errors from following mu.
class StallWatch {
 public:
  /// `residual` is the norm of E w, which in exact arithmetic falls in step with mu.
  bool stalled(const Progress& progress, double residual, double ray_error) {
    if (progress.iteration == 0) first_ratio_ = std::max(1.0, residual / progress.mu);
    if (progress.error() < kGain * error_ || ray_error < kGain * ray_error_) idle_ = 0;
    error_ = std::min(error_, progress.error());
    ray_error_ = std::min(ray_error_, ray_error);
    if (progress.step >= kShortStep || progress.error() < kShortStepsGain * error_before_short_steps_) {
      short_steps_ = 0;
      error_before_short_steps_ = progress.error();
    } else {
      ++short_steps_;
    }
    if (residual > kLag * first_ratio_ * progress.mu || progress.mu < kLeastMu) ++idle_;
    return short_steps_ > kShortStepPatience || idle_ > kIdlePatience;
  }

 private:
  // An error has improved if it has fallen to this share of the least so far.
  static constexpr double kGain = 0.9;
  // This many steps in a row, each of which removes less than this share of the residual, are a stall,
  // unless together they have cut the error to the third number's share.
  static constexpr double kShortStep = 0.06;
  static constexpr int kShortStepPatience = 6;
  static constexpr double kShortStepsGain = 0.7;
  // So are this many iterations without improvement in which the residual lags this factor behind mu.
  static constexpr int kIdlePatience = 3;
  static constexpr double kLag = 10;
  // A residual that happens to be exactly 0 never lags.
  static constexpr double kLeastMu = 1e-200;

  double error_ = std::numeric_limits<double>::infinity();
  double ray_error_ = std::numeric_limits<double>::infinity();
  double error_before_short_steps_ = std::numeric_limits<double>::infinity();
  double first_ratio_ = 1;
  int idle_ = 0;
  int short_steps_ = 0;
};

}  // namespace

template <class T>
Solution<T> InteriorPoint<T>::solve(const ConicProblem<T>& problem, NewtonBackend<T>& backend,
                                    const Settings<T>& settings) {
  const Embedding<T> embedding(problem);
  if (auto point = widened(settings.start, embedding)) {
    Solution<T> solution = solve_from(embedding, {std::move(*point), std::nullopt}, backend, settings);
    if (solution.x.size() == problem.c.size()) return solution;
  }
  Solution<T> solution = solve_from(embedding, {embedding.start(), std::nullopt}, backend, settings);
  if (solution.x.size() != problem.c.size())
    throw Error(Fault::input, "a cone's barrier is too ill conditioned at its interior point to start from");
  return solution;
}

template <class T>
Solution<T> InteriorPoint<T>::solve_from(const Embedding<T>& embedding, WarmStart<T> start,
                                         NewtonBackend<T>& backend, const Settings<T>& settings) {
  const Termination<T> termination(embedding);
  // The limits that rounding sets are stated for double, and fall with the digits of wide arithmetic.
  const double digits = std::is_same_v<T, Wide>
                            ? log(static_cast<double>(std::numeric_limits<T>::epsilon())) / log(DBL_EPSILON)
                            : 1;
  const double ray_tolerance =
      std::clamp(settings.tolerance, pow(kTightestRayTolerance, digits), kLoosestRayTolerance);
  std::unique_ptr<Stepper<T>> stepper;
  if (settings.scaled_steps && embedding.has_scalings()) {
    stepper = std::make_unique<ScaledStepper<T>>(embedding, backend);
  } else {
    stepper = std::make_unique<CombinedStepper<T>>(embedding, backend);
  }
  std::optional<Iterate<T>> first = stepper->admit(std::move(start.point));
  if (!first) return {};
  Iterate<T>& iterate = *first;
  if (backend.awaits_plan() && iterate.mu < kLateMu) {
    if (const auto central = stepper->admit(embedding.start())) backend.factor(central->barriers, 1);
  }
  std::optional<Residual<T>>& excess = start.excess;
  const InPhase phase(Phase::residuals);
  StallWatch watch;
  Solution<T> best;
  std::optional<Solution<T>> best_ray;
  StoppingRule<T> plain;
  StoppingRule<T>& rule = settings.rule != nullptr ? *settings.rule : plain;
  double step_length = 0;
  for (int iteration = 0;; ++iteration) {
    const auto finish = [&](Solution<T>& solution, Outcome outcome) {
      solution.last_x = iterate.point.x / iterate.point.tau;
      solution.outcome = outcome;
      solution.iterations = iteration;
      return std::move(solution);
    };
    Solution<T> candidate = termination.candidate(iterate);
    candidate.progress.iteration = iteration;
    candidate.progress.step = step_length;
    if (settings.measure) settings.measure(candidate);
    const Progress progress = candidate.progress;
    if (iteration == 0 || rule.prefers(progress, best.progress)) best = std::move(candidate);
    if (settings.visit && !excess) settings.visit(iterate);
    const bool proceed = !settings.proceed || settings.proceed(progress);

    if (rule.ends_at(best, iteration - best.progress.iteration, settings.tolerance))
      return finish(best, Outcome::optimal);
    std::optional<Solution<T>> ray = termination.ray(iterate);
    if (ray && ray->ray_error <= ray_tolerance && rule.ends_at_ray(*ray)) return finish(*ray, ray->outcome);
    if (ray && (!best_ray || ray->ray_error < best_ray->ray_error)) best_ray = ray;
    const auto stall = [&](const Point<T>& last) {
      const bool is_ray = best_ray && best_ray->ray_error <= pow(kStalledRayTolerance, digits) &&
                          last.tau < pow(kVanishedTau, digits) * last.kappa;
      return is_ray ? finish(*best_ray, best_ray->outcome) : finish(best, Outcome::stalled);
    };
    if (!proceed) return finish(best, Outcome::stopped);
    if (iteration >= settings.max_iterations) return finish(best, Outcome::iteration_limit);
    const auto residual = static_cast<double>(Directions<T>::norm(embedding.residual(iterate.point)));
    if (watch.stalled(progress, residual, ray ? ray->ray_error : std::numeric_limits<double>::infinity())) {
      return stall(iterate.point);
    }

    std::optional<Step<T>> step;
    try {
      step = excess ? stepper->absorb(iterate, excess) : stepper->step(iterate);
    } catch (const Error& error) {
      if (error.fault() != Fault::interrupted) throw;
      return finish(best, Outcome::stopped);
    }
    if (!step) return stall(iterate.point);
    iterate = std::move(step->iterate);
    step_length = step->length;
  }
}

LISSOS_INSTANTIATE(InteriorPoint);

}  // namespace lissos

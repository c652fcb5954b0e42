#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <optional>

#include "solver/ipm/embedding.hpp"
#include "solver/ipm/newton.hpp"

namespace lissos {

enum class Outcome {
  optimal,
  primal_infeasible,  ///< (y, z) is a ray: A^T y + G^T z = 0, z in K*, b^T y + h^T z = -1
  dual_infeasible,    ///< (x, s) is a ray: A x = 0, G x + s = 0, s in K, c^T x = -1
  stalled,            ///< rounding errors allow no further progress
  iteration_limit,
  stopped,  ///< by Settings::proceed
};

inline bool is_ray(Outcome outcome) {
  return outcome == Outcome::primal_infeasible || outcome == Outcome::dual_infeasible;
}

/// The quality of an iterate. Residuals and the gap are relative, as docs/method.md defines them.
struct Progress {
  int iteration = 0;
  double primal_objective = 0;
  double dual_objective = 0;
  double primal_residual = 0;
  double dual_residual = 0;
  double gap = 0;
  double mu = 0;
  double step = 0;

  /// Infinite if one of the three is not a number.
  double error() const {
    return std::isnan(primal_residual + dual_residual + gap)
               ? HUGE_VAL
               : std::max({primal_residual, dual_residual, gap});
  }
};

template <class T>
struct Solution {
  Outcome outcome = Outcome::stalled;
  Vector<T> x, y, s, z;
  /// The cones' dual variables in turn: the Gram matrices, for SOS cones.
  Vector<T> dual_variable;
  Progress progress;
  int iterations = 0;
  /// For a ray, the residual of its equations, relative to the size of the data.
  double ray_error = 0;
  /// The last iterate's x, which shows where a solve that has stalled was going.
  Vector<T> last_x{};
  /// What the iterate was divided by: tau, or for a ray its gain in the objective.
  T divisor = 1;
};

/// Says which iterate is a run's result, and when the run has it. By default that is the first solution or
/// ray within the tolerance.
template <class T>
class StoppingRule {
 public:
  virtual ~StoppingRule() = default;
  /// Whether a later candidate takes the place of the best so far.
  virtual bool prefers(const Progress& later, const Progress& best) const {
    // Between iterates with errors above a half, the later one is the better guide.
    return !(best.error() <= std::min(later.error(), 0.5));
  }
  /// Whether the run ends with its best candidate, which is so many iterations old.
  virtual bool ends_at(const Solution<T>& best, int age, double tolerance) {
    return age == 0 && best.progress.error() <= tolerance;
  }
  /// The same for a ray that meets its tolerance.
  virtual bool ends_at_ray(const Solution<T>& /*ray*/) { return true; }
};

template <class T>
struct Settings {
  double tolerance = 1e-8;
  int max_iterations = 200;
  /// Whether to take Nesterov-Todd steps if every cone offers a scaling.
  bool scaled_steps = true;
  /// May restate a candidate's `progress` in the terms of the problem that this one was made from.
  /// Termination and the choice of the best iterate then go by that.
  std::function<void(Solution<T>& candidate)> measure;
  /// Null for the default one.
  StoppingRule<T>* rule = nullptr;
  /// Sees every iterate; false stops the solve.
  std::function<bool(const Progress&)> proceed;
  std::function<void(const Iterate<T>&)> visit;
  /// An iterate of the same problem in double, to start from if it is interior in T as well.
  const Point<double>* start = nullptr;
};

/// A point that an earlier solve has visited, perhaps with other data.
template <class T>
struct WarmStart {
  Point<T> point;
  /// What the change of the data added to its residual.
  std::optional<Residual<T>> excess;
};

/// The homogeneous self-dual interior-point method of Skajaa and Ye.
template <class T>
class InteriorPoint {
 public:
  /// Returns a solution or a ray, or else the best iterate.
  static Solution<T> solve(const ConicProblem<T>& problem, NewtonBackend<T>& backend,
                           const Settings<T>& settings);
  /// Stalls at once, with empty vectors, if the stepper cannot start from the point.
  static Solution<T> solve_from(const Embedding<T>& embedding, WarmStart<T> start, NewtonBackend<T>& backend,
                                const Settings<T>& settings);
};

}  // namespace lissos

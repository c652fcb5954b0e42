#pragma once

#include "solver/ipm/ipm.hpp"

namespace lissos {

/// The stopping rule of a run whose candidates a judge may refuse. The run then goes on past its tolerance.
template <class T>
class JudgedStopping final : public StoppingRule<T> {
 public:
  /// Sees each solution and ray that meets the tolerance. If it is null, all of them are accepted.
  std::function<bool(const Solution<T>&)> accept;
  /// `accept` also sees a solution with up to this error, if the next iterate is no better.
  double absorbable_error = 0;

  bool prefers(const Progress& later, const Progress& best) const override {
    return ((std::is_same_v<T, Wide> || has_refused_) && leaves_plateau(best, later)) ||
           StoppingRule<T>::prefers(later, best);
  }

  bool ends_at(const Solution<T>& best, int age, double tolerance) override {
    if (age == 0 && best.progress.iteration == 0) has_refused_ = false;
    const double error = best.progress.error();
    // Where rounding holds the residuals just above the tolerance, further iterates only get worse.
    if (!(error <= tolerance)) return age == 1 && error <= absorbable_error && accepts(best);
    if (age > 0) return false;
    const bool ends = accepts(best);
    has_refused_ |= !ends;
    return ends;
  }

  bool ends_at_ray(const Solution<T>& ray) override { return accepts(ray); }

 private:
  bool accepts(const Solution<T>& candidate) const { return !accept || accept(candidate); }

  /// On the way to a far solution, the errors can fall very low and then rise again. The later iterate shows
  /// this by being more feasible at quite another value.
  static bool leaves_plateau(const Progress& earlier, const Progress& later) {
    const double noise = std::max(1e3 * earlier.error(), 1e-9) * std::max(1.0, abs(earlier.primal_objective));
    return later.primal_residual < earlier.primal_residual &&
           abs(later.primal_objective - earlier.primal_objective) > noise;
  }

  bool has_refused_ = false;
};

}  // namespace lissos

#include "solver/ipm/termination.hpp"

namespace lissos {
namespace {

template <class T>
T largest_entry(const Vector<T>& values) {
  return values.size() == 0 ? 0 : values.cwiseAbs().maxCoeff();
}

}  // namespace

template <class T>
Termination<T>::Termination(const Embedding<T>& embedding)
    : embedding_(embedding),
      cost_size_(largest_entry(embedding.problem().c)),
      side_size_(std::max(largest_entry(embedding.problem().b), largest_entry(embedding.problem().h))) {
  const auto widen = [this](Index, Index, T value) { matrix_size_ = std::max(matrix_size_, abs(value)); };
  for_each_entry(embedding.problem().a, widen);
  for_each_entry(embedding.problem().g, widen);
  if (matrix_size_ == 0) matrix_size_ = 1;
}

template <class T>
Solution<T> Termination<T>::divided(const Point<T>& point, T divisor) const {
  Solution<T> solution;
  solution.x = point.x / divisor;
  solution.y = point.y / divisor;
  solution.s = embedding_.slack(point) / divisor;
  solution.z = embedding_.multiplier(point) / divisor;
  solution.dual_variable = point.dual_variable / divisor;
  solution.divisor = divisor;
  return solution;
}

template <class T>
Solution<T> Termination<T>::candidate(const Iterate<T>& iterate) const {
  const ConicProblem<T>& p = embedding_.problem();
  const T tau = iterate.point.tau;
  const Residual<T> residual = embedding_.residual(iterate.point);
  Solution<T> solution = divided(iterate.point, tau);
  const T primal = p.c.dot(solution.x) + p.offset;
  const T dual = p.offset - p.b.dot(solution.y) - p.h.dot(solution.z);
  Progress& progress = solution.progress;
  progress.primal_objective = static_cast<double>(primal);
  progress.dual_objective = static_cast<double>(dual);
  progress.primal_residual = static_cast<double>(
      std::max(largest_entry(residual.y), largest_entry(residual.z)) / tau / (1 + side_size_));
  progress.dual_residual = static_cast<double>(largest_entry(residual.x) / tau / (1 + cost_size_));
  // The residuals can cancel the gap by accident; the complementarity cannot.
  progress.gap = static_cast<double>(std::max(abs(primal - dual), solution.s.dot(solution.z)) /
                                     std::max(T(1), std::min(abs(primal), abs(dual))));
  progress.mu = static_cast<double>(iterate.mu);
  return solution;
}

template <class T>
std::optional<Solution<T>> Termination<T>::ray(const Iterate<T>& iterate) const {
  const ConicProblem<T>& p = embedding_.problem();
  const Point<T>& point = iterate.point;
  if (point.tau >= point.kappa) return std::nullopt;
  Point<T> limit = point;
  limit.tau = 0;
  const Residual<T> residual = embedding_.residual(limit);
  const T primal_gain = -p.c.dot(point.x);
  const T dual_gain = -p.b.dot(point.y) - p.h.dot(embedding_.multiplier(point));

  // An error e in a ray only shows that no solution is smaller than 1 / e, so it is measured against the size
  // that the data suggest for a solution.
  const T never = std::numeric_limits<T>::infinity();
  const T dual_ray_error =
      dual_gain > 0 ? largest_entry(residual.x) / dual_gain * std::max(T(1), side_size_ / matrix_size_)
                    : never;
  const T primal_ray_error = primal_gain > 0
                                 ? std::max(largest_entry(residual.y), largest_entry(residual.z)) /
                                       primal_gain * std::max(T(1), cost_size_ / matrix_size_)
                                 : never;
  if (dual_ray_error == never && primal_ray_error == never) return std::nullopt;
  const bool no_primal = dual_ray_error <= primal_ray_error;
  Solution<T> solution = divided(point, no_primal ? dual_gain : primal_gain);
  solution.outcome = no_primal ? Outcome::primal_infeasible : Outcome::dual_infeasible;
  solution.progress.mu = static_cast<double>(iterate.mu);
  solution.ray_error = static_cast<double>(std::min(dual_ray_error, primal_ray_error));
  return solution;
}

LISSOS_INSTANTIATE(Termination);

}  // namespace lissos

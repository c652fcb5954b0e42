#pragma once

#include <optional>
#include <string>

#include "solver/poly/evaluator.hpp"
#include "solver/reduce/scaling/scaled_requirement.hpp"

namespace lissos {

/// Newton's method on the Karush-Kuhn-Tucker conditions of the constraints that are active at a point:
///
///     grad f = sum of y_k grad g_k,   g_k = 0.
///
/// A search that compares values finds half the digits of a minimizer, and this finds the rest. The residual
/// is in T, which is double or Wide. The Jacobian is formed once, in double, from differences of gradients.
template <class T>
class StationaryPoint {
 public:
  /// All in scaled coordinates, with real scalar constraints.
  StationaryPoint(const Polynomial& objective, const std::vector<Constraint>& constraints);

  /// Nothing if the method does not converge quickly, as at a flat minimum, or if it ends at a point that is
  /// not feasible or not near.
  std::optional<std::vector<T>> near(std::span<const double> start) const;

  const BasicEvaluator<T>& objective() const { return objective_; }
  /// The largest amount by which a constraint fails.
  double violation(std::span<const T> point) const;
  /// Whether the constraint is an equality, or holds without room.
  bool is_active(std::size_t constraint, std::span<const T> point) const;

 private:
  /// The unknowns are the point and then the multipliers.
  std::vector<T> residual(const std::vector<T>& unknowns, const std::vector<std::size_t>& active) const;
  std::optional<std::vector<T>> solve(std::vector<T> unknowns, const std::vector<std::size_t>& active) const;

  BasicEvaluator<T> objective_;
  std::vector<BasicEvaluator<T>> constraints_;
  std::vector<bool> equalities_;
};

/// The coordinates of the minimizer next to x, to so many bits, as decimal text. Empty if it cannot be
/// refined: see StationaryPoint::near. That is also so where a matrix constraint is what holds it.
std::vector<std::string> minimizer_digits(const ScaledRequirement& problem, std::span<const double> x,
                                          int bits);

}  // namespace lissos

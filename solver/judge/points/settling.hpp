#pragma once

#include <optional>

#include "solver/algebra/formulation.hpp"
#include "solver/judge/points/point_check.hpp"
#include "solver/judge/points/wide_function.hpp"

namespace lissos {

/// Checks points of a polynomial problem in the user's own constraints, sines and all.
///
/// A point in double meets an equation only up to rounding, and so does a point between two equations that
/// contradict each other in their twelfth digit. So the point is refined in wide arithmetic, by Newton's
/// method on the constraints that it violates (Han's method for inequalities). If the violation vanishes, a
/// feasible point lies beside it. If it stays, none does.
class PointSettling {
 public:
  /// Of a polynomial problem. In the facts, an objective that is maximized is negated.
  explicit PointSettling(const Formulation& formulation);
  /// The check has the objective, and must outlive the settling.
  PointSettling(const PointCheck& check, const std::vector<Constraint>& constraints);

  /// The point with its facts, moved if that matters, or nothing if no feasible point lies near it. `radii`
  /// are the sizes that the coordinates are expected to have.
  std::optional<FeasiblePoint> operator()(FeasiblePoint point, std::span<const double> radii) const;

  /// The largest violation of a constraint, relative to its terms.
  double violation(const std::vector<double>& x) const;

 private:
  /// A scalar, or the lower triangle of a real matrix.
  struct Function {
    /// Each with the coordinates that it takes.
    std::vector<std::pair<std::vector<int>, WideFunction>> entries;
    int size = 1;
    bool equality = false;
    Wide largest_coefficient = 0;
  };
  class Linearization;

  static Function function_of(const Symmetric<Expression>& g, bool equality);

  std::function<long double(const std::vector<double>&)> objective_;
  std::vector<Function> constraints_;
};

}  // namespace lissos

#pragma once

#include <optional>
#include <vector>

#include "interp/base/types.hpp"
#include "solver/poly/domain.hpp"
#include "solver/poly/evaluator.hpp"
#include "solver/sos/scaling/scaling.hpp"

namespace lissos {

/// Finds local minimizers of a problem in scaled coordinates, with NLopt.
class LocalSearch {
 public:
  /// `objective` is already scaled; the constraints are as the user wrote them.
  LocalSearch(const Polynomial& objective, const std::vector<Constraint>& constraints, const Box& box);

  /// A nearby local minimizer, moved onto the constraints that it touches. It need not be feasible.
  std::vector<double> descend(std::vector<double> start) const;
  /// The point moved onto the constraints that it violates.
  std::vector<double> project(std::vector<double> point) const;
  long double objective(std::span<const double> point) const { return objective_(point).value; }

  /// The rough cost of a descent.
  double flops() const;

 private:
  /// A scalar constraint, or a matrix with one condition for each eigenvalue.
  struct Condition {
    std::vector<Evaluator> entries;
    int size;
    bool equality;
  };
  /// Values, and gradients as columns.
  struct Linearization {
    Vector<double> values;
    Matrix<double> gradients;
  };
  struct Call;

  Linearization linearize(std::span<const double> point, bool equalities) const;
  void clamp(std::vector<double>& point) const;

  Evaluator objective_;
  std::vector<Condition> conditions_;
  std::vector<double> low_;
  std::vector<double> high_;
};

}  // namespace lissos

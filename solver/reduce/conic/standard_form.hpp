#pragma once

#include <optional>

#include "solver/ipm/ipm.hpp"

namespace lissos {

/// A problem over self-dual cones in which each row of G is a multiple of a variable of its own, as in
/// "minimize <C, X> with <A_k, X> = b_k and X semidefinite". Its dual is then a problem of the same form in y
/// alone, whose slack is z and whose multiplier is s.
class StandardForm {
 public:
  /// Nothing if the problem has another form. It must outlive the result.
  static std::optional<StandardForm> of(const ConicProblem<double>& problem);

  /// Its optimum is minus the problem's.
  const ConicProblem<double>& dual() const { return dual_; }
  /// The problem's solution, from its dual's.
  Solution<double> exchanged(const Solution<double>& of_dual) const;

 private:
  explicit StandardForm(const ConicProblem<double>& problem) : problem_(&problem) {}

  const ConicProblem<double>* problem_;
  /// The variables that are in no cone.
  std::vector<Index> free_;
  ConicProblem<double> dual_;
};

}  // namespace lissos

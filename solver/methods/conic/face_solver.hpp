#pragma once

#include <optional>

#include "solver/conic/conic_data.hpp"
#include "solver/judge/absorption/exact_side.hpp"
#include "solver/run/context/run.hpp"

namespace lissos {

/// Solves a semidefinite program whose feasible matrices are all singular, on the face that holds them.
///
/// Without an interior on one side, the other side's optimum need not be attained. The error then falls only
/// as a root of mu, and double runs out near 1e-5. So the face is looked for as soon as a solve shows that,
/// and the solve goes on if none is found.
class FaceSolver {
 public:
  /// Takes the problem in the user's units. The log shows minus its objective if the user `maximizes`.
  FaceSolver(ConicProblem<double> problem, bool maximizes, const Plan& plan, Run& run);

  /// Whether it can reduce this problem.
  static bool suits(const ConicData& data);

  /// Solves on a face that the data show by themselves. True if that has given the solution.
  bool solve_evident();
  /// Sees each iterate of a solve of the whole problem. True once a face has given the solution.
  bool watch(const Progress& progress);

  /// Within the accepted error, and with the objectives as the user has them.
  std::optional<Solution<double>> solution;
  /// The side that was not reduced. It may be infeasible although the reduced problem has a solution.
  ConicSide other_side = ConicSide::primal;

 private:
  /// The problem whose z may lack an interior: the given one, or the dual of one in standard form.
  template <class FindDirection>
  bool solve_with(FindDirection find_direction);

  ConicProblem<double> problem_;
  bool maximizes_;
  const Plan& plan_;
  Run& run_;
  std::vector<Progress> history_;
  bool has_searched_ = false;
};

}  // namespace lissos

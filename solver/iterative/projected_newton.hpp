#pragma once

#include "solver/iterative/cone_model.hpp"
#include "solver/iterative/equality_projection.hpp"
#include "solver/iterative/matrix_free_newton.hpp"

namespace lissos {

/// The iterative back end for any number of cones and equations: conjugate gradients on the null space of A.
///
/// With B the map from x to all the cones' matrices, M = B^T W B. For the E of ConeModel and the diagonal D
/// of B^T E B, the preconditioner is D^-1 B^T E W^-1 E B D^-1, between two projections that are orthogonal
/// under D. It would be exact if B were square. The steps stay few while the scaling matrices are well
/// conditioned, as they are in a program without an objective, and they grow as an optimum comes near.
class ProjectedNewton final : public MatrixFreeNewton {
 public:
  static bool suits(const ConicProblem<double>& problem);
  ProjectedNewton(const ConicProblem<double>& problem, const Plan& plan, const Observer& observer)
      : MatrixFreeNewton(problem, plan, observer), projection_(problem.a) {}

 private:
  bool prepare() override;
  void solve_by_steps(VectorOut<double> x, VectorOut<double> y, double allowance) override;
  void release() override { models_.clear(); }

  /// Sets `free_weights_`, and adds them to D.
  void weigh_free_variables();
  /// For a residual that the projection has reduced.
  Vector<double> preconditioned(const Vector<double>& residual) const;

  EqualityProjection projection_;
  std::vector<ConeModel> models_;
  /// The iterate's projection z and M z, scaled so that z^T M z is 1, or else 0. It is solved for directly.
  Vector<double> coarse_, coarse_product_;
  /// D, and its entries for the variables that lie in no cone, with 0 for the others.
  Vector<double> diagonal_, free_weights_;
};

}  // namespace lissos

#pragma once

#include "solver/iterative/equality_projection.hpp"
#include "solver/iterative/matrix_free_newton.hpp"
#include "solver/iterative/single_congruence.hpp"
#include "solver/newton/saddle_system.hpp"

namespace lissos {

/// The iterative back end for a polynomial problem: deflated, preconditioned conjugate gradients.
///
/// The first cone is a monomial moment matrix of all the variables, with the Hessian Lambda*(S Lambda(.) S).
/// Near a solution of rank k, S has k eigenvalues far below the rest, and they give M a few tiny eigenvalues.
/// Those eigenvectors and the normalization span a coarse space, on which the system is solved directly. On
/// the rest, M is close to the Hessian for S', which is S with its k small eigenvalues raised. The
/// preconditioner approximates that Hessian's inverse by Lambda^+ (S'^-1 Lambda^+*(.) S'^-1), where Lambda^+
/// is the pseudo-inverse. The other rows of A, which are multiples of equalities, are kept by projection.
class IterativeNewton final : public MatrixFreeNewton {
 public:
  static bool suits(const ConicProblem<double>& problem);
  IterativeNewton(const ConicProblem<double>& problem, const Plan& plan, const Observer& observer);

 private:
  /// A change of x and y that is conjugate to the coarse space, and what it takes off the residual.
  struct Update {
    Vector<double> x, y, product;
  };

  bool prepare() override;
  void solve_by_steps(VectorOut<double> x, VectorOut<double> y, double allowance) override;
  void release() override { coarse_ = coarse_products_ = Matrix<double>(); }

  bool factor_coarse_space(Matrix<double> soft, bool has_several_minimizers);
  /// Adds to x the coarse vector that makes A x = q and the residual orthogonal to the coarse space.
  void correct_coarsely(Vector<double>& residual, VectorOut<double> x, VectorOut<double> y,
                        const Vector<double>& q) const;
  /// Makes the residual orthogonal to the coarse space again, which the steps of conjugate gradients cannot
  /// do.
  void clean(Vector<double>& residual) const;
  /// Conjugate gradients, until the residual's norm is at most `goal` or the steps have run out.
  Update iterate(Vector<double> residual, double goal);

  const ProductTable& table_;
  EqualityProjection multiples_;
  /// The first row of A, on the null space of the others.
  Matrix<double> normalization_;
  SingleCongruence product_;
  SingleCongruence preconditioner_;
  /// Lambda* Lambda, which is diagonal, with the cells weighted by the diagonal of S.
  Vector<double> cells_;

  /// Z, M Z, and the system on Z.
  Matrix<double> coarse_;
  Matrix<double> coarse_products_;
  SaddleSystem<double> coarse_system_;
  /// Z^T Diag(cells_) Z
  SaddleSystem<double> coarse_gram_;
  std::vector<Update> earlier_;
};

}  // namespace lissos

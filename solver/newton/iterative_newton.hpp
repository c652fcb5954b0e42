#pragma once

#include "interp/linalg/observer.hpp"
#include "solver/ipm/conic_problem.hpp"
#include "solver/ipm/newton.hpp"
#include "solver/newton/cone_block.hpp"
#include "solver/newton/saddle_system.hpp"
#include "solver/newton/single_congruence.hpp"

namespace lissos {

/// The matrix-free back end: deflated, preconditioned conjugate gradients on Hessian products.
///
/// The first cone is a monomial moment matrix of all the variables, with the Hessian Lambda*(S Lambda(.) S).
/// Near a solution of rank k, S has k eigenvalues far below the rest, and they give M a few tiny eigenvalues.
/// Those eigenvectors and the rows of A span a coarse space, on which the system is solved directly. On the
/// rest, M is close to the Hessian for S', which is S with its k small eigenvalues raised. The preconditioner
/// approximates that Hessian's inverse by Lambda^+ (S'^-1 Lambda^+*(.) S'^-1), where Lambda^+ is the
/// pseudo-inverse.
class IterativeNewton final : public NewtonBackend<double> {
 public:
  struct Plan {
    /// The most memory for the coarse space, in bytes.
    double coarse_bytes = 0;
    /// Whether to go on with the direct back end, after this many steps in one iteration.
    bool may_factor = false;
    double most_steps = 0;
  };

  static bool suits(const ConicProblem<double>& problem);
  /// The problem and the observer must outlive it.
  IterativeNewton(const ConicProblem<double>& problem, const Plan& plan, const Observer& observer);

  std::string name() const override { return direct_ ? direct_->name() : "iterative"; }
  void guide(VectorIn<double> x) override { iterate_ = x; }
  bool factor(Barriers<double> barriers, double mu) override;
  void solve(VectorOut<double> x, VectorOut<double> y, double allowance) override;
  double factor_flops() const override { return 0; }

 private:
  /// A change of x and y that is conjugate to the coarse space, and what it takes off the residual.
  struct Update {
    Vector<double> x, y, product;
  };

  /// out += the terms of M x from the cones from `first` on.
  void add_products(std::size_t first, const Vector<double>& x, VectorOut<double> out) const;
  /// Adds to x the coarse vector that makes A x = q and the residual orthogonal to the coarse space.
  void correct_coarsely(Vector<double>& residual, VectorOut<double> x, VectorOut<double> y,
                        const Vector<double>& q) const;
  /// Makes the residual orthogonal to the coarse space again, which the steps of conjugate gradients cannot
  /// do.
  void clean(Vector<double>& residual) const;
  /// Conjugate gradients, until the residual's norm is at most `goal` or the steps have run out.
  Update iterate(Vector<double> residual, double goal);
  bool switch_to_direct();

  const ConicProblem<double>& problem_;
  Plan plan_;
  const Observer& observer_;
  const ProductTable& table_;
  std::vector<ConeBlock<double>> blocks_;
  SingleCongruence product_;
  SingleCongruence preconditioner_;
  /// Lambda* Lambda, which is diagonal, with the cells weighted by the diagonal of S.
  Vector<double> cells_;

  Vector<double> iterate_;
  Barriers<double> barriers_;
  double mu_ = 0;
  /// Z, M Z, and the system on Z.
  Matrix<double> coarse_;
  Matrix<double> coarse_products_;
  SaddleSystem<double> coarse_system_;
  /// Z^T Diag(cells_) Z
  SaddleSystem<double> coarse_gram_;
  std::vector<Update> earlier_;
  double steps_ = 0;
  bool failed_ = false;
  std::unique_ptr<NewtonBackend<double>> direct_;
};

}  // namespace lissos

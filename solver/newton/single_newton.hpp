#pragma once

#include "solver/newton/dense_newton.hpp"

namespace lissos {

/// A saddle system that is factored in single precision, in the memory of its own matrix.
class SingleSystem final : public SaddleSystem<double> {
 public:
  explicit SingleSystem(Index order) { matrix().resize(order, order); }

  /// Sets M, before `factor`. False as for ConeBlock::add_to.
  bool assemble(const DenseAssembly<double>& assembly, Barriers<double> barriers, double mu);

 private:
  Vector<double> diagonal() const override;
  bool factor_scaled(const Vector<double>& scale, const Matrix<double>& update) override;
  void solve_triangular(Op op, MatrixOut<double> x) const override;

  /// M is the sum of these and, if there are other terms, of matrix().
  SquaredGrams<float> grams_;
  bool has_other_terms_ = false;
};

/// The dense back end with factors in single precision, which take half the time.
///
/// On interpolation points the scaled M has only a few eigenvalues that floats cannot resolve. Generalized
/// conjugate residuals on Hessian products find those directions, and keep them for the iteration's other
/// right-hand sides. Once the steps cost more than the factors save, DenseNewton takes over for good.
class SingleNewton final : public NewtonBackend<double> {
 public:
  /// Whether a factorization costs enough Hessian products for this to pay.
  static bool suits(const ConicProblem<double>& problem);
  /// The problem must outlive it.
  explicit SingleNewton(const ConicProblem<double>& problem);

  std::string name() const override { return "direct"; }
  bool factor(Barriers<double> barriers, double mu) override;
  void solve(VectorOut<double> x, VectorOut<double> y, double allowance) override;
  double factor_flops() const override { return assembly_.factor_flops(); }
  void restart() override;

  bool uses_single_precision() const { return system_ != nullptr; }

 private:
  /// x over y, and the system times that, of unit length and orthogonal to the earlier images.
  struct Direction {
    Vector<double> change;
    Vector<double> image;
  };

  Vector<double> product(const Vector<double>& change) const;
  /// Adds the direction that the factors give for this residual. False if it is of no use.
  bool add_direction(const Vector<double>& residual);
  bool switch_to_double();

  const ConicProblem<double>& problem_;
  DenseAssembly<double> assembly_;
  /// How many steps in one iteration cost as much as single precision saves.
  double affordable_steps_;
  /// One of these two is null.
  std::unique_ptr<SingleSystem> system_;
  std::unique_ptr<DenseNewton<double>> exact_;

  Barriers<double> barriers_;
  double mu_ = 0;
  double last_allowance_ = HUGE_VAL;
  std::vector<Direction> directions_;
};

}  // namespace lissos

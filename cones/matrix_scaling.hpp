#pragma once

#include <functional>

#include "cones/cone.hpp"

namespace lissos {

/// Y -> P Y P for a definite P. A matrix cone's Hessian and its inverse have this form.
///
/// At a scaling point P has the condition 1 / mu. One product with it then errs by the rounding over mu^1.5,
/// in the iterate's own metric. Two products with a root of P err only by the rounding over mu, so they are
/// taken where that matters.
template <class T>
class TwoSided {
 public:
  TwoSided() = default;
  explicit TwoSided(Matrix<T> matrix) : matrix_(std::move(matrix)) {}
  /// P = R R^T, with about this condition.
  static TwoSided of_root(const Matrix<T>& root, T condition);

  const Matrix<T>& matrix() const { return matrix_; }
  void apply(MatrixOut<T> y) const;
  /// The same, and faster if most rows of Y are 0.
  void apply_sparse(MatrixOut<T> y) const;

 private:
  Matrix<T> matrix_;
  /// Empty where P itself will do.
  Matrix<T> root_;
};

/// The Nesterov-Todd scaling of a cone whose argument and dual variable stand for definite matrices U and X.
/// It finds a factor F and a diagonal D with
///
///     F^T U F = D,   X = F D F^T,
///
/// so that the scaling matrix W = F F^T has W U W = X.
///
/// U and X are ill conditioned near a solution, but D is not. So step lengths and corrector terms are
/// computed from the scaled matrices in double, whatever the scalar. An error there changes the direction a
/// little, but the direction still satisfies its linear equations to the working precision.
template <class T>
class MatrixScaling final : public Scaling<T> {
 public:
  using ToMatrix = std::function<Matrix<T>(VectorIn<T> u)>;
  using ToDualVariable = std::function<void(const Matrix<T>& matrix, VectorOut<T> dual_variable)>;

  /// Null unless both matrices are definite. With `rough`, F may be accurate to single precision only, which
  /// rules out inverse_weight.
  static std::unique_ptr<MatrixScaling> of(Matrix<T> u, MatrixIn<T> x, ToMatrix to_matrix,
                                           ToDualVariable to_dual_variable, bool rough);
  /// Whether the eigenvalues of X U are all near 1, given U's Cholesky factor.
  static bool is_central(const Matrix<T>& factor, Matrix<T> x, double width);
  /// W
  TwoSided<T> weight() const { return TwoSided<T>::of_root(factor_, condition_); }
  /// W^-1, given U.
  TwoSided<T> inverse_weight(const Matrix<T>& u) const;

  double inverse_step(VectorIn<T> du) override;
  void corrector_term(T target, double weight, VectorOut<T> out) override;

 private:
  ToMatrix to_matrix_;
  ToDualVariable to_dual_variable_;
  Matrix<T> factor_;
  /// Of W, roughly.
  T condition_ = 1;
  /// F in single precision, if it is large and may be rough, and the mean of its squared columns over D.
  Matrix<float> single_factor_;
  double magnification_ = 0;
  /// D is `unit_` times `spectrum_`. The matrices below are scaled by F, and are in that unit too.
  T unit_ = 0;
  Vector<double> spectrum_;
  /// dU, and the right side dU + dX, which is kept empty while it is -D.
  Matrix<double> change_;
  Matrix<double> side_;
};

}  // namespace lissos

#pragma once

#include "interp/maps/block_pattern.hpp"
#include "interp/maps/moment_map.hpp"

namespace lissos {

/// The interpolant map of m x m Hermitian polynomial matrices in complex variables. Block (i, j) of the
/// complex matrix is W Diag(p_ij) W^H, and Lambda is its real form [Re, -Im; Im, Re], of order 2mL.
///
/// The coordinates are the lower triangle's entries by columns. One on the diagonal is a block of U numbers;
/// one below it is two, sqrt 2 Re p_ij and then sqrt 2 Im p_ij.
template <class T>
class HermitianMap final : public MomentMap<T> {
 public:
  /// W has a row for each basis polynomial and a column for each point.
  HermitianMap(Matrix<T> w_real, Matrix<T> w_imag, Index m);

  Index dimension() const override { return m_ * m_ * points_; }
  Index side() const override { return m_ * w_.rows(); }
  Vector<T> interior_point() const override;
  void apply(VectorIn<T> p, MatrixOut<T> matrix) const override;
  void adjoint(MatrixIn<T> s, VectorOut<T> out) const override;
  void add_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const override;

 private:
  Index m_;
  Index points_;
  /// The real form of W.
  Matrix<T> w_;
  BlockPattern<T> pattern_;
};

}  // namespace lissos

#pragma once

#include "interp/maps/block_pattern.hpp"
#include "interp/maps/moment_map.hpp"

namespace lissos {

/// A scalar map applied to each block of U coordinates, with the results laid out as a block matrix.
template <class T>
class BlockMap : public MomentMap<T> {
 public:
  /// `scalar` is an InterpolantMap or a CoefficientMap.
  BlockMap(MapPointer<T> scalar, BlockPattern<T> pattern);

  Index dimension() const override { return length(pattern_.places) * scalar_->dimension(); }
  Index side() const override { return pattern_.order * scalar_->side(); }
  Vector<T> interior_point() const override;
  bool is_rearrangement() const override {
    return scalar_->side() == 1 && scalar_->is_rearrangement() && 2 * dimension() == side() * (side() + 1);
  }
  void apply(VectorIn<T> p, MatrixOut<T> matrix) const override;
  void adjoint(MatrixIn<T> s, VectorOut<T> out) const override;
  void add_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const override;
  Columns<T> hessian_columns(const Matrix<T>& s) const override;

 private:
  /// Each block of rows at the points, for an interpolant map.
  Matrix<T> evaluate_blocks(MatrixIn<T> coefficients) const;
  void add_coefficient_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const;

  MapPointer<T> scalar_;
  BlockPattern<T> pattern_;
};

/// The map of m x m polynomial matrices. The coordinates are the lower triangle's entries by columns, each a
/// block of U numbers, those off the diagonal scaled by sqrt 2. Lambda has m x m blocks of order L.
template <class T>
class MatrixMap final : public BlockMap<T> {
 public:
  MatrixMap(MapPointer<T> scalar, Index m) : BlockMap<T>(std::move(scalar), BlockPattern<T>::symmetric(m)) {}
};

}  // namespace lissos

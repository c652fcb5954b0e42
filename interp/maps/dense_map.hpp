#pragma once

#include "interp/maps/moment_map.hpp"

namespace lissos {

/// The interpolant map of Papp and Yildiz on any points, with W stored. Every operation is a matrix product:
/// Lambda and its adjoint take U L^2 flops, and the Hessian U^2 L.
template <class T>
class DenseMap final : public InterpolantMap<T> {
 public:
  /// W has a row for each basis polynomial and a column for each point.
  explicit DenseMap(Matrix<T> basis_values) : w_(std::move(basis_values)) {}

  Index dimension() const override { return w_.cols(); }
  Index side() const override { return w_.rows(); }
  void apply(VectorIn<T> p, MatrixOut<T> matrix) const override;
  void adjoint(MatrixIn<T> s, VectorOut<T> out) const override;
  void add_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const override;
  void evaluate(MatrixIn<T> coefficients, MatrixOut<T> values) const override;
  Matrix<T> hessian_root(const Matrix<T>& s, bool /*single*/) const override { return this->root_of(s); }
  double hessian_depth() const override { return static_cast<double>(side()); }

 private:
  Matrix<T> w_;
};

}  // namespace lissos

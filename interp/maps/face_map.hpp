#pragma once

#include "interp/maps/moment_map.hpp"

namespace lissos {

/// The map V^T Lambda(p) V, whose Gram matrices stand for V X V^T: those on the face of the semidefinite cone
/// that V's columns span. Its Hessian is singular on the functionals that vanish on the face.
template <class T>
class FaceMap final : public MomentMap<T> {
 public:
  /// `whole` must accept a singular s in add_hessian, as the maps on coefficients do.
  FaceMap(MapPointer<T> whole, Matrix<T> span) : whole_(std::move(whole)), span_(std::move(span)) {}

  const MomentMap<T>& whole() const { return *whole_; }
  /// V
  const Matrix<T>& span() const { return span_; }

  Index dimension() const override { return whole_->dimension(); }
  Index side() const override { return span_.cols(); }
  Vector<T> interior_point() const override { return whole_->interior_point(); }

  void apply(VectorIn<T> p, MatrixOut<T> matrix) const override {
    Matrix<T> full(span_.rows(), span_.rows());
    whole_->apply(p, full);
    Blas<T>::multiply(1, span_, Op::transposed, Blas<T>::product(full, span_), Op::plain, 0, matrix);
    Blas<T>::symmetrize(matrix);
  }
  void adjoint(MatrixIn<T> s, VectorOut<T> out) const override { whole_->adjoint(lifted(s), out); }
  void add_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const override {
    whole_->add_hessian(lifted(s), scale, sum);
  }

  /// V s V^T
  Matrix<T> lifted(MatrixIn<T> s) const {
    Matrix<T> full(span_.rows(), span_.rows());
    Blas<T>::multiply(1, Blas<T>::product(span_, s), Op::plain, span_, Op::transposed, 0, full);
    Blas<T>::symmetrize(full);
    return full;
  }

 private:
  MapPointer<T> whole_;
  Matrix<T> span_;
};

}  // namespace lissos

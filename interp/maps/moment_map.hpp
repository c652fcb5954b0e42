#pragma once

#include <memory>

#include "interp/linalg/blas.hpp"

namespace lissos {

/// A linear map Lambda from R^U to the symmetric L x L matrices, which takes a linear functional p on the
/// polynomials of degree 2d to its moment matrix: Lambda(p)_ij = p(b_i b_j) for a basis b of degree d. The
/// adjoint takes a Gram matrix X to the polynomial b^T X b. Maps are immutable and may be shared between
/// cones and threads.
template <class T>
class MomentMap {
 public:
  virtual ~MomentMap() = default;

  /// U
  virtual Index dimension() const = 0;
  /// L
  virtual Index side() const = 0;
  /// A p whose Lambda(p) is positive definite and well conditioned.
  virtual Vector<T> interior_point() const = 0;

  /// Whether each cell of the lower triangle holds a coordinate of its own.
  virtual bool is_rearrangement() const { return false; }

  /// Whether the coordinates' matrices have norms of at most about 1, and entries of either sign.
  virtual bool is_normalized() const { return false; }

  /// matrix = Lambda(p), both triangles.
  virtual void apply(VectorIn<T> p, MatrixOut<T> matrix) const = 0;
  /// out = Lambda*(s), for a symmetric s.
  virtual void adjoint(MatrixIn<T> s, VectorOut<T> out) const = 0;
  /// lower(sum) += Diag(scale) H Diag(scale), where H x = Lambda*(s Lambda(x) s) and s is positive definite.
  virtual void add_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const = 0;
  /// That H by columns, each far cheaper than a product; null if the map has no such way. s must outlive it.
  virtual Columns<T> hessian_columns(const Matrix<T>& /*s*/) const { return nullptr; }
  /// An R for which that H is the entrywise square of R R^T, if SquaredGrams would beat add_hessian with it,
  /// in single precision or in double. Otherwise empty.
  virtual Matrix<T> hessian_root(const Matrix<T>& /*s*/, bool /*single*/) const { return {}; }
  /// The time of add_hessian, as the number of columns of a root that SquaredGrams takes in that time in
  /// double. It is 0 for a map that never gives a root.
  virtual double hessian_depth() const { return 0; }
};

/// A map on values at points: Lambda(p) = W Diag(p) W^T, where W holds the basis at the points.
/// Its H is the entrywise square of W^T s W.
template <class T>
class InterpolantMap : public MomentMap<T> {
 public:
  Vector<T> interior_point() const override {
    return Vector<T>::Constant(this->dimension(), 1 / static_cast<T>(this->dimension()));
  }
  /// values = W^T coefficients: each column, a polynomial in the basis, at the points.
  virtual void evaluate(MatrixIn<T> coefficients, MatrixOut<T> values) const = 0;

  Columns<T> hessian_columns(const Matrix<T>& s) const override {
    Matrix<T> half(this->dimension(), this->side());
    evaluate(s, half);
    return [this, half = std::move(half)](Indices wanted, MatrixOut<T> panel) {
      Matrix<T> rows(half.cols(), length(wanted));
      for (Index j = 0; j < rows.cols(); ++j) rows.col(j) = half.row(wanted[j]).transpose();
      evaluate(rows, panel);
      panel = panel.cwiseAbs2();
    };
  }

 protected:
  /// W^T C, where s = C C^T; empty if rounding keeps s from factoring.
  Matrix<T> root_of(Matrix<T> s) const {
    if (!Blas<T>::cholesky(s)) return {};
    for (Index j = 1; j < s.cols(); ++j) s.col(j).head(j).setZero();
    Matrix<T> root(this->dimension(), this->side());
    evaluate(s, root);
    return root;
  }
};

template <class T>
using MapPointer = std::shared_ptr<const MomentMap<T>>;

}  // namespace lissos

#pragma once

#include "interp/maps/moment_map.hpp"

namespace lissos {

/// A map that stores the matrix of each coordinate. The first ones belong to points, and are w b b^T. The
/// others are any symmetric matrices, and each costs the Hessian as much as L points do.
class StoredMap final : public MomentMap<double> {
 public:
  /// `points` has a column b for each weight w, and `matrices` a packed one for each further coordinate.
  StoredMap(Matrix<double> points, Vector<double> weights, Matrix<double> matrices)
      : points_(std::move(points)), weights_(std::move(weights)), matrices_(std::move(matrices)) {}

  /// The lower triangle by columns, with sqrt(2) off the diagonal so that inner products are kept.
  static void pack(MatrixIn<double> matrix, VectorOut<double> packed);
  /// The same map with one more coordinate.
  StoredMap with(MatrixIn<double> matrix) const;

  Index dimension() const override { return weights_.size() + matrices_.cols(); }
  Index side() const override { return points_.rows(); }
  /// It knows of none, so its cone needs a start.
  Vector<double> interior_point() const override { return Vector<double>::Zero(dimension()); }
  void apply(VectorIn<double> p, MatrixOut<double> matrix) const override;
  void adjoint(MatrixIn<double> s, VectorOut<double> out) const override;
  void add_hessian(MatrixIn<double> s, VectorIn<double> scale, MatrixOut<double> sum) const override;

 private:
  Matrix<double> points_;
  Vector<double> weights_;
  Matrix<double> matrices_;
};

}  // namespace lissos

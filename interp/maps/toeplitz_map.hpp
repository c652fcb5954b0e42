#pragma once

#include <functional>
#include <mutex>

#include "interp/maps/moment_map.hpp"
#include "interp/points/lattice_transform.hpp"

namespace lissos {

/// The map of one variable with the basis T_0, ..., T_{L-1}: Lambda_ij = (y_{i+j} + y_{|i-j|}) / 2 for the
/// Chebyshev moments y. It needs no table of products. A cone of this map on points has an equivalent that
/// forms no matrix products, ToeplitzCone.
class ToeplitzMap final : public MomentMap<double> {
 public:
  /// The coordinates are values at the points of `transform`, or the moments themselves if that is null.
  /// `general` makes the same map of another kind, once a Hessian is asked for.
  ToeplitzMap(Index side, std::shared_ptr<const LatticeTransform<double>> transform,
              std::function<MapPointer<double>()> general)
      : side_(side), transform_(std::move(transform)), make_general_(std::move(general)) {}

  const std::shared_ptr<const LatticeTransform<double>>& transform() const { return transform_; }

  Index dimension() const override { return transform_ ? transform_->points() : 2 * side_ - 1; }
  Index side() const override { return side_; }
  Vector<double> interior_point() const override;
  void apply(VectorIn<double> p, MatrixOut<double> matrix) const override;
  void adjoint(MatrixIn<double> s, VectorOut<double> out) const override;

  void add_hessian(MatrixIn<double> s, VectorIn<double> scale, MatrixOut<double> sum) const override {
    general().add_hessian(s, scale, sum);
  }
  Columns<double> hessian_columns(const Matrix<double>& s) const override {
    return general().hessian_columns(s);
  }
  Matrix<double> hessian_root(const Matrix<double>& s, bool single) const override {
    return general().hessian_root(s, single);
  }

 private:
  const MomentMap<double>& general() const;

  Index side_;
  std::shared_ptr<const LatticeTransform<double>> transform_;
  std::function<MapPointer<double>()> make_general_;
  mutable std::mutex mutex_;
  mutable MapPointer<double> general_;
};

}  // namespace lissos

#pragma once

#include "cones/cone.hpp"

namespace lissos {

/// {u : u_0 >= |(u_1, ...)|}, or rotated {u : 2 u_0 u_1 >= |(u_2, ...)|^2, u_0 >= 0, u_1 >= 0}. Both are
/// u^T J u >= 0 for a J with J^2 = I, and both are self-dual. f = -log u^T J u and nu = 2.
template <class T>
class SecondOrderCone final : public Cone<T> {
 public:
  /// The dimension is at least 1, or 2 if rotated.
  explicit SecondOrderCone(Index dimension, bool rotated = false)
      : dimension_(dimension), rotated_(rotated) {}
  bool rotated() const { return rotated_; }

  std::string name() const override { return rotated_ ? "rotated second-order" : "second-order"; }
  Index dimension() const override { return dimension_; }
  T barrier_parameter() const override { return 2; }
  Vector<T> interior_point() const override;
  std::unique_ptr<Barrier<T>> evaluate(VectorIn<T> u) const override;
  bool closed_form() const override { return true; }
  bool has_scaling() const override { return true; }
  ScaledPair<T> scale(VectorIn<T> u, VectorIn<T> dual_variable) const override;

 private:
  Index dimension_;
  bool rotated_;
};

/// That cone's Hessian, as diagonal I + added added^T - removed removed^T. The two vectors are orthogonal.
template <class T>
struct SecondOrderHessian {
  /// The barrier must be a SecondOrderCone's.
  static SecondOrderHessian of(const Barrier<T>& barrier);

  T diagonal;
  Vector<T> added;
  Vector<T> removed;
};

}  // namespace lissos

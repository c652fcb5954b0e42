#pragma once

#include "cones/cone.hpp"

namespace lissos {

/// {u : u >= 0}, with f = -sum log u_i.
template <class T>
class Orthant final : public Cone<T> {
 public:
  explicit Orthant(Index dimension) : dimension_(dimension) {}

  std::string name() const override { return "nonnegative"; }
  Index dimension() const override { return dimension_; }
  T barrier_parameter() const override { return static_cast<T>(dimension_); }
  Vector<T> interior_point() const override { return Vector<T>::Ones(dimension_); }
  std::unique_ptr<Barrier<T>> evaluate(VectorIn<T> u) const override;
  bool has_scaling() const override { return true; }
  ScaledPair<T> scale(VectorIn<T> u, VectorIn<T> dual_variable) const override;
  bool separable() const override { return true; }

 private:
  Index dimension_;
};

}  // namespace lissos

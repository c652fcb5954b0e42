#include "interp/maps/toeplitz_map.hpp"

#include "interp/base/limits.hpp"

namespace lissos {

Vector<double> ToeplitzMap::interior_point() const {
  if (!transform_) return Vector<double>::Unit(dimension(), 0);
  return Vector<double>::Constant(dimension(), 1 / static_cast<double>(dimension()));
}

void ToeplitzMap::apply(VectorIn<double> p, MatrixOut<double> matrix) const {
  poll_limits();
  Vector<double> y(2 * side_ - 1);
  if (transform_) {
    transform_->moments(p, y);
  } else {
    y = p;
  }
  Vector<double> mirrored(2 * side_ - 1);
  mirrored << y.segment(1, side_ - 1).reverse(), y.head(side_);
  for (Index j = 0; j < side_; ++j)
    matrix.col(j) = (y.segment(j, side_) + mirrored.segment(side_ - 1 - j, side_)) / 2;
}

void ToeplitzMap::adjoint(MatrixIn<double> s, VectorOut<double> out) const {
  poll_limits();
  Vector<double> coefficients = Vector<double>::Zero(2 * side_ - 1);
  for (Index j = 0; j < side_; ++j) {
    const auto below = s.col(j).tail(side_ - 1 - j);
    coefficients[0] += s(j, j) / 2;
    coefficients[2 * j] += s(j, j) / 2;
    coefficients.segment(1, below.size()) += below;
    coefficients.segment(2 * j + 1, below.size()) += below;
  }
  if (transform_) {
    transform_->values(coefficients, out);
  } else {
    out = coefficients;
  }
}

const MomentMap<double>& ToeplitzMap::general() const {
  // The lock is not held while the map is made: a thread that waits in a parallel loop there may take up
  // another cone of this same map.
  {
    const std::lock_guard lock(mutex_);
    if (general_) return *general_;
  }
  MapPointer<double> made = make_general_();
  const std::lock_guard lock(mutex_);
  if (!general_) general_ = std::move(made);
  return *general_;
}

}  // namespace lissos

#include "solver/iterative/anderson.hpp"

#include <Eigen/Cholesky>

#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

// This share of their mean is added to the diagonal of the normal equations.
constexpr double kAndersonShift = 1e-7;
// An extrapolated point may have a step that is this many times as long as the one before.
constexpr double kMostGrowth = 2;

}  // namespace

Anderson::Anderson(Index dimension, Index memory)
    : steps_(dimension, memory), images_(dimension, memory), products_(memory, memory) {}

void Anderson::reset() {
  last_step_.resize(0);
  count_ = 0;
}

void Anderson::advance(Vector<double>& point, const Vector<double>& step) {
  if (count_ > 0 && !(step.norm() <= kMostGrowth * last_step_.norm())) {
    point = last_image_;
    return reset();
  }
  point += step;
  const bool has_last = last_step_.size() > 0;
  const Index slot = count_ % steps_.cols();
  if (has_last) {
    steps_.col(slot) = (step - last_step_).cast<float>();
    images_.col(slot) = (point - last_image_).cast<float>();
  }
  last_step_ = step;
  last_image_ = point;
  if (!has_last) return;

  const Index used = std::min(++count_, steps_.cols());
  Matrix<float> sides(step.size(), 2), products(used, 2);
  sides << steps_.col(slot), step.cast<float>();
  Kernels<float>::multiply(1, steps_.leftCols(used), Op::transposed, sides, Op::plain, 0, products);
  products_.col(slot).head(used) = products.col(0).cast<double>();
  products_.row(slot).head(used) = products.col(0).cast<double>().transpose();
  Matrix<double> normal = products_.topLeftCorner(used, used);
  normal.diagonal().array() += kAndersonShift * normal.diagonal().mean();
  const Vector<float> mix = normal.ldlt().solve(products.col(1).cast<double>()).cast<float>();
  if (!mix.allFinite()) return reset();
  Kernels<float>::multiply(1, images_.leftCols(used), Op::plain, mix, Op::plain, 0, sides.col(0));
  point -= sides.col(0).cast<double>();
}

}  // namespace lissos

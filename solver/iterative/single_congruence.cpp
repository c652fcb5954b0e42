#include "solver/iterative/single_congruence.hpp"

#include "interp/linalg/blas.hpp"

namespace lissos {

SingleCongruence::SingleCongruence(const ProductTable& table)
    : ranks_(table.side(), table.side()), matrix_(table.side(), table.side()) {
  for (Index j = 0; j < table.side(); ++j) {
    for (Index i = j; i < table.side(); ++i) ranks_(i, j) = ranks_(j, i) = table.product(i, j)[0];
  }
}

void SingleCongruence::set(const Matrix<double>& s) {
  unit_ = s.diagonal().maxCoeff();
  s_ = (s / unit_).cast<float>();
}

void SingleCongruence::apply(const Vector<double>& x, Vector<double>& out) {
  const Index side = ranks_.rows();
  const double size = x.norm();
  out.setZero(x.size());
  if (size == 0) return;
  moments_ = (x / size).cast<float>();
  for (Index k = 0; k < ranks_.size(); ++k) matrix_(k) = moments_[ranks_(k)];
  Matrix<float> product = lower_congruence(s_, matrix_);
  for (Index j = 0; j < side; ++j) {
    product(j, j) /= 2;
    for (Index i = j; i < side; ++i) out[ranks_(i, j)] += product(i, j);
  }
  out *= 2 * size * unit_ * unit_;
}

}  // namespace lissos

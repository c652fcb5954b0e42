#include "solver/newton/border.hpp"

namespace lissos {

template <class T>
bool Border<T>::factor(CoreSystem<T>& core) {
  using Entry = typename SparseMatrix<T>::InnerIterator;
  const Index rows = a_transposed_.cols();
  weights_.setZero(rows);
  for_each_entry(a_transposed_, [&](Index node, Index row, T value) {
    const T diagonal = core.diagonal(node);
    weights_[row] += value * value / (diagonal > 0 ? diagonal : T(1));
  });
  for (Index row = 0; row < rows; ++row) {
    weights_[row] = weights_[row] > 0 ? 1 / weights_[row] : T(0);
    for (Entry j(a_transposed_, row); j; ++j) {
      for (Entry i = j; i; ++i) core.add(i.row(), j.row(), weights_[row] * i.value() * j.value());
    }
  }
  if (!core.factor()) return false;

  solved_rows_ = a_transposed_;
  for (Index row = 0; row < rows; ++row) core.solve(solved_rows_.col(row));
  schur_factor_ = a_transposed_.transpose() * solved_rows_;
  schur_scales_ =
      schur_factor_.diagonal().unaryExpr([](T entry) { return entry > 0 ? 1 / sqrt(entry) : T(1); });
  schur_factor_ = schur_scales_.asDiagonal() * schur_factor_ * schur_scales_.asDiagonal();
  return cholesky_.factor(schur_factor_);
}

template <class T>
void Border<T>::solve(CoreSystem<T>& core, VectorOut<T> both) const {
  auto x = both.head(a_transposed_.rows());
  auto y = both.tail(a_transposed_.cols());
  // The multiples change the solution only by weights * q in y.
  const Vector<T> q = y;
  core.solve(x);
  y = schur_scales_.cwiseProduct(a_transposed_.transpose() * x - q);
  Blas<T>::cholesky_solve(schur_factor_, y);
  y.array() *= schur_scales_.array();
  Kernels<T>::multiply(-1, solved_rows_, Op::plain, y, Op::plain, 1, x);
  y += weights_.cwiseProduct(q);
}

LISSOS_INSTANTIATE(Border);

}  // namespace lissos

#include "solver/newton/saddle_system.hpp"

#include "interp/base/threads.hpp"

namespace lissos {
namespace {

/// Scales each column to unit length and returns the factors; a zero column keeps the factor 1.
template <class T>
Vector<T> normalize_columns(Matrix<T>& matrix) {
  Vector<T> factors(matrix.cols());
  for (Index j = 0; j < matrix.cols(); ++j) {
    const T norm = matrix.col(j).norm();
    factors[j] = norm > 0 ? 1 / norm : 1;
    matrix.col(j) *= factors[j];
  }
  return factors;
}

}  // namespace

template <class T>
bool SaddleSystem<T>::factor_scaled(const Vector<T>& scale, const Matrix<T>& update) {
  const Index order = factor_.rows();
  parallel_ranges(order, 64, 10.0 * order * order, [&](Index first, Index last) {
    for (Index j = first; j < last; ++j)
      factor_.col(j).tail(order - j).array() *= scale[j] * scale.tail(order - j).array();
  });
  Blas<T>::rank_update(1, update, Op::plain, factor_);
  return cholesky_.factor(factor_);
}

template <class T>
bool SaddleSystem<T>::factor(Matrix<T> a_transposed) {
  column_scale_ = diagonal().unaryExpr([](T entry) { return entry > 0 ? 1 / sqrt(entry) : T(1); });
  reduced_rows_ = std::move(a_transposed);
  reduced_rows_.array().colwise() *= column_scale_.array();
  row_scale_ = normalize_columns(reduced_rows_);
  if (!factor_scaled(column_scale_, reduced_rows_)) return false;

  solve_triangular(Op::plain, reduced_rows_);
  reduced_scale_ = normalize_columns(reduced_rows_);
  schur_factor_.setZero(reduced_rows_.cols(), reduced_rows_.cols());
  Blas<T>::rank_update(1, reduced_rows_, Op::transposed, schur_factor_);
  return schur_cholesky_.factor(schur_factor_);
}

template <class T>
void SaddleSystem<T>::solve(VectorOut<T> x, VectorOut<T> y) const {
  // In scaled terms, (D M D + B^T B) x + B^T w = r and B x = q, and then y = w + q.
  const Vector<T> q = row_scale_.cwiseProduct(y);
  x.array() *= column_scale_.array();
  solve_triangular(Op::plain, x);
  y = reduced_scale_.cwiseProduct(q);
  Kernels<T>::multiply(1, reduced_rows_, Op::transposed, x, Op::plain, -1, y);
  Blas<T>::cholesky_solve(schur_factor_, y);
  Kernels<T>::multiply(-1, reduced_rows_, Op::plain, y, Op::plain, 1, x);
  solve_triangular(Op::transposed, x);
  x.array() *= column_scale_.array();
  y = row_scale_.cwiseProduct(reduced_scale_.cwiseProduct(y) + q);
}

LISSOS_INSTANTIATE(SaddleSystem);

}  // namespace lissos

#include "interp/linalg/lu.hpp"

#include <cblas.h>
#include <lapacke.h>

#include <numeric>

#include "interp/linalg/blas.hpp"
#include "interp/linalg/sliced_product.hpp"

namespace lissos {
namespace {

// Up to this many columns, dot products are faster than matrix products.
constexpr Index kLuLeaf = 16;

/// Factors the columns [first, last), to which all earlier ones have been applied. Swaps whole rows.
template <class T>
bool factor_lu_columns(Matrix<T>& a, Index first, Index last, std::vector<int>& rows) {
  const Index n = a.rows();
  if (last - first > kLuLeaf) {
    const Index head = (last - first) / 2, middle = first + head;
    if (!factor_lu_columns(a, first, middle, rows)) return false;
    Matrix<T> unit_lower = a.block(first, first, head, head);
    unit_lower.diagonal().setOnes();
    auto upper = a.block(first, middle, head, last - middle);
    Blas<T>::triangular_solve(Side::left, unit_lower, Op::plain, upper);
    Blas<T>::multiply(-1, a.block(middle, first, n - middle, head), Op::plain, upper, Op::plain, 1,
                      a.block(middle, middle, n - middle, last - middle));
    return factor_lu_columns(a, middle, last, rows);
  }
  for (Index j = first; j < last; ++j) {
    poll_limits();
    for (Index i = first; i < n; ++i)
      a(i, j) -= strided_dot(std::min(i, j) - first, &a(i, first), n, &a(first, j), 1);
    Index pivot = j;
    for (Index i = j; i < n; ++i) pivot = abs(a(i, j)) > abs(a(pivot, j)) ? i : pivot;
    if (a(pivot, j) == 0) return false;
    if (pivot != j) a.row(j).swap(a.row(pivot));
    std::swap(rows[j], rows[pivot]);
    a.col(j).tail(n - j - 1) *= 1 / a(j, j);
  }
  return true;
}

}  // namespace

template <class T>
bool PivotedLu<T>::factor() {
  const int n = static_cast<int>(factors_.rows());
  rows_.resize(n);
  std::iota(rows_.begin(), rows_.end(), 0);
  if (n == 0) return true;
  if constexpr (kHasBlas<T>) {
    std::vector<lapack_int> swaps(n);
    if (LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, factors_.data(), n, swaps.data()) != 0) return false;
    for (int k = 0; k < n; ++k) std::swap(rows_[k], rows_[swaps[k] - 1]);
    return true;
  } else {
    return factor_lu_columns(factors_, 0, n, rows_);
  }
}

template <class T>
void PivotedLu<T>::solve(VectorOut<T> x) const {
  const Index n = x.size();
  const Vector<T> unpermuted = x;
  for (Index k = 0; k < n; ++k) x[k] = unpermuted[rows_[k]];
  if constexpr (!kHasBlas<T>) {
    for (Index k = 0; k < n; ++k) x[k] -= strided_dot(k, &factors_(k, 0), n, x.data(), 1);
    for (Index k = n - 1; k >= 0; --k) {
      if (k + 1 < n) x[k] -= strided_dot(n - k - 1, &factors_(k, k + 1), n, &x[k + 1], 1);
      x[k] /= factors_(k, k);
    }
  } else if (n > 0) {
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasUnit, n, factors_.data(), n, x.data(), 1);
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, n, factors_.data(), n, x.data(), 1);
  }
}

template <class T>
void PivotedLu<T>::solve_transposed(VectorOut<T> x) const {
  const Index n = x.size();
  Vector<T> own = x;
  const auto dot = [&](Index k, Index first, Index count) -> T {
    if (count == 0) return 0;
    if constexpr (kHasBlas<T>) return cblas_ddot(count, &factors_(first, k), 1, &own[first], 1);
    return strided_dot(count, &factors_(first, k), 1, &own[first], 1);
  };
  for (Index k = 0; k < n; ++k) own[k] = (own[k] - dot(k, 0, k)) / factors_(k, k);
  for (Index k = n - 1; k >= 0; --k) own[k] -= dot(k, k + 1, n - k - 1);
  for (Index k = 0; k < n; ++k) x[rows_[k]] = own[k];
}

LISSOS_INSTANTIATE(PivotedLu);

}  // namespace lissos

#pragma once

#include <vector>

#include "interp/base/sparse.hpp"

/// Ranks and null spaces of a conic program's sparse data, which hold only up to their rounding.
namespace lissos {

/// A sum that cancels to this share of its terms is 0 up to the rounding of the data.
inline constexpr double kCancelled = 1e-13;

/// The indices below `count` that are not among these.
std::vector<Index> complement_of(const std::vector<Index>& sorted, Index count);
/// The product, without the entries that have cancelled.
SparseMatrix<double> clean_product(const SparseMatrix<double>& left, const SparseMatrix<double>& right);
/// The matrices one above the other, with each row scaled to a largest entry of 1.
SparseMatrix<double> stacked_rows(std::initializer_list<SparseMatrix<double>> parts);

/// A largest set of independent columns, and the inner products of all columns once they have the length 1.
struct ColumnBasis {
  explicit ColumnBasis(const SparseMatrix<double>& matrix);

  /// For each other column, the combination with the independent ones that vanishes.
  Matrix<double> null_space() const;

  Matrix<double> products;
  Vector<double> scales;
  std::vector<Index> columns;
  /// The Cholesky factor of the independent columns' products.
  Matrix<double> factor;
};

}  // namespace lissos

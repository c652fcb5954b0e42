#pragma once

#include <memory>
#include <vector>

#include "interp/base/sparse.hpp"

namespace lissos {

/// A mostly dense matrix whose columns are multiples of a few distinct ones. On points, the rows of an
/// unknown polynomial hold its basis at those points, once for each constraint that it occurs in. Products
/// then take one dense pass over that basis.
class RepeatedColumns {
 public:
  /// Null if the matrix is small, or if its distinct columns are mostly zeros. Columns count as multiples if
  /// they differ by rounding.
  static std::shared_ptr<const RepeatedColumns> of(const SparseMatrix<double>& a);

  /// Column j of the matrix is scales()[j] times column places()[j] of distinct().
  const Matrix<double>& distinct() const { return distinct_; }
  const std::vector<Index>& places() const { return places_; }
  const Vector<double>& scales() const { return scales_; }

  /// A x, and A^T y.
  Vector<double> product(const Vector<double>& x) const;
  Vector<double> transposed_product(const Vector<double>& y) const;

 private:
  Matrix<double> distinct_;
  std::vector<Index> places_;
  Vector<double> scales_;
};

}  // namespace lissos

#pragma once

#include <vector>

#include "interp/base/types.hpp"

namespace lissos {

/// P A = L U with partial pivoting, for indefinite dense systems. LAPACK factors in double. The other
/// scalars halve the columns until most of the work is sliced_product, which is faster than Eigen's kernels.
template <class T>
class PivotedLu {
 public:
  /// Where the caller puts A, which `factor` overwrites.
  Matrix<T>& matrix() { return factors_; }
  /// False if a pivot is 0.
  bool factor();
  /// x = A^-1 x
  void solve(VectorOut<T> x) const;
  /// x = A^-T x
  void solve_transposed(VectorOut<T> x) const;

 private:
  Matrix<T> factors_;
  /// Row k of P A is row rows_[k] of A.
  std::vector<int> rows_;
};

}  // namespace lissos

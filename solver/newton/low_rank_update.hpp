#pragma once

#include <functional>

#include "interp/base/types.hpp"
#include "interp/linalg/lu.hpp"

namespace lissos {

/// Solves with K + U S U^T by solves with K, after Sherman, Morrison and Woodbury. U has a few columns, and S
/// is a diagonal of signs.
template <class T>
class LowRankUpdate {
 public:
  /// `solve` overwrites a vector with K^-1 times it. False if the sum is singular.
  bool factor(Matrix<T> columns, Vector<T> signs, const std::function<void(VectorOut<T>)>& solve);
  /// Turns a solution with K into that with the sum.
  void correct(VectorOut<T> x) const;

 private:
  Matrix<T> columns_;
  Vector<T> signs_;
  /// K^-1 U, and the factors of S + U^T K^-1 U.
  Matrix<T> solved_;
  PivotedLu<T> capacitance_;
};

}  // namespace lissos

#pragma once

#include <limits>

#include "interp/linalg/blas.hpp"

namespace lissos {

/// Factors the positive semidefinite matrix in a's lower triangle, whose diagonal should be near 1. If
/// rounding has made it indefinite, the diagonal is shifted until it factors. The upper triangle is
/// overwritten.
template <class T>
class ShiftedCholesky {
 public:
  /// Past this, refinement cannot make up for the shift.
  static constexpr double kLargestShift = 1e-5;

  bool factor(MatrixOut<T> a) {
    Blas<T>::mirror_lower(a);
    const Vector<T> diagonal = a.diagonal();
    // A matrix that needed a shift is usually followed by another, so the last shift is tried first.
    for (; shift_ < kLargestShift; shift_ = std::max(8 * shift_, 2 * std::numeric_limits<T>::epsilon())) {
      a.diagonal() = diagonal + shift_ * diagonal.cwiseMax(T{1});
      if (Blas<T>::cholesky(a)) return true;
      for (Index j = 0; j < a.cols(); ++j)
        a.col(j).tail(a.rows() - j) = a.row(j).tail(a.rows() - j).transpose();
    }
    shift_ = 0;
    return false;
  }

  /// What the last factorization added to a unit diagonal.
  T shift() const { return shift_; }

 private:
  T shift_ = 0;
};

}  // namespace lissos

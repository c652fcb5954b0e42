#pragma once

#include <vector>

#include "interp/base/types.hpp"
#include "interp/linalg/vector_kernels.hpp"

namespace lissos {

/// A sum of terms Diag(w) (R R^T)^2 Diag(w), squared entrywise, as the Hessians of interpolant maps are. All
/// terms are formed in one pass, in the arithmetic of F, and squared while they are still in registers. That
/// needs has_fused_vectors().
template <class F>
class SquaredGrams {
 public:
  explicit SquaredGrams(Index order = 0) : diagonal_(Vector<double>::Zero(order)) {}

  void add_term(const Matrix<double>& root, const Vector<double>& weights);
  /// The columns of all roots together.
  Index depth() const;
  const Vector<double>& diagonal() const { return diagonal_; }
  /// lower(sum) = Diag(scale) this Diag(scale), plus what it held if `keep`.
  void write(const Vector<double>& scale, bool keep, MatrixOut<F> sum) const;

 private:
  struct Term {
    /// R with rows of unit length, which keeps floats in range. A column holds a few rows, interleaved.
    Matrix<F> panels;
    Vector<double> weights;
  };

  SquareShape shape_ = square_shape<F>(has_wide_vectors());
  std::vector<Term> terms_;
  Vector<double> diagonal_;
};

}  // namespace lissos

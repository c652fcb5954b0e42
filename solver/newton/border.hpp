#pragma once

#include "solver/newton/core_system.hpp"

namespace lissos {

/// The system M x + A^T y = r, A x = q, with a semidefinite M in a CoreSystem and few rows in A. As in
/// SaddleSystem, M takes a multiple of each row's outer product, and so has a Cholesky factor. In the core
/// itself the rows would make it indefinite, and a sparse LU factorization takes several times as long.
template <class T>
class Border {
 public:
  /// Each row costs a solve in every factorization. An iteration has about this many solves anyway.
  static constexpr Index kMostRows = 16;

  /// Each column's places must lie in one of the core's cliques.
  explicit Border(SparseMatrix<T> a_transposed) : a_transposed_(std::move(a_transposed)) {}

  /// The core holds M.
  bool factor(CoreSystem<T>& core);
  /// Takes r and then q, and leaves x and y there.
  void solve(CoreSystem<T>& core, VectorOut<T> both) const;
  void reset_shift() { cholesky_ = {}; }

 private:
  SparseMatrix<T> a_transposed_;
  /// The multiple of each outer product.
  Vector<T> weights_;
  /// M^-1 A^T, and the factor of A M^-1 A^T with the scales that give it a unit diagonal.
  Matrix<T> solved_rows_;
  Matrix<T> schur_factor_;
  Vector<T> schur_scales_;
  ShiftedCholesky<T> cholesky_;
};

}  // namespace lissos

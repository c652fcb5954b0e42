#pragma once

#include "interp/base/sparse.hpp"
#include "solver/newton/sparse_factor.hpp"

namespace lissos {

/// The projection onto the solutions of sparse equations A x = 0, which is orthogonal under a positive
/// diagonal D. It stores only the sparse factor of A D^-1 A^T. The rows may depend on each other.
class EqualityProjection {
 public:
  explicit EqualityProjection(const SparseMatrix<double>& a) : a_(a) {}
  EqualityProjection(const EqualityProjection&) = delete;
  EqualityProjection& operator=(const EqualityProjection&) = delete;

  const SparseMatrix<double>& equations() const { return a_; }
  /// Takes D's diagonal. False if the factorization fails, and then nothing else may be called.
  bool factor(const Vector<double>& diagonal);

  /// The x with A x = q that is least under D.
  Vector<double> least_solution(Vector<double> q) const;
  void project(VectorOut<double> x) const;
  /// The transposed projection: subtracts the A^T y that leaves r least under D^-1, and returns that y.
  Vector<double> reduce(VectorOut<double> r) const;

 private:
  void solve_normal(Vector<double>& y) const;

  SparseMatrix<double> a_;
  Vector<double> inverse_diagonal_;
  LowerPattern pattern_;
  std::unique_ptr<SparseFactor<double>> factor_;
};

}  // namespace lissos

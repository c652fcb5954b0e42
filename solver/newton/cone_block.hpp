#pragma once

#include <vector>

#include "interp/base/index_lists.hpp"
#include "solver/ipm/conic_problem.hpp"
#include "solver/ipm/newton.hpp"

namespace lissos {

/// One cone's term G_k^T W_k G_k of the Newton matrix, over the variables that the cone touches.
template <class T>
class ConeBlock {
 public:
  /// `g` has a column for each of `columns`. With `dual`, W_k is the inverse of mu H_k.
  ConeBlock(std::vector<Index> columns, SparseMatrix<T> g, bool dual);
  /// One block for each cone of the problem.
  static std::vector<ConeBlock> split(const ConicProblem<T>& problem);
  /// The memory that add_to takes for itself, in bytes, if G_k has this many columns and entries.
  static double workspace_bytes(const ConeUse<T>& use, Index columns, Index entries);

  /// The variables, ascending.
  const std::vector<Index>& columns() const { return columns_; }
  /// G_k over those variables.
  const SparseMatrix<T>& g() const { return g_; }
  bool dual() const { return dual_; }
  /// G_k's diagonal if it has nothing else, as for an SOS cone on values at points; else empty.
  const Vector<T>& diagonal() const { return diagonal_; }

  /// Adds the term to the lower triangle of `sum`, whose order is that of columns(). False if a Hessian that
  /// must be inverted is singular.
  bool add_to(const Barrier<T>& barrier, T mu, MatrixOut<T> sum) const;
  /// The same for a larger `sum`, in which the variables have these ascending positions.
  bool add_at(const Barrier<T>& barrier, T mu, Indices positions, MatrixOut<T> sum) const;
  /// Makes `panel` these columns of the term. `hessian` is the barrier's hessian_columns(). False as above.
  bool term_columns(const Barrier<T>& barrier, const Columns<T>& hessian, T mu, Indices wanted,
                    Matrix<T>& panel) const;
  /// The diagonal of W_k, for a separable cone.
  Vector<T> diagonal_weights(const Barrier<T>& barrier, T mu) const;

 private:
  /// Whether G_k has so many entries that BLAS on a dense copy beats going through them.
  bool is_dense() const;
  void add_rows(const Vector<T>& weights, Indices positions, MatrixOut<T> sum) const;
  void add_dense_rows(const Vector<T>& weights, MatrixOut<T> sum) const;
  bool add_by_products(const Barrier<T>& barrier, T mu, MatrixOut<T> sum) const;
  void add_through_hessian(const Barrier<T>& barrier, T mu, MatrixOut<T> sum) const;
  /// lower(sum) += weight G_k^T product, in the columns from `first` on.
  void add_projection(const Matrix<T>& product, Index first, T weight, MatrixOut<T> sum) const;

  std::vector<Index> columns_;
  SparseMatrix<T> g_;
  SparseMatrix<T> g_transposed_;
  bool dual_;
  Vector<T> diagonal_;
};

/// out += the sum of mu G_k^T H_k G_k x over these blocks, by Hessian products. With all of a problem's
/// blocks that is M x, provided that no cone is used as its dual.
void add_newton_product(std::span<const ConeBlock<double>> blocks, Barriers<double> barriers, double mu,
                        VectorIn<double> x, VectorOut<double> out);

}  // namespace lissos

#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "interp/base/index_lists.hpp"
#include "interp/linalg/lu.hpp"
#include "solver/newton/shifted_cholesky.hpp"
#include "solver/newton/sparse_factor.hpp"

namespace lissos {

/// The pattern of a sum of terms that are dense on these cliques of ascending nodes, which are below `nodes`.
/// Nothing if so many of the entries of a matrix of this order are stored that dense kernels are faster.
std::optional<LowerPattern> sparse_pattern(const IndexLists& cliques, Index nodes, Index order);

/// A symmetric system [P, C^T; C, -S] with positive semidefinite P and S, summed from dense terms. Either
/// part may be absent, and the whole may be singular: solutions are those of a slightly shifted matrix.
/// It is stored and factored as a dense or a sparse matrix, by its pattern; in Wide it is always dense.
template <class T>
class CoreSystem {
 public:
  /// P has the first `variables` of the `order` nodes. Each of `cliques` holds the nodes of a term,
  /// ascending. A sparse matrix in double takes its factorization from `kept`, unless that is null.
  CoreSystem(Index order, Index variables, const IndexLists& cliques, KeptFactor* kept = nullptr);
  CoreSystem(const CoreSystem&) = delete;
  CoreSystem& operator=(const CoreSystem&) = delete;

  void clear();
  /// Adds a multiple of a term, given by its lower triangle, on nodes that lie in one clique.
  void add(Indices nodes, T weight, MatrixIn<T> term);
  /// Adds to an entry with i >= j, which is on the diagonal or in a clique.
  void add(Index i, Index j, T value);
  T diagonal(Index node) const { return sparse_ ? values_[pattern_.starts[node]] : dense_(node, node); }
  /// Factors the sum in place. False if no small shift lets it be factored.
  bool factor();
  void solve(VectorOut<T> x);
  /// Forgets the shift that the last matrices needed.
  void reset_shift();

 private:
  bool is_definite() const { return variables_ == 0 || variables_ == order_; }
  /// Each row's largest entry, once the columns have these scales.
  Vector<T> largest_entries(const Vector<T>& scale) const;
  /// Scales the matrix so that each row's largest entry is near 1, and a definite one is positive.
  void equilibrate();
  T shifted(Index node, T entry) const;
  bool factor_sparse();
  bool factor_pivoted();

  Index order_;
  Index variables_;
  Vector<T> scale_;
  T shift_ = 0;

  LowerPattern pattern_;
  std::vector<T> values_;
  std::shared_ptr<SparseFactor<T>> sparse_;

  Matrix<T> dense_;
  ShiftedCholesky<T> cholesky_;
  PivotedLu<T> lu_;
};

}  // namespace lissos

#pragma once

#include <memory>
#include <vector>

#include "interp/base/types.hpp"

namespace lissos {

/// The lower triangle of a symmetric matrix, by columns. Each column starts with its diagonal entry, and its
/// rows ascend.
struct LowerPattern {
  std::vector<Index> starts;
  std::vector<Index> rows;

  bool operator==(const LowerPattern&) const = default;
};

/// The factorizations of the matrices with one pattern, which must outlive them.
template <class T>
class SparseFactor {
 public:
  virtual ~SparseFactor() = default;
  /// False if the matrix is not definite, or singular. Throws Fault::too_large if memory runs out.
  virtual bool factor(const std::vector<T>& values) = 0;
  virtual void solve(VectorOut<T> x) = 0;
  /// How many entries the last lower factor had, if free pivoting chose them. Otherwise 0.
  virtual double pivoted_entries() const { return 0; }
};

/// CHOLMOD's Cholesky factorization for definite matrices, and UMFPACK's LU for the others. CHOLMOD's LDL^T
/// does not pivot, and so would need shifts that drown the small eigenvalues of a Hessian. The first
/// `variables` nodes are those of one sign.
std::unique_ptr<SparseFactor<double>> pivoted_sparse_factor(const LowerPattern& pattern, Index variables);

/// The last such factorization that was asked for. Its ordering and its symbolic part serve any later matrix
/// of its pattern.
class KeptFactor {
 public:
  /// The kept one if it has this pattern and is no longer in use; else a new one, which takes its place.
  std::shared_ptr<SparseFactor<double>> of(const LowerPattern& pattern, Index variables);

 private:
  struct Patterned {
    LowerPattern pattern;
    Index variables;
    std::unique_ptr<SparseFactor<double>> factor{};
  };
  std::shared_ptr<Patterned> last_;
};

/// Eigen's LDL^T, since SuiteSparse has no long double. An indefinite matrix does need those shifts.
std::unique_ptr<SparseFactor<Extended>> extended_sparse_factor(const LowerPattern& pattern, bool definite);

}  // namespace lissos

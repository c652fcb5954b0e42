#pragma once

#include "interp/linalg/squared_grams.hpp"
#include "solver/ipm/newton.hpp"
#include "solver/newton/cone_block.hpp"

namespace lissos {

/// Sums the cones' terms G_k^T W_k G_k into one dense Newton matrix M.
template <class T>
class DenseAssembly {
 public:
  explicit DenseAssembly(const ConicProblem<T>& problem)
      : order_(problem.c.size()), blocks_(ConeBlock<T>::split(problem)) {}
  /// About the most columns that the roots of gather_roots have together.
  static double root_columns(const ConicProblem<T>& problem);

  const std::vector<ConeBlock<T>>& blocks() const { return blocks_; }
  /// A rough cost of assembling the matrix and factoring it.
  double factor_flops() const;

  /// Makes lower(sum) the matrix. False as for ConeBlock::add_to.
  bool assemble(Barriers<T> barriers, T mu, Matrix<T>& sum) const;
  /// The same for the terms of these cones alone, which are added to it if `keep`.
  bool add_terms(Indices cones, Barriers<T> barriers, T mu, bool keep, Matrix<T>& sum) const;

 private:
  Index order_;
  std::vector<ConeBlock<T>> blocks_;
};

/// Gives `grams` the terms that it forms faster than their cones do, and returns the other cones.
template <class F>
std::vector<Index> gather_roots(const DenseAssembly<double>& assembly, Barriers<double> barriers, double mu,
                                SquaredGrams<F>& grams);

}  // namespace lissos

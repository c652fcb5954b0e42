#pragma once

#include <atomic>
#include <mutex>
#include <vector>

#include "interp/maps/moment_map.hpp"
#include "interp/maps/products.hpp"

namespace lissos {

/// The map on Chebyshev or monomial moments, where Lambda(y)_ij is the mean of the moments in the expansion
/// of b_i b_j. It needs no points, so it also serves bases that a reduction has thinned out.
template <class T>
class CoefficientMap final : public MomentMap<T> {
 public:
  /// A table without terms needs its `interior` point given.
  explicit CoefficientMap(std::shared_ptr<const ProductTable> table, Vector<T> interior = {});
  /// The mean of x^k or T_k(x) under the arcsine law on [-1, 1].
  static T arcsine_moment(Family family, int k);

  const ProductTable& table() const { return *table_; }
  const std::shared_ptr<const ProductTable>& shared_table() const { return table_; }
  Index dimension() const override { return table_->moments(); }
  Index side() const override { return table_->side(); }
  Vector<T> interior_point() const override;
  bool is_rearrangement() const override {
    return table_->entries() == dimension() && 2 * dimension() == side() * (side() + 1);
  }
  void apply(VectorIn<T> p, MatrixOut<T> matrix) const override;
  void adjoint(MatrixIn<T> s, VectorOut<T> out) const override;
  void add_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const override;
  Columns<T> hessian_columns(const Matrix<T>& s) const override;

  /// Column `moment` of the bilinear form <Lambda(e_a), left Lambda(e_moment) right^T>, from row `first` on.
  void bilinear_column(MatrixIn<T> left, MatrixIn<T> right, Index moment, Index first,
                       VectorOut<T> out) const;

 private:
  /// Lambda(e_moment) is the sum over its cells of weight (E_ij + E_ji).
  struct Cell {
    int i;
    int j;
    T weight;
  };

  /// Only Hessians need the cells, which in wide arithmetic take many times the table's memory.
  void list_cells() const;
  void add_hessian_by_cells(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const;

  std::shared_ptr<const ProductTable> table_;
  Vector<T> interior_;
  mutable std::mutex mutex_;
  mutable std::atomic<bool> is_listed_ = false;
  mutable std::vector<Index> starts_;
  mutable std::vector<Cell> cells_;
};

}  // namespace lissos

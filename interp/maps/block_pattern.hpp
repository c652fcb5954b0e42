#pragma once

#include <functional>
#include <vector>

#include "interp/base/types.hpp"

namespace lissos {

/// Where the blocks of a vector go in a symmetric block matrix: block k of the vector is put, times each
/// weight, at each place of places[k]. A place off the diagonal stands for its mirror image too.
template <class T>
struct BlockPattern {
  struct Place {
    Index row;
    Index column;  ///< at most `row`
    T weight;
  };
  Index order = 0;  ///< blocks along a side of the matrix
  std::vector<std::vector<Place>> places;

  /// The lower triangle by columns, with the entries off the diagonal scaled by sqrt 2.
  static BlockPattern symmetric(Index order);
  /// The same for a Hermitian matrix in its real form [Re, -Im; Im, Re], whose order is twice `order`. An
  /// entry below the diagonal is two blocks, its real and its imaginary part.
  static BlockPattern hermitian(Index order);
  /// Block 0 all along the diagonal, and the others down the first column.
  static BlockPattern arrow(Index order);

  /// Given the rows of `half` for some points, one a column, returns those columns of Q.
  using Finish = std::function<Matrix<T>(const Matrix<T>&)>;
  /// MomentMap::add_hessian for Lambda(p) = B D(p) B^T, where D(p) has the diagonal matrices of p's blocks at
  /// their places. With half = B^T s and Q = half B, each block of H is a sum of entrywise products of blocks
  /// of Q, which is formed a few columns at a time.
  void add_hessian(const Matrix<T>& half, const Finish& finish, VectorIn<T> scale, MatrixOut<T> sum) const;

  /// Calls visit(r, a, s, b, factor) so that the block of H in the rows of block `left` and the columns of
  /// block `right` is the sum of factor Q_ra o Q_sb.
  template <class Visit>
  void for_each_product(Index left, Index right, Visit&& visit) const {
    for (const auto& [i, j, first] : places[left]) {
      for (const auto& [a, b, second] : places[right]) {
        if (i != j && a != b) visit(i, b, j, a, 2 * first * second);
        visit(i, a, j, b, (i == j && a == b ? 1 : 2) * first * second);
      }
    }
  }
};

}  // namespace lissos

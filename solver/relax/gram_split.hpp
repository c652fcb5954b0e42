#pragma once

#include <span>
#include <utility>
#include <vector>

#include "interp/base/types.hpp"

namespace lissos {

/// A Gram matrix as a sum of V_k X_k V_k^T, with a small semidefinite X_k for each block. The moments then
/// have to make each V_k^T M V_k semidefinite, where M is the square's localizing matrix. A symmetry makes M
/// block diagonal in such a basis.
class GramSplit {
 public:
  /// A column of V_k, as pairs of a row and its entry.
  using Column = std::vector<std::pair<int, double>>;
  using Block = std::vector<Column>;

  /// M has the order `side`. The `symmetries` are permutations of its rows that leave it as it is.
  GramSplit(int side, std::vector<Block> blocks, std::span<const std::vector<int>> symmetries = {});
  /// The block whose columns are these unit vectors.
  static Block selection(std::span<const int> rows);

  const std::vector<Block>& blocks() const { return blocks_; }
  /// The entries of M that the blocks need, one from each class of equal ones.
  const std::vector<std::pair<int, int>>& cells() const { return cells_; }
  /// The place in cells() of the class of such an entry.
  int cell_at(int row, int column) const { return places_[static_cast<std::size_t>(column) * side_ + row]; }

  /// The whole Gram matrix from the X_k, which follow each other in the semidefinite cone's coordinates.
  /// Advances `entries` past them.
  template <class T>
  Matrix<T> joined(const T*& entries) const {
    Matrix<T> gram = Matrix<T>::Zero(side_, side_);
    for (const Block& block : blocks_) {
      // half = V L, where L is the lower triangle of X with half its diagonal, so that X = L + L^T.
      for (Index b = 0; b < length(block); ++b) {
        Vector<T> half = Vector<T>::Zero(side_);
        for (Index a = b; a < length(block); ++a) {
          const T entry = *entries++ * (a == b ? T(0.5) : sqrt(T(0.5)));
          for (const auto& [row, weight] : block[a]) half[row] += entry * T(weight);
        }
        for (const auto& [column, weight] : block[b]) gram.col(column) += T(weight) * half;
      }
    }
    return gram + gram.transpose();
  }

 private:
  int side_;
  std::vector<Block> blocks_;
  std::vector<std::pair<int, int>> cells_;
  std::vector<int> places_;
};

}  // namespace lissos

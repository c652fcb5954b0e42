#pragma once

#include <Eigen/SparseCore>
#include <vector>

#include "interp/base/types.hpp"

namespace lissos {

template <class T>
using SparseMatrix = Eigen::SparseMatrix<T>;
template <class T>
using Triplets = std::vector<Eigen::Triplet<T>>;

/// Entries at the same position are summed.
template <class T>
SparseMatrix<T> sparse_from(Index rows, Index columns, const Triplets<T>& entries) {
  SparseMatrix<T> result(rows, columns);
  if (rows > 0 && columns > 0) result.setFromTriplets(entries.begin(), entries.end());
  return result;
}

/// Calls visit(row, column, value) on each stored entry, column by column.
template <class T, class Visit>
void for_each_entry(const SparseMatrix<T>& matrix, Visit&& visit) {
  for (Index column = 0; column < matrix.cols(); ++column) {
    for (typename SparseMatrix<T>::InnerIterator it(matrix, column); it; ++it) {
      visit(it.row(), column, it.value());
    }
  }
}

}  // namespace lissos

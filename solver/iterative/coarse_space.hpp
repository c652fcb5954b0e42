#pragma once

#include "interp/base/types.hpp"

namespace lissos {

/// The x on which x -> Lambda*(S Lambda(x) S) is small, where S has the small eigenvectors `vectors`.
///
/// Their Lambda(x) is near a sum of v w^T + w v^T over those eigenvectors v. Few such sums are moment
/// matrices at all: for k minimizers in n variables, the k (n + 1) that stand for values and first
/// derivatives there. They are found as the sums that lose least when they are projected on the moment
/// matrices. The result has at least `least` and at most `most` columns.
///
/// All matrices are scaled: cell (i, j) holds the moment ranks(i, j) times scale(i) scale(j), and `cells` is
/// the sum of the squares of those factors for each moment.
Matrix<double> coarse_space(const Matrix<int>& ranks, const Vector<double>& scale,
                            const Vector<double>& cells, const Matrix<double>& vectors, Index least,
                            Index most);

}  // namespace lissos

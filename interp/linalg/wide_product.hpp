#pragma once

#include "interp/linalg/wide_dot.hpp"

namespace lissos {

/// A view of the rows of a matrix, or of its transpose.
struct WideRows {
  const Wide* data;
  Index rows;
  Index columns;
  Index down;    ///< from one row to the next
  Index across;  ///< from one column to the next

  const Wide& operator()(Index i, Index k) const { return data[i * down + k * across]; }
};

struct ProductMode {
  bool add;    ///< to what c holds, in place of overwriting it
  bool lower;  ///< only on and below the diagonal
};

/// c = alpha a b^T, on BLAS and the thread budget, by Ozaki's scheme. Each row of a and b is scaled by a
/// power of two and cut into s slices of about 22 bits, a = sum of a_t 2^(-w t). The products a_t b_u^T are
/// exact in double, and those with t + u < s are summed as integers and rounded once.
///
/// Slices hold a fixed number of bits below each row's largest entry, which is too few for an entry of the
/// product that comes from small entries alone. So the columns are first balanced between a and b, and one
/// product in double finds |a| |b|^T. That shows how many slices each entry needs, and the entries that need
/// more than is worth cutting take a wide_dot. With p bits and k columns, each entry of a b^T has the
/// classical bound on its error:
///
///     (k + 2) 2^-p (|a| |b|^T)
void wide_product(const Wide& alpha, const WideRows& a, const WideRows& b, ProductMode mode,
                  MatrixOut<Wide> c);

}  // namespace lissos

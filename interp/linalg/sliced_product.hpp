#pragma once

#include "interp/base/types.hpp"
#include "interp/linalg/wide_dot.hpp"

namespace lissos {

/// A view of the rows of a matrix, or of its transpose.
template <class T>
struct RowView {
  const T* data;
  Index rows;
  Index columns;
  Index down;    ///< from one row to the next
  Index across;  ///< from one column to the next

  const T& operator()(Index i, Index k) const { return data[i * down + k * across]; }
};

struct ProductMode {
  bool add;    ///< to what c holds, in place of overwriting it
  bool lower;  ///< only on and below the diagonal
};

/// c = alpha a b^T, in vector registers and on the thread budget. As in Ozaki's scheme, each row of a and b
/// is scaled by a power of two and cut into s slices, a = sum of a_t 2^(-w t). The products a_t b_u^T with t
/// + u < s are summed as integers and rounded once.
///
/// A fused multiply-add yields both halves of a product, so a slice has about 43 bits, and a quad takes
/// three. Slices that BLAS could multiply exactly would be half as wide, and take twice the time.
///
/// Slices hold a fixed number of bits below each row's largest entry, which is too few for an entry of the
/// product that comes from small entries alone. So the columns are first balanced between a and b, and one
/// product in double finds |a| |b|^T. That shows how many slices each entry needs, and the entries that need
/// more than is worth cutting take a dot product. With p bits and k columns, each entry of a b^T has the
/// classical bound on its error:
///
///     (k + 2) 2^-p (|a| |b|^T)
///
/// T is Wide or Extended. A processor without has_fused_vectors() takes dot products throughout.
template <class T>
void sliced_product(const T& alpha, const RowView<T>& a, const RowView<T>& b, ProductMode mode,
                    MatrixOut<T> c);

/// The sum of x[k x_step] y[k y_step] over k < count.
template <class T>
T strided_dot(Index count, const T* x, Index x_step, const T* y, Index y_step) {
  if constexpr (std::is_same_v<T, Wide>) {
    return wide_dot(count, x, x_step, y, y_step);
  } else {
    T sum = 0;
    for (Index k = 0; k < count; ++k) sum += x[k * x_step] * y[k * y_step];
    return sum;
  }
}

/// What a flop in T weighs in parallel_ranges, which allows for the slowness of Wide by itself.
template <class T>
inline constexpr double kFlopWeight = std::is_same_v<T, Extended> ? 20 : 1;

}  // namespace lissos

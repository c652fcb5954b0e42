#include "interp/maps/dense_map.hpp"

#include <algorithm>

#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

// Scaled columns of W are used this many at a time, while they are in cache. It is OpenBLAS's own depth.
constexpr Index kScaledPanel = 384;

}  // namespace

template <class T>
void DenseMap<T>::apply(VectorIn<T> p, MatrixOut<T> matrix) const {
  // Symmetric updates, which take half the work of a general product, need one sign of p at a time.
  Matrix<T> panel(side(), std::min(kScaledPanel, dimension()));
  matrix.setZero();
  for (const T sign : {1, -1}) {
    for (Index u = 0; u < dimension();) {
      Index filled = 0;
      for (; u < dimension() && filled < panel.cols(); ++u) {
        if ((p[u] < 0) == (sign < 0)) panel.col(filled++) = sqrt(abs(p[u])) * w_.col(u);
      }
      if (filled > 0) Blas<T>::rank_update(sign, panel.leftCols(filled), Op::plain, matrix);
    }
  }
  Blas<T>::mirror_lower(matrix);
}

template <class T>
void DenseMap<T>::adjoint(MatrixIn<T> s, VectorOut<T> out) const {
  // w^T s w = 2 w^T t w, where t is the lower triangle of s with half its diagonal.
  Matrix<T> triangle = s;
  triangle.diagonal() /= 2;
  parallel_ranges(dimension(), 256, 1.0 * s.size() * dimension(), [&](Index first, Index last) {
    Matrix<T> panel = w_.middleCols(first, last - first);
    Kernels<T>::triangular_multiply(Side::left, triangle, Op::plain, panel);
    for (Index u = first; u < last; ++u) out[u] = 2 * panel.col(u - first).dot(w_.col(u));
  });
}

template <class T>
void DenseMap<T>::add_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const {
  // W^T s W = B^T B with B = C^T W and s = C C^T. Rounding can make a nearly singular s fail to factor.
  Matrix<T> factor = s;
  Matrix<T> right = w_;
  const bool factored = Blas<T>::cholesky(factor);
  if (factored) {
    Blas<T>::triangular_multiply(Side::left, factor, Op::transposed, right);
  } else {
    Blas<T>::multiply(1, s, Op::plain, w_, Op::plain, 0, right);
  }
  const Matrix<T>& left = factored ? right : w_;

  // Each tile is squared while it is still in cache.
  const Index order = dimension();
  // The sliced product cuts both operands into slices for each tile, which takes wider tiles to repay.
  const Index width = std::clamp<Index>(order / 80 * 8, kHasBlas<T> ? 48 : 96, 256);
  constexpr Index kTileHeight = 384;
  parallel_ranges(order, width, 1.0 * w_.size() * order, [&](Index first, Index last) {
    Matrix<T> tile(std::min(kTileHeight, order - first), last - first);
    for (Index top = first; top < order; top += kTileHeight) {
      const Index bottom = std::min(top + kTileHeight, order);
      Kernels<T>::multiply(1, left.middleCols(top, bottom - top), Op::transposed,
                           right.middleCols(first, last - first), Op::plain, 0, tile.topRows(bottom - top));
      for (Index u = first; u < last; ++u) {
        const Index start = std::max(top, u);
        const Index count = bottom - start;
        sum.col(u).segment(start, count).array() +=
            scale[u] * scale.segment(start, count).array() *
            tile.col(u - first).segment(start - top, count).array().square();
      }
    }
  });
}

template <class T>
void DenseMap<T>::evaluate(MatrixIn<T> coefficients, MatrixOut<T> values) const {
  Blas<T>::multiply(1, w_, Op::transposed, coefficients, Op::plain, 0, values);
}

LISSOS_INSTANTIATE(DenseMap);

}  // namespace lissos

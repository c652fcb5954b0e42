#include "interp/maps/block_pattern.hpp"

#include <cmath>

#include "interp/base/threads.hpp"

namespace lissos {
namespace {

// Points whose columns of Q are held at a time: wide enough for BLAS, small beside the Hessian.
constexpr Index kPatternTile = 32;

}  // namespace

template <class T>
BlockPattern<T> BlockPattern<T>::symmetric(Index order) {
  BlockPattern pattern{order, {}};
  for (Index j = 0; j < order; ++j) {
    for (Index i = j; i < order; ++i) pattern.places.push_back({{i, j, i == j ? 1 : sqrt(T(0.5))}});
  }
  return pattern;
}

template <class T>
BlockPattern<T> BlockPattern<T>::hermitian(Index order) {
  BlockPattern pattern{2 * order, {}};
  const T root = sqrt(T(0.5));
  for (Index j = 0; j < order; ++j) {
    pattern.places.push_back({{j, j, 1}, {order + j, order + j, 1}});
    for (Index i = j + 1; i < order; ++i) {
      pattern.places.push_back({{i, j, root}, {order + i, order + j, root}});
      pattern.places.push_back({{order + i, j, root}, {order + j, i, -root}});
    }
  }
  return pattern;
}

template <class T>
BlockPattern<T> BlockPattern<T>::arrow(Index order) {
  BlockPattern pattern{order, {}};
  pattern.places.resize(order);
  for (Index i = 0; i < order; ++i) {
    pattern.places[0].push_back({i, i, 1});
    if (i > 0) pattern.places[i].push_back({i, 0, 1});
  }
  return pattern;
}

template <class T>
void BlockPattern<T>::add_hessian(const Matrix<T>& half, const Finish& finish, VectorIn<T> scale,
                                  MatrixOut<T> sum) const {
  const Index points = half.rows() / order;
  parallel_ranges(points, kPatternTile, 2.0 * half.size() * points, [&](Index first, Index last) {
    const Index count = last - first;
    Matrix<T> rows(half.cols(), order * count);
    for (Index a = 0; a < order; ++a) {
      rows.middleCols(a * count, count) = half.middleRows(a * points + first, count).transpose();
    }
    const Matrix<T> q = finish(rows);
    for (Index right = 0; right < length(places); ++right) {
      for (Index left = right; left < length(places); ++left) {
        for_each_product(left, right, [&](Index r, Index a, Index s, Index b, T factor) {
          for (Index v = first; v < last; ++v) {
            const T* const x = &q(r * points, a * count + v - first);
            const T* const y = &q(s * points, b * count + v - first);
            const T* const row_scale = scale.data() + left * points;
            T* const out = &sum(left * points, right * points + v);
            const T weight = factor * scale[right * points + v];
            for (Index u = left == right ? v : 0; u < points; ++u)
              out[u] += weight * row_scale[u] * x[u] * y[u];
          }
        });
      }
    }
  });
}

template struct BlockPattern<double>;
template struct BlockPattern<Extended>;
template struct BlockPattern<Wide>;

}  // namespace lissos

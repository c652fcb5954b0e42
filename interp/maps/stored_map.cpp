#include "interp/maps/stored_map.hpp"

#include <algorithm>
#include <cfloat>
#include <numbers>

#include "interp/base/threads.hpp"

namespace lissos {
namespace {

// The entries of the matrices that one product takes at a time, which then stay in cache.
constexpr Index kStoredPanelEntries = 1 << 15;

void unpack_triangle(VectorIn<double> packed, MatrixOut<double> matrix) {
  const Index side = matrix.rows();
  for (Index j = 0, at = 0; j < side; at += side - j++) {
    matrix.col(j).tail(side - j) = packed.segment(at, side - j) * (1 / std::numbers::sqrt2);
    matrix(j, j) = packed[at];
  }
  Blas<double>::mirror_lower(matrix);
}

/// A lower triangular R with R R^T = s, up to the shift that rounding may demand.
Matrix<double> shifted_root(MatrixIn<double> s) {
  Matrix<double> root = s;
  for (double shift = DBL_EPSILON; !Blas<double>::cholesky(root) && shift < 1; shift *= 8) {
    root = s;
    root.diagonal() *= 1 + shift;
  }
  return root;
}

}  // namespace

void StoredMap::pack(MatrixIn<double> matrix, VectorOut<double> packed) {
  const Index side = matrix.rows();
  for (Index j = 0, at = 0; j < side; at += side - j++) {
    packed.segment(at, side - j) = std::numbers::sqrt2 * matrix.col(j).tail(side - j);
    packed[at] = matrix(j, j);
  }
}

StoredMap StoredMap::with(MatrixIn<double> matrix) const {
  Matrix<double> all(matrices_.rows(), matrices_.cols() + 1);
  all.leftCols(matrices_.cols()) = matrices_;
  pack(matrix, all.col(matrices_.cols()));
  return {points_, weights_, std::move(all)};
}

void StoredMap::apply(VectorIn<double> p, MatrixOut<double> matrix) const {
  Vector<double> packed = Vector<double>::Zero(matrices_.rows());
  Kernels<double>::multiply(1, matrices_, Op::plain, p.tail(matrices_.cols()), Op::plain, 1, packed);
  unpack_triangle(packed, matrix);
  if (weights_.size() == 0) return;
  const Matrix<double> scaled = points_ * weights_.cwiseProduct(p.head(weights_.size())).asDiagonal();
  Kernels<double>::multiply(1, scaled, Op::plain, points_, Op::transposed, 1, matrix);
  Blas<double>::mirror_lower(matrix);
}

void StoredMap::adjoint(MatrixIn<double> s, VectorOut<double> out) const {
  Vector<double> packed(matrices_.rows());
  pack(s, packed);
  Kernels<double>::multiply(1, matrices_, Op::transposed, packed, Op::plain, 0, out.tail(matrices_.cols()));
  const Matrix<double> images = Blas<double>::product(s, points_);
  for (Index u = 0; u < weights_.size(); ++u) out[u] = weights_[u] * images.col(u).dot(points_.col(u));
}

void StoredMap::add_hessian(MatrixIn<double> s, VectorIn<double> scale, MatrixOut<double> sum) const {
  const Index side = points_.rows(), points = weights_.size(), others = matrices_.cols();
  const Matrix<double> root = shifted_root(s);
  Matrix<double> values = points_;
  const Vector<double> weights = weights_.cwiseProduct(scale.head(points));
  if (points > 0) {
    Blas<double>::triangular_multiply(Side::left, root, Op::transposed, values);
    Matrix<double> kernel = Matrix<double>::Zero(points, points);
    Blas<double>::rank_update(1, values, Op::transposed, kernel);
    for (Index u = 0; u < points; ++u) {
      sum.col(u).segment(u, points - u).array() +=
          weights[u] * weights.tail(points - u).array() * kernel.col(u).tail(points - u).array().square();
    }
  }

  // Each further matrix M becomes R^T M R, and H holds the inner products.
  Matrix<double> scaled(matrices_.rows(), others);
  const Index grain = std::max<Index>(1, kStoredPanelEntries / (side * side));
  parallel_ranges(others, grain, 1.0 * others * side * side * (2 * side + points),
                  [&](Index first, Index last) {
                    Matrix<double> panel(side, side * (last - first)), images;
                    const auto own = [&](Index k) { return panel.middleCols((k - first) * side, side); };
                    for (Index k = first; k < last; ++k) unpack_triangle(matrices_.col(k), own(k));
                    Kernels<double>::triangular_multiply(Side::left, root, Op::transposed, panel);
                    for (Index k = first; k < last; ++k) own(k).transposeInPlace();
                    Kernels<double>::triangular_multiply(Side::left, root, Op::transposed, panel);
                    for (Index k = first; k < last; ++k) {
                      own(k) *= scale[points + k];
                      pack(own(k), scaled.col(k));
                      if (points == 0) continue;
                      // v^T M v = 2 v^T T v, where T is the lower triangle of M with half its diagonal.
                      own(k).diagonal() /= 2;
                      Kernels<double>::triangular_multiply(Side::left, own(k), Op::plain, images = values);
                      for (Index u = 0; u < points; ++u)
                        sum(points + k, u) += 2 * weights[u] * images.col(u).dot(values.col(u));
                    }
                  });
  Blas<double>::rank_update(1, scaled, Op::transposed, sum.bottomRightCorner(others, others));
}

}  // namespace lissos

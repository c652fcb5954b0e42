#include "interp/maps/hermitian_map.hpp"

#include <cmath>

#include "interp/linalg/blas.hpp"

namespace lissos {

template <class T>
HermitianMap<T>::HermitianMap(Matrix<T> w_real, Matrix<T> w_imag, Index m)
    : m_(m),
      points_(w_real.cols()),
      w_(2 * w_real.rows(), 2 * points_),
      pattern_(BlockPattern<T>::hermitian(m)) {
  const Index l = w_real.rows();
  w_.topLeftCorner(l, points_) = w_real;
  w_.bottomRightCorner(l, points_) = w_real;
  w_.bottomLeftCorner(l, points_) = w_imag;
  w_.topRightCorner(l, points_) = -w_imag;
}

template <class T>
Vector<T> HermitianMap<T>::interior_point() const {
  Vector<T> point = Vector<T>::Zero(dimension());
  for (Index j = 0; j < m_; ++j) {
    point.segment(j * (2 * m_ - j) * points_, points_).setConstant(1 / static_cast<T>(points_));
  }
  return point;
}

template <class T>
void HermitianMap<T>::apply(VectorIn<T> p, MatrixOut<T> matrix) const {
  const Index l = w_.rows() / 2;
  const Index n = m_ * l;
  const T root = sqrt(T(0.5));
  Matrix<T> scaled(2 * l, 2 * points_);  // the real form of W Diag(p_ij)
  Matrix<T> block(2 * l, l);             // Re over Im
  Index at = 0;
  for (Index j = 0; j < m_; ++j) {
    for (Index i = j; i < m_; at += (i == j ? 1 : 2) * points_, ++i) {
      for (Index u = 0; u < points_; ++u) {
        const T re = i == j ? p[at + u] : root * p[at + u];
        const T im = i == j ? 0 : root * p[at + points_ + u];
        scaled.col(u) = re * w_.col(u) + im * w_.col(points_ + u);
        scaled.col(points_ + u) = re * w_.col(points_ + u) - im * w_.col(u);
      }
      Blas<T>::multiply(1, scaled, Op::plain, w_.topRows(l), Op::transposed, 0, block);
      matrix.block(i * l, j * l, l, l) = block.topRows(l);
      matrix.block(n + i * l, j * l, l, l) = block.bottomRows(l);
    }
  }
  for (Index j = 0; j < n; ++j) {
    matrix(n + j, j) = 0;
    for (Index i = j; i < n; ++i) {
      matrix(n + i, n + j) = matrix(i, j);
      matrix(n + j, i) = -matrix(n + i, j);
    }
  }
  Blas<T>::mirror_lower(matrix);
}

template <class T>
void HermitianMap<T>::adjoint(MatrixIn<T> s, VectorOut<T> out) const {
  // With the Hermitian Z = (s_11 + s_22) + i (s_21 - s_12), entry (i, j) at point u is w_u^H Z_ij w_u.
  const Index l = w_.rows() / 2;
  const Index n = m_ * l;
  Matrix<T> z(2 * l, 2 * l);
  Matrix<T> product(2 * l, points_);
  Index at = 0;
  for (Index j = 0; j < m_; ++j) {
    for (Index i = j; i < m_; at += (i == j ? 1 : 2) * points_, ++i) {
      for (Index b = 0; b < l; ++b) {
        for (Index a = 0, column = j * l + b; a < l; ++a) {
          const Index row = i * l + a;
          z(a, b) = z(l + a, l + b) = s(row, column) + s(n + row, n + column);
          z(l + a, b) = s(n + row, column) - s(row, n + column);
          z(a, l + b) = -z(l + a, b);
        }
      }
      Blas<T>::multiply(i == j ? 1 : sqrt(T(2)), z, Op::plain, w_.leftCols(points_), Op::plain, 0, product);
      for (Index u = 0; u < (i == j ? 1 : 2) * points_; ++u)
        out[at + u] = w_.col(u).dot(product.col(u % points_));
    }
  }
}

template <class T>
void HermitianMap<T>::add_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const {
  const Index l = w_.rows() / 2;
  // The transpose of the real form of I (x) W, times the coefficients.
  const auto evaluate_blocks = [&](MatrixIn<T> coefficients) {
    Matrix<T> values(2 * m_ * points_, coefficients.cols());
    Matrix<T> stacked(2 * l, coefficients.cols());
    for (Index i = 0; i < m_; ++i) {
      for (const Index part : {0, 1})
        stacked.middleRows(part * l, l) = coefficients.middleRows((part * m_ + i) * l, l);
      for (const Index part : {0, 1}) {
        Blas<T>::multiply(1, w_.middleCols(part * points_, points_), Op::transposed, stacked, Op::plain, 0,
                          values.middleRows((part * m_ + i) * points_, points_));
      }
    }
    return values;
  };
  pattern_.add_hessian(evaluate_blocks(s), evaluate_blocks, scale, sum);
}

LISSOS_INSTANTIATE(HermitianMap);

}  // namespace lissos

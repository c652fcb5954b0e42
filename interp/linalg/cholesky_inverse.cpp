#include "interp/linalg/cholesky_inverse.hpp"

#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

// Up to this order one LAPACK call is faster than the splitting.
constexpr Index kWholeInverse = 48;
// The leaves take three times the flops of a triangular routine, but in a level-3 kernel.
constexpr Index kInverseLeaf = 24;

template <class T>
using InverseLeaf = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, 0, kInverseLeaf, kInverseLeaf>;

template <class T>
void copy_lower_triangle(MatrixIn<T> from, MatrixOut<T> to) {
  for (Index j = 0; j < to.cols(); ++j) {
    for (Index i = j; i < to.rows(); ++i) to(i, j) = from(i, j);
  }
}

/// l = l^-1. As in LAPACK, the coupling block takes a solve with one diagonal block, not a product with its
/// inverse, which keeps the residual small (Du Croz and Higham).
template <class T>
void invert_lower(MatrixOut<T> l) {
  if (l.rows() <= kInverseLeaf) {
    InverseLeaf<T> inverse = InverseLeaf<T>::Identity(l.rows(), l.rows());
    Kernels<T>::triangular_solve(Side::right, l, Op::plain, inverse);
    return copy_lower_triangle<T>(inverse, l);
  }
  const Index head = l.rows() / 16 * 8;
  const Index tail = l.rows() - head;
  auto coupling = l.bottomLeftCorner(tail, head);
  invert_lower<T>(l.bottomRightCorner(tail, tail));
  Blas<T>::triangular_multiply(Side::left, l.bottomRightCorner(tail, tail), Op::plain, coupling);
  Blas<T>::triangular_solve(Side::right, l.topLeftCorner(head, head), Op::plain, coupling);
  coupling *= -1;
  invert_lower<T>(l.topLeftCorner(head, head));
}

/// lower(l) = l^T l
template <class T>
void square_lower(MatrixOut<T> l) {
  if (l.rows() <= kInverseLeaf) {
    InverseLeaf<T> square = InverseLeaf<T>::Zero(l.rows(), l.rows());
    copy_lower_triangle<T>(l, square);
    Kernels<T>::triangular_multiply(Side::left, l, Op::transposed, square);
    return copy_lower_triangle<T>(square, l);
  }
  const Index head = l.rows() / 16 * 8;
  const Index tail = l.rows() - head;
  auto coupling = l.bottomLeftCorner(tail, head);
  square_lower<T>(l.topLeftCorner(head, head));
  Blas<T>::rank_update(1, coupling, Op::transposed, l.topLeftCorner(head, head));
  Blas<T>::triangular_multiply(Side::left, l.bottomRightCorner(tail, tail), Op::transposed, coupling);
  square_lower<T>(l.bottomRightCorner(tail, tail));
}

}  // namespace

template <class T>
void CholeskyInverse<T>::overwrite(MatrixOut<T> l) {
  if (l.rows() <= kWholeInverse) return Kernels<T>::invert_cholesky(l);
  invert_lower<T>(l);
  square_lower<T>(l);
}

LISSOS_INSTANTIATE(CholeskyInverse);

}  // namespace lissos

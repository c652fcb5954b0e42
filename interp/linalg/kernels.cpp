#include <cblas.h>
#include <lapacke.h>

#include <type_traits>
#include <utility>

#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/linalg/sliced_product.hpp"

namespace lissos {
namespace {

/// The BLAS routine for T.
template <class T, class Double, class Single>
constexpr auto routine(Double for_double, Single for_float) {
  return std::get < std::is_same_v<T, float> ? 1 : 0 > (std::pair{for_double, for_float});
}

/// Up to this order, plain loops are done before a library has taken its locks and packed its operands.
constexpr Index kTinyOrder = 10;

bool is_tiny(Index rows, Index columns, Index depth) {
  return rows * columns * depth <= kTinyOrder * kTinyOrder * kTinyOrder;
}

Op other_op(Op op) { return op == Op::plain ? Op::transposed : Op::plain; }

template <class T>
Index depth_of(MatrixIn<T> a, Op op) {
  return op == Op::plain ? a.cols() : a.rows();
}

/// The rows of op(a).
template <class T>
RowView<T> rows_of(MatrixIn<T> a, Op op) {
  if (op == Op::plain) return {a.data(), a.rows(), a.cols(), 1, a.outerStride()};
  return {a.data(), a.cols(), a.rows(), a.outerStride(), 1};
}

/// c += alpha op(a) op(b), or only its lower triangle.
template <class T>
void plain_product(T alpha, MatrixIn<T> a, Op op_a, MatrixIn<T> b, Op op_b, bool lower, MatrixOut<T> c) {
  const RowView<T> left = rows_of<T>(a, op_a), right = rows_of<T>(b, op_b);
  const Index depth = depth_of<T>(a, op_a);
  for (Index j = 0; j < c.cols(); ++j) {
    for (Index i = lower ? j : 0; i < c.rows(); ++i) {
      T sum = 0;
      for (Index k = 0; k < depth; ++k) sum += left(i, k) * right(k, j);
      c(i, j) += alpha * sum;
    }
  }
}

/// b = op(l) b or b op(l), in place: each entry is overwritten after its last use.
template <class T>
void plain_triangular_product(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b) {
  const bool left = side == Side::left;
  const RowView<T> factor = rows_of<T>(l, left ? op : other_op(op));
  const bool lower = left == (op == Op::plain);
  const Index n = l.rows(), stride = left ? 1 : b.outerStride();
  for (Index line = 0; line < (left ? b.cols() : b.rows()); ++line) {
    T* const x = left ? &b(0, line) : &b(line, 0);
    for (Index step = 0; step < n; ++step) {
      const Index i = lower ? n - 1 - step : step;
      T sum = 0;
      for (Index k = lower ? 0 : i; k < (lower ? i + 1 : n); ++k) sum += factor(i, k) * x[k * stride];
      x[i * stride] = sum;
    }
  }
}

template <class T>
void plain_solve(MatrixIn<T> l, Op op, MatrixOut<T> b) {
  const Index n = l.rows();
  for (Index j = 0; j < b.cols(); ++j) {
    for (Index step = 0; step < n; ++step) {
      const Index k = op == Op::plain ? step : n - 1 - step;
      b(k, j) /= l(k, k);
      for (Index i = k + 1; i < n && op == Op::plain; ++i) b(i, j) -= l(i, k) * b(k, j);
      for (Index i = 0; i < k && op != Op::plain; ++i) b(i, j) -= l(k, i) * b(k, j);
    }
  }
}

template <class T>
bool plain_cholesky(MatrixOut<T> a) {
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index k = 0; k < j; ++k) {
      for (Index i = j; i < a.rows(); ++i) a(i, j) -= a(i, k) * a(j, k);
    }
    if (!(a(j, j) > 0)) return false;
    const T root = sqrt(a(j, j));
    for (Index i = j; i < a.rows(); ++i) a(i, j) /= root;
  }
  return true;
}

/// Each entry takes one dot product with the columns before it.
template <class T>
bool cholesky_by_dots(MatrixOut<T> a) {
  const Index stride = a.outerStride();
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = j; i < a.rows(); ++i) a(i, j) -= strided_dot(j, &a(i, 0), stride, &a(j, 0), stride);
    if (!(a(j, j) > 0)) return false;
    a(j, j) = sqrt(a(j, j));
    a.col(j).tail(a.rows() - j - 1) *= 1 / a(j, j);
  }
  return true;
}

/// b = op(l)^-1 b or b op(l)^-1, by substitution in each column or row of b.
template <class T>
void solve_by_dots(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b) {
  const bool left = side == Side::left;
  const bool forward = left == (op == Op::plain);
  const RowView<T> factor = rows_of<T>(l, forward ? Op::plain : Op::transposed);
  const Index n = l.rows(), stride = left ? 1 : b.outerStride();
  // A division takes as long as several products.
  const Vector<T> reciprocals = l.diagonal().cwiseInverse();
  parallel_ranges(
      left ? b.cols() : b.rows(), 8, 4 * kFlopWeight<T> * n * b.size(), [&](Index first, Index last) {
        for (Index line = first; line < last; ++line) {
          T* const x = left ? &b(0, line) : &b(line, 0);
          for (Index known = 0; known < n; ++known) {
            const Index i = forward ? known : n - 1 - known;
            const Index from = forward ? 0 : i + 1;
            if (known > 0)
              x[i * stride] -= strided_dot(known, &factor(i, from), factor.across, x + from * stride, stride);
            x[i * stride] *= reciprocals[i];
          }
        }
      });
}

/// b = op(l) b or b op(l). A large triangle is halved, so that little of the work is on its zeros.
template <class T>
void sliced_triangular_product(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b) {
  // Below this order, cutting the operands into slices twice costs more than the zeros do.
  constexpr Index kLeastHalvedOrder = 100;
  const auto multiply = [&](MatrixIn<T> factor, MatrixIn<T> from, const T& beta, MatrixOut<T> to) {
    if (side == Side::left) return Kernels<T>::multiply(1, factor, op, from, Op::plain, beta, to);
    Kernels<T>::multiply(1, from, Op::plain, factor, op, beta, to);
  };
  const Index order = l.rows();
  if (order < kLeastHalvedOrder)
    return multiply(Matrix<T>(l.template triangularView<Eigen::Lower>()), Matrix<T>(b), 0, b);
  const auto part = [&](Index first, Index size) {
    return side == Side::left ? b.block(first, 0, size, b.cols()) : b.block(0, first, b.rows(), size);
  };
  const Index head = order / 2, tail = order - head;
  const auto multiply_part = [&](bool is_head) {
    const Index first = is_head ? 0 : head, size = is_head ? head : tail;
    sliced_triangular_product<T>(side, l.block(first, first, size, size), op, part(first, size));
  };
  // One part of the result depends on both parts of b, so it comes first.
  const bool head_first = (side == Side::left) != (op == Op::plain);
  multiply_part(head_first);
  multiply(l.bottomLeftCorner(tail, head), head_first ? part(head, tail) : part(0, head), 1,
           head_first ? part(0, head) : part(head, tail));
  multiply_part(!head_first);
}

CBLAS_TRANSPOSE to_cblas(Op op) { return op == Op::plain ? CblasNoTrans : CblasTrans; }
CBLAS_SIDE to_cblas(Side side) { return side == Side::left ? CblasLeft : CblasRight; }

/// BLAS rejects a leading dimension of 0, which Eigen gives to empty matrices.
template <class View>
int leading(const View& view) {
  return static_cast<int>(std::max<Index>({view.outerStride(), view.rows(), 1}));
}

}  // namespace

template <class T>
void Kernels<T>::multiply(T alpha, MatrixIn<T> a, Op op_a, MatrixIn<T> b, Op op_b, T beta, MatrixOut<T> c) {
  if (c.size() == 0) return;
  if constexpr (!kHasBlas<T>) {
    if (beta != 0 && beta != 1) c *= beta;
    sliced_product<T>(alpha, rows_of<T>(a, op_a), rows_of<T>(b, other_op(op_b)),
                      {.add = beta != 0, .lower = false}, c);
  } else if (is_tiny(c.rows(), c.cols(), depth_of<T>(a, op_a))) {
    if (beta == 0) c.setZero();
    c *= beta;
    plain_product<T>(alpha, a, op_a, b, op_b, false, c);
  } else if (c.cols() == 1 && op_b == Op::plain) {
    if (beta == 0) c.setZero();
    routine<T>(cblas_dgemv, cblas_sgemv)(CblasColMajor, to_cblas(op_a), a.rows(), a.cols(), alpha, a.data(),
                                         leading(a), b.data(), 1, beta, c.data(), 1);
  } else {
    routine<T>(cblas_dgemm, cblas_sgemm)(CblasColMajor, to_cblas(op_a), to_cblas(op_b), c.rows(), c.cols(),
                                         depth_of<T>(a, op_a), alpha, a.data(), leading(a), b.data(),
                                         leading(b), beta, c.data(), leading(c));
  }
}

template <class T>
void Kernels<T>::multiply_lower(MatrixIn<T> a, Op op_a, MatrixIn<T> b, Op op_b, MatrixOut<T> c) {
  if constexpr (kHasBlas<T>) {
    multiply(1, a, op_a, b, op_b, 0, c);
  } else {
    sliced_product<T>(1, rows_of<T>(a, op_a), rows_of<T>(b, other_op(op_b)), {.add = false, .lower = true},
                      c);
  }
}

template <class T>
void Kernels<T>::rank_update(T alpha, MatrixIn<T> a, Op op, MatrixOut<T> c) {
  if (a.size() == 0) return;
  if constexpr (!kHasBlas<T>) {
    sliced_product<T>(alpha, rows_of<T>(a, op), rows_of<T>(a, op), {.add = true, .lower = true}, c);
  } else if (is_tiny(c.rows(), c.rows(), depth_of<T>(a, op))) {
    plain_product<T>(alpha, a, op, a, other_op(op), true, c);
  } else {
    routine<T>(cblas_dsyrk, cblas_ssyrk)(CblasColMajor, CblasLower, to_cblas(op), c.rows(),
                                         depth_of<T>(a, op), alpha, a.data(), leading(a), 1, c.data(),
                                         leading(c));
  }
}

template <class T>
void Kernels<T>::pair_update(T alpha, MatrixIn<T> a, MatrixIn<T> b, Op op, MatrixOut<T> c) {
  if (a.size() == 0) return;
  if constexpr (!kHasBlas<T>) {
    Matrix<T> half(c.rows(), c.rows());
    multiply(alpha, a, op, b, other_op(op), 0, half);
    for (Index j = 0; j < c.cols(); ++j) {
      for (Index i = j; i < c.rows(); ++i) c(i, j) += half(i, j) + half(j, i);
    }
  } else if (is_tiny(c.rows(), c.rows(), depth_of<T>(a, op))) {
    plain_product<T>(alpha, a, op, b, other_op(op), true, c);
    plain_product<T>(alpha, b, op, a, other_op(op), true, c);
  } else {
    cblas_dsyr2k(CblasColMajor, CblasLower, to_cblas(op), c.rows(), depth_of<T>(a, op), alpha, a.data(),
                 leading(a), b.data(), leading(b), 1, c.data(), leading(c));
  }
}

template <class T>
void Kernels<T>::symmetric_product(MatrixIn<T> a, VectorIn<T> x, VectorOut<T> y) {
  y.setZero();
  if constexpr (kHasBlas<T>) {
    cblas_dsymv(CblasColMajor, CblasLower, a.rows(), 1, a.data(), leading(a), x.data(), 1, 0, y.data(), 1);
  } else {
    for (Index j = 0; j < a.cols(); ++j) {
      for (Index i = j; i < a.rows(); ++i) {
        y[i] += a(i, j) * x[j];
        if (i > j) y[j] += a(i, j) * x[i];
      }
    }
  }
}

template <class T>
void Kernels<T>::triangular_multiply(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b) {
  if (b.size() == 0) return;
  if constexpr (!kHasBlas<T>) {
    sliced_triangular_product<T>(side, l, op, b);
  } else if (is_tiny(b.rows(), b.cols(), l.rows())) {
    plain_triangular_product<T>(side, l, op, b);
  } else {
    cblas_dtrmm(CblasColMajor, to_cblas(side), CblasLower, to_cblas(op), CblasNonUnit, b.rows(), b.cols(), 1,
                l.data(), leading(l), b.data(), leading(b));
  }
}

template <class T>
void Kernels<T>::triangular_solve(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b) {
  if (b.size() == 0) return;
  if constexpr (!kHasBlas<T>) {
    solve_by_dots<T>(side, l, op, b);
  } else if (side == Side::left && is_tiny(b.rows(), b.cols(), l.rows())) {
    plain_solve<T>(l, op, b);
  } else if (side == Side::left && b.cols() == 1) {
    routine<T>(cblas_dtrsv, cblas_strsv)(CblasColMajor, CblasLower, to_cblas(op), CblasNonUnit, l.rows(),
                                         l.data(), leading(l), b.data(), 1);
  } else {
    routine<T>(cblas_dtrsm, cblas_strsm)(CblasColMajor, to_cblas(side), CblasLower, to_cblas(op),
                                         CblasNonUnit, b.rows(), b.cols(), 1, l.data(), leading(l), b.data(),
                                         leading(b));
  }
}

template <class T>
bool Kernels<T>::cholesky(MatrixOut<T> a) {
  if (a.size() == 0) return true;
  bool factored = false;
  if constexpr (!kHasBlas<T>) {
    factored = cholesky_by_dots<T>(a);
  } else if (is_tiny(a.rows(), a.rows(), a.rows())) {
    factored = plain_cholesky<T>(a);
  } else {
    factored = routine<T>(LAPACKE_dpotrf_work, LAPACKE_spotrf_work)(LAPACK_COL_MAJOR, 'L', a.rows(), a.data(),
                                                                    leading(a)) == 0;
  }
  // LAPACK does not treat a NaN pivot as a failure.
  return factored && a.diagonal().allFinite();
}

template <class T>
void Kernels<T>::invert_cholesky(MatrixOut<T> l) {
  if (l.size() == 0) return;
  if constexpr (kHasBlas<T>) {
    LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'L', l.rows(), l.data(), leading(l));
  } else {
    Matrix<T> inverse = Matrix<T>::Identity(l.rows(), l.rows());
    triangular_solve(Side::left, l, Op::plain, inverse);
    l.template triangularView<Eigen::Lower>().setZero();
    rank_update(1, inverse, Op::transposed, l);
  }
}

LISSOS_INSTANTIATE(Kernels);
template void Kernels<float>::multiply(float, MatrixIn<float>, Op, MatrixIn<float>, Op, float,
                                       MatrixOut<float>);
template void Kernels<float>::rank_update(float, MatrixIn<float>, Op, MatrixOut<float>);
template void Kernels<float>::triangular_solve(Side, MatrixIn<float>, Op, MatrixOut<float>);
template bool Kernels<float>::cholesky(MatrixOut<float>);

}  // namespace lissos

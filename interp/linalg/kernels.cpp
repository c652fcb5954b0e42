#include <cblas.h>
#include <lapacke.h>

#include <Eigen/Cholesky>
#include <type_traits>
#include <utility>

#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/linalg/wide_product.hpp"

namespace lissos {
namespace {

template <class T>
constexpr bool kHasBlas = std::is_same_v<T, double> || std::is_same_v<T, float>;

/// The BLAS routine for T.
template <class T, class Double, class Single>
constexpr auto routine(Double for_double, Single for_float) {
  return std::get < std::is_same_v<T, float> ? 1 : 0 > (std::pair{for_double, for_float});
}

/// Wide has its own matrix product and dot product, and the loops below are built on them.
template <class T>
constexpr bool kIsWide = std::is_same_v<T, Wide>;

template <class T>
constexpr bool kUsesEigen = !kHasBlas<T> && !kIsWide<T>;

/// Up to this order, plain loops are done before a library has taken its locks and packed its operands.
constexpr Index kTinyOrder = 10;

template <class T>
bool prefers_loops(Index rows, Index columns, Index depth) {
  return kIsWide<T> || rows * columns * depth <= kTinyOrder * kTinyOrder * kTinyOrder;
}

/// op(a), without a copy.
template <class T>
class Operand {
 public:
  Operand(MatrixIn<T> a, Op op)
      : data_(a.data()),
        down_(op == Op::plain ? 1 : a.outerStride()),
        across_(op == Op::plain ? a.outerStride() : 1) {}
  const T& operator()(Index i, Index j) const { return data_[i * down_ + j * across_]; }

 private:
  const T* data_;
  Index down_;
  Index across_;
};

Op other_op(Op op) { return op == Op::plain ? Op::transposed : Op::plain; }

template <class T>
Index depth_of(MatrixIn<T> a, Op op) {
  return op == Op::plain ? a.cols() : a.rows();
}

/// The rows of op(a).
WideRows rows_of(MatrixIn<Wide> a, Op op) {
  if (op == Op::plain) return {a.data(), a.rows(), a.cols(), 1, a.outerStride()};
  return {a.data(), a.cols(), a.rows(), a.outerStride(), 1};
}

/// c += alpha op(a) op(b), or only its lower triangle.
template <class T>
void plain_product(T alpha, MatrixIn<T> a, Op op_a, MatrixIn<T> b, Op op_b, bool lower, MatrixOut<T> c) {
  const Operand<T> left(a, op_a), right(b, op_b);
  const Index depth = depth_of<T>(a, op_a);
  for (Index j = 0; j < c.cols(); ++j) {
    for (Index i = lower ? j : 0; i < c.rows(); ++i) {
      T sum = 0;
      for (Index k = 0; k < depth; ++k) sum += left(i, k) * right(k, j);
      c(i, j) += alpha * sum;
    }
  }
}

template <>
void plain_product<Wide>(Wide alpha, MatrixIn<Wide> a, Op op_a, MatrixIn<Wide> b, Op op_b, bool lower,
                         MatrixOut<Wide> c) {
  wide_product(alpha, rows_of(a, op_a), rows_of(b, other_op(op_b)), {.add = true, .lower = lower}, c);
}

/// b = op(l) b or b op(l), in place: each entry is overwritten after its last use.
template <class T>
void plain_triangular_product(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b) {
  const bool left = side == Side::left;
  const Operand<T> factor(l, left ? op : other_op(op));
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
template <>
bool plain_cholesky<Wide>(MatrixOut<Wide> a) {
  const Index stride = a.outerStride();
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = j; i < a.rows(); ++i) a(i, j) -= wide_dot(j, &a(i, 0), stride, &a(j, 0), stride);
    if (!(a(j, j) > 0)) return false;
    a(j, j) = sqrt(a(j, j));
    a.col(j).tail(a.rows() - j - 1) *= 1 / a(j, j);
  }
  return true;
}

/// b = op(l)^-1 b or b op(l)^-1, by substitution in each column or row of b.
void wide_solve(Side side, MatrixIn<Wide> l, Op op, MatrixOut<Wide> b) {
  const bool left = side == Side::left;
  const bool forward = left == (op == Op::plain);
  const WideRows factor = rows_of(l, forward ? Op::plain : Op::transposed);
  const Index n = l.rows(), stride = left ? 1 : b.outerStride();
  // A division takes as long as several products.
  const Vector<Wide> reciprocals = l.diagonal().cwiseInverse();
  parallel_ranges(left ? b.cols() : b.rows(), 8, 4.0 * n * b.size(), [&](Index first, Index last) {
    for (Index line = first; line < last; ++line) {
      Wide* const x = left ? &b(0, line) : &b(line, 0);
      for (Index known = 0; known < n; ++known) {
        const Index i = forward ? known : n - 1 - known;
        const Index from = forward ? 0 : i + 1;
        if (known > 0)
          x[i * stride] -= wide_dot(known, &factor(i, from), factor.across, x + from * stride, stride);
        x[i * stride] *= reciprocals[i];
      }
    }
  });
}

/// b = op(l) b or b op(l). A large triangle is halved, so that little of the work is on its zeros.
void wide_triangular_product(Side side, MatrixIn<Wide> l, Op op, MatrixOut<Wide> b) {
  // Below this order, cutting the operands into slices twice costs more than the zeros do.
  constexpr Index kLeastHalvedOrder = 100;
  const auto multiply = [&](MatrixIn<Wide> factor, MatrixIn<Wide> from, const Wide& beta,
                            MatrixOut<Wide> to) {
    if (side == Side::left) return Kernels<Wide>::multiply(1, factor, op, from, Op::plain, beta, to);
    Kernels<Wide>::multiply(1, from, Op::plain, factor, op, beta, to);
  };
  const Index order = l.rows();
  if (order < kLeastHalvedOrder)
    return multiply(Matrix<Wide>(l.triangularView<Eigen::Lower>()), Matrix<Wide>(b), 0, b);
  const auto part = [&](Index first, Index size) {
    return side == Side::left ? b.block(first, 0, size, b.cols()) : b.block(0, first, b.rows(), size);
  };
  const Index head = order / 2, tail = order - head;
  const auto multiply_part = [&](bool is_head) {
    const Index first = is_head ? 0 : head, size = is_head ? head : tail;
    wide_triangular_product(side, l.block(first, first, size, size), op, part(first, size));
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

/// Scalars without BLAS pay for copies so that Eigen's kernels are compiled in one form only.
template <class T>
Matrix<T> with_op(MatrixIn<T> a, Op op) {
  if (op == Op::plain) return a;
  return a.transpose();
}

}  // namespace

template <class T>
void Kernels<T>::multiply(T alpha, MatrixIn<T> a, Op op_a, MatrixIn<T> b, Op op_b, T beta, MatrixOut<T> c) {
  if (c.size() == 0) return;
  if constexpr (kIsWide<T>) {
    if (beta != 0 && beta != 1) c *= beta;
    wide_product(alpha, rows_of(a, op_a), rows_of(b, other_op(op_b)), {.add = beta != 0, .lower = false}, c);
  } else if (prefers_loops<T>(c.rows(), c.cols(), depth_of<T>(a, op_a))) {
    if (beta == 0) c.setZero();
    c *= beta;
    return plain_product<T>(alpha, a, op_a, b, op_b, false, c);
  }
  if constexpr (kHasBlas<T>) {
    if (c.cols() == 1 && op_b == Op::plain) {
      if (beta == 0) c.setZero();
      routine<T>(cblas_dgemv, cblas_sgemv)(CblasColMajor, to_cblas(op_a), a.rows(), a.cols(), alpha, a.data(),
                                           leading(a), b.data(), 1, beta, c.data(), 1);
      return;
    }
    routine<T>(cblas_dgemm, cblas_sgemm)(CblasColMajor, to_cblas(op_a), to_cblas(op_b), c.rows(), c.cols(),
                                         op_a == Op::plain ? a.cols() : a.rows(), alpha, a.data(), leading(a),
                                         b.data(), leading(b), beta, c.data(), leading(c));
  }
  if constexpr (kUsesEigen<T>) {
    if (beta == 0) c.setZero();
    c *= beta;
    c.noalias() += alpha * with_op<T>(a, op_a) * with_op<T>(b, op_b);
  }
}

template <class T>
void Kernels<T>::multiply_lower(MatrixIn<T> a, Op op_a, MatrixIn<T> b, Op op_b, MatrixOut<T> c) {
  if constexpr (kIsWide<T>) {
    wide_product(1, rows_of(a, op_a), rows_of(b, other_op(op_b)), {.add = false, .lower = true}, c);
  } else {
    multiply(1, a, op_a, b, op_b, 0, c);
  }
}

template <class T>
void Kernels<T>::rank_update(T alpha, MatrixIn<T> a, Op op, MatrixOut<T> c) {
  if (a.size() == 0) return;
  if (prefers_loops<T>(c.rows(), c.rows(), depth_of<T>(a, op))) {
    return plain_product<T>(alpha, a, op, a, other_op(op), true, c);
  }
  if constexpr (kHasBlas<T>) {
    routine<T>(cblas_dsyrk, cblas_ssyrk)(CblasColMajor, CblasLower, to_cblas(op), c.rows(),
                                         op == Op::plain ? a.cols() : a.rows(), alpha, a.data(), leading(a),
                                         1, c.data(), leading(c));
  }
  if constexpr (kUsesEigen<T>) {
    c.template selfadjointView<Eigen::Lower>().rankUpdate(with_op<T>(a, op), alpha);
  }
}

template <class T>
void Kernels<T>::pair_update(T alpha, MatrixIn<T> a, MatrixIn<T> b, Op op, MatrixOut<T> c) {
  if (a.size() == 0) return;
  if (!kIsWide<T> && prefers_loops<T>(c.rows(), c.rows(), depth_of<T>(a, op))) {
    plain_product<T>(alpha, a, op, b, other_op(op), true, c);
    plain_product<T>(alpha, b, op, a, other_op(op), true, c);
  } else if constexpr (kHasBlas<T>) {
    cblas_dsyr2k(CblasColMajor, CblasLower, to_cblas(op), c.rows(), op == Op::plain ? a.cols() : a.rows(),
                 alpha, a.data(), leading(a), b.data(), leading(b), 1, c.data(), leading(c));
  } else {
    Matrix<T> half(c.rows(), c.rows());
    multiply(alpha, a, op, b, other_op(op), 0, half);
    for (Index j = 0; j < c.cols(); ++j) {
      for (Index i = j; i < c.rows(); ++i) c(i, j) += half(i, j) + half(j, i);
    }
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
  if constexpr (kIsWide<T>) {
    wide_triangular_product(side, l, op, b);
  } else if (prefers_loops<T>(b.rows(), b.cols(), l.rows())) {
    plain_triangular_product<T>(side, l, op, b);
  } else if constexpr (kHasBlas<T>) {
    cblas_dtrmm(CblasColMajor, to_cblas(side), CblasLower, to_cblas(op), CblasNonUnit, b.rows(), b.cols(), 1,
                l.data(), leading(l), b.data(), leading(b));
  } else {
    const Matrix<T> full = l.template triangularView<Eigen::Lower>();
    const Matrix<T> copy = b;
    if (side == Side::left) return multiply(1, full, op, copy, Op::plain, 0, b);
    multiply(1, copy, Op::plain, full, op, 0, b);
  }
}

template <class T>
void Kernels<T>::triangular_solve(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b) {
  if (b.size() == 0) return;
  if constexpr (kIsWide<T>) {
    return wide_solve(side, l, op, b);
  } else if (side == Side::left && prefers_loops<T>(b.rows(), b.cols(), l.rows())) {
    return plain_solve<T>(l, op, b);
  }
  if constexpr (kHasBlas<T>) {
    if (side == Side::left && b.cols() == 1) {
      routine<T>(cblas_dtrsv, cblas_strsv)(CblasColMajor, CblasLower, to_cblas(op), CblasNonUnit, l.rows(),
                                           l.data(), leading(l), b.data(), 1);
      return;
    }
    routine<T>(cblas_dtrsm, cblas_strsm)(CblasColMajor, to_cblas(side), CblasLower, to_cblas(op),
                                         CblasNonUnit, b.rows(), b.cols(), 1, l.data(), leading(l), b.data(),
                                         leading(b));
    return;
  }
  if (side == Side::right) {
    Matrix<T> flipped = b.transpose();
    triangular_solve(Side::left, l, other_op(op), flipped);
    b = flipped.transpose();
    return;
  }
  if constexpr (kUsesEigen<T>) {
    if (op == Op::plain) return l.template triangularView<Eigen::Lower>().solveInPlace(b);
    l.transpose().template triangularView<Eigen::Upper>().solveInPlace(b);
  }
}

template <class T>
bool Kernels<T>::cholesky(MatrixOut<T> a) {
  if (a.size() == 0) return true;
  if (prefers_loops<T>(a.rows(), a.rows(), a.rows())) return plain_cholesky<T>(a) && a.diagonal().allFinite();
  if constexpr (kHasBlas<T>) {
    if (routine<T>(LAPACKE_dpotrf_work, LAPACKE_spotrf_work)(LAPACK_COL_MAJOR, 'L', a.rows(), a.data(),
                                                             leading(a)) != 0)
      return false;
  }
  if constexpr (kUsesEigen<T>) {
    if (Eigen::LLT<MatrixOut<T>>(a).info() != Eigen::Success) return false;
  }
  // Neither library treats a NaN pivot as a failure.
  return a.diagonal().allFinite();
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

#include "interp/linalg/blas.hpp"

#include <algorithm>

#include "interp/base/threads.hpp"
#include "interp/linalg/cholesky_inverse.hpp"

namespace lissos {
namespace {

// Wide enough that BLAS spends little on packing the shared operand again for each panel.
constexpr Index kPanelWidth = 384;
// Below this order the recursion's own calls cost more than LAPACK's slower small factorization.
// Without BLAS the leaves are dot products, which lose to the sliced product from about order 24 on.
template <class T>
constexpr Index kCholeskyLeaf = kHasBlas<T> ? 96 : 24;
// A transposed tile of this order stays in the first-level cache.
constexpr Index kTransposeTile = 32;

/// Cuts `count` into an even number of panels of a width that the vector kernels like. Kernels without BLAS
/// share out their own work, and take all at once.
template <class T>
Index panel_width(Index count) {
  if (count < 64 || !kHasBlas<T>) return std::max<Index>(count, 1);
  const Index panels = 2 * ((count + 2 * kPanelWidth - 1) / (2 * kPanelWidth));
  return ((count + panels - 1) / panels + 7) / 8 * 8;
}

/// The same for the columns of a triangle, whose panels differ in height and so must be more.
template <class T>
Index triangle_panel_width(Index order) {
  if (!kHasBlas<T>) return std::max<Index>(order, 1);
  return std::clamp<Index>(order / 48 * 8, 48, kPanelWidth);
}

/// The rows [first, last) of op(a), before op is applied.
template <class T>
Eigen::Ref<const Matrix<T>> operand_rows(MatrixIn<T> a, Op op, Index first, Index last) {
  if (op == Op::plain) return a.block(first, 0, last - first, a.cols());
  return a.block(0, first, a.rows(), last - first);
}

Op flipped(Op op) { return op == Op::plain ? Op::transposed : Op::plain; }

/// Applies a triangular kernel to the independent panels of b.
template <class T, class Kernel>
void on_panels(Kernel kernel, Side side, MatrixIn<T> l, Op op, MatrixOut<T> b) {
  const Index count = side == Side::left ? b.cols() : b.rows();
  parallel_ranges(count, panel_width<T>(count), 1.0 * l.size() * count, [&](Index first, Index last) {
    if (side == Side::left) return kernel(side, l, op, b.middleCols(first, last - first));
    kernel(side, l, op, b.middleRows(first, last - first));
  });
}

/// Splits the triangle until most of the work is matrix products, which OpenBLAS runs twice as fast.
template <class T>
void recursive_solve(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b) {
  const Index order = l.rows();
  if (order <= kCholeskyLeaf<T> || b.size() < 8 * order) return Kernels<T>::triangular_solve(side, l, op, b);
  const Index head = order / 16 * 8;
  const Index tail = order - head;
  const auto part = [&](Index first, Index size) {
    return side == Side::left ? b.block(first, 0, size, b.cols()) : b.block(0, first, b.rows(), size);
  };
  const auto solve_part = [&](Index first, Index size) {
    recursive_solve<T>(side, l.block(first, first, size, size), op, part(first, size));
  };
  const bool head_first = (side == Side::left) == (op == Op::plain);
  auto solved = head_first ? part(0, head) : part(head, tail);
  auto pending = head_first ? part(head, tail) : part(0, head);
  const auto coupling = l.bottomLeftCorner(tail, head);
  head_first ? solve_part(0, head) : solve_part(head, tail);
  if (side == Side::left) {
    Kernels<T>::multiply(-1, coupling, op, solved, Op::plain, 1, pending);
  } else {
    Kernels<T>::multiply(-1, solved, Op::plain, coupling, op, 1, pending);
  }
  head_first ? solve_part(head, tail) : solve_part(0, head);
}

/// Calls visit(i, j) for all i > j, in an order that suits reading (i, j) and (j, i) together.
template <class Visit>
void for_each_below_diagonal(Index order, Visit visit) {
  parallel_ranges(order, kTransposeTile, 20.0 * order * order, [&](Index first, Index last) {
    for (Index top = first; top < order; top += kTransposeTile) {
      const Index bottom = std::min(top + kTransposeTile, order);
      for (Index j = first; j < last; ++j) {
        for (Index i = std::max(top, j + 1); i < bottom; ++i) visit(i, j);
      }
    }
  });
}

}  // namespace

template <class T>
void Blas<T>::multiply(T alpha, MatrixIn<T> a, Op op_a, MatrixIn<T> b, Op op_b, T beta, MatrixOut<T> c) {
  const double flops = 2.0 * a.size() * c.cols();
  if (c.cols() >= c.rows()) {
    parallel_ranges(c.cols(), panel_width<T>(c.cols()), flops, [&](Index first, Index last) {
      Kernels<T>::multiply(alpha, a, op_a, operand_rows<T>(b, flipped(op_b), first, last), op_b, beta,
                           c.middleCols(first, last - first));
    });
  } else {
    parallel_ranges(c.rows(), panel_width<T>(c.rows()), flops, [&](Index first, Index last) {
      Kernels<T>::multiply(alpha, operand_rows<T>(a, op_a, first, last), op_a, b, op_b, beta,
                           c.middleRows(first, last - first));
    });
  }
}

template <class T>
void Blas<T>::rank_update(T alpha, MatrixIn<T> a, Op op, MatrixOut<T> c) {
  const Index order = c.rows();
  const Index width = triangle_panel_width<T>(order);
  parallel_ranges(order, width, 1.0 * a.size() * order, [&](Index first, Index last) {
    const auto panel = operand_rows<T>(a, op, first, last);
    Kernels<T>::rank_update(alpha, panel, op, c.block(first, first, last - first, last - first));
    if (last == order) return;
    Kernels<T>::multiply(alpha, operand_rows<T>(a, op, last, order), op, panel, flipped(op), 1,
                         c.block(last, first, order - last, last - first));
  });
}

template <class T>
void Blas<T>::pair_update(T alpha, MatrixIn<T> a, MatrixIn<T> b, Op op, MatrixOut<T> c) {
  const Index order = c.rows();
  const Index width = triangle_panel_width<T>(order);
  parallel_ranges(order, width, 2.0 * a.size() * order, [&](Index first, Index last) {
    const auto left = operand_rows<T>(a, op, first, last);
    const auto right = operand_rows<T>(b, op, first, last);
    Kernels<T>::pair_update(alpha, left, right, op, c.block(first, first, last - first, last - first));
    if (last == order) return;
    auto below = c.block(last, first, order - last, last - first);
    Kernels<T>::multiply(alpha, operand_rows<T>(a, op, last, order), op, right, flipped(op), 1, below);
    Kernels<T>::multiply(alpha, operand_rows<T>(b, op, last, order), op, left, flipped(op), 1, below);
  });
}

template <class T>
void Blas<T>::sandwich(MatrixIn<T> a, Op op, MatrixOut<T> s) {
  // With s = t + t^T for a triangular t, this takes three quarters of the flops of two products.
  Matrix<T> half = a;
  s.diagonal() /= 2;
  triangular_multiply(op == Op::plain ? Side::right : Side::left, s, Op::plain, half);
  s.setZero();
  pair_update(1, half, a, op, s);
  mirror_lower(s);
}

template <class T>
void Blas<T>::triangular_multiply(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b) {
  on_panels<T>(Kernels<T>::triangular_multiply, side, l, op, b);
}

template <class T>
void Blas<T>::triangular_solve(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b) {
  on_panels<T>(recursive_solve<T>, side, l, op, b);
}

template <class T>
bool Blas<T>::cholesky(MatrixOut<T> a) {
  if (a.rows() <= kCholeskyLeaf<T>) return Kernels<T>::cholesky(a);
  const Index head = a.rows() / 16 * 8;
  const Index tail = a.rows() - head;
  if (!cholesky(a.topLeftCorner(head, head))) return false;
  triangular_solve(Side::right, a.topLeftCorner(head, head), Op::transposed, a.bottomLeftCorner(tail, head));
  rank_update(-1, a.bottomLeftCorner(tail, head), Op::plain, a.bottomRightCorner(tail, tail));
  return cholesky(a.bottomRightCorner(tail, tail));
}

template <class T>
Matrix<T> Blas<T>::product(MatrixIn<T> a, MatrixIn<T> b) {
  Matrix<T> result(a.rows(), b.cols());
  multiply(1, a, Op::plain, b, Op::plain, 0, result);
  return result;
}

template <class T>
void Blas<T>::cholesky_solve(MatrixIn<T> l, MatrixOut<T> b) {
  triangular_solve(Side::left, l, Op::plain, b);
  triangular_solve(Side::left, l, Op::transposed, b);
}

template <class T>
Matrix<T> Blas<T>::cholesky_inverse(MatrixIn<T> l) {
  Matrix<T> inverse = l;
  CholeskyInverse<T>::overwrite(inverse);
  mirror_lower(inverse);
  return inverse;
}

template <class T>
void Blas<T>::mirror_lower(MatrixOut<T> a) {
  for_each_below_diagonal(a.rows(), [&](Index i, Index j) { a(j, i) = a(i, j); });
}

template <class T>
void Blas<T>::symmetrize(MatrixOut<T> a) {
  for_each_below_diagonal(a.rows(), [&](Index i, Index j) { a(j, i) = a(i, j) = (a(i, j) + a(j, i)) / 2; });
}

Matrix<float> lower_congruence(const Matrix<float>& f, const Matrix<float>& s) {
  const Index order = f.rows();
  // Panels are narrow on the left, where the triangle is tall, so that the work in them is equal.
  const Index panels = 2 * (1 + order / kPanelWidth);
  const auto edge = [&](Index k) {
    const double share = static_cast<double>(k) / static_cast<double>(panels);
    return k == panels ? order
                       : static_cast<Index>(static_cast<double>(order) * (2 - sqrt(4 - 3 * share))) / 4 * 4;
  };
  Matrix<float> product(order, order);
  parallel_ranges(panels, 1, 2.0 * order * order * order, [&](Index panel, Index) {
    const Index first = edge(panel), width = edge(panel + 1) - first;
    if (width == 0) return;
    Matrix<float> half(order, width);
    Kernels<float>::multiply(1, s, Op::plain, f.middleCols(first, width), Op::plain, 0, half);
    Kernels<float>::multiply(1, f.rightCols(order - first), Op::transposed, half, Op::plain, 0,
                             product.block(first, first, order - first, width));
    product.block(0, first, first, width).setZero();
  });
  return product;
}

LISSOS_INSTANTIATE(Blas);
template void Blas<float>::rank_update(float, MatrixIn<float>, Op, MatrixOut<float>);
template void Blas<float>::triangular_solve(Side, MatrixIn<float>, Op, MatrixOut<float>);
template bool Blas<float>::cholesky(MatrixOut<float>);

}  // namespace lissos

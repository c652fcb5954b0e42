#pragma once

#include "interp/base/limits.hpp"
#include "interp/base/types.hpp"

namespace lissos {

enum class Op { plain, transposed };
enum class Side { left, right };

template <class T>
inline constexpr bool kHasBlas = std::is_same_v<T, double> || std::is_same_v<T, float>;

/// Dense kernels. Double and float take OpenBLAS, on one thread. The other scalars take sliced_product and
/// dot products, on the thread budget. Triangular and symmetric operands are stored in the lower triangle;
/// the upper one is left alone.
template <class T>
class Kernels {
 public:
  /// c = alpha op(a) op(b) + beta c
  static void multiply(T alpha, MatrixIn<T> a, Op op_a, MatrixIn<T> b, Op op_b, T beta, MatrixOut<T> c);
  /// lower(c) = op(a) op(b), for a product that is symmetric. The upper triangle may be overwritten.
  static void multiply_lower(MatrixIn<T> a, Op op_a, MatrixIn<T> b, Op op_b, MatrixOut<T> c);
  /// lower(c) += alpha op(a) op(a)^T
  static void rank_update(T alpha, MatrixIn<T> a, Op op, MatrixOut<T> c);
  /// lower(c) += alpha (op(a) op(b)^T + op(b) op(a)^T)
  static void pair_update(T alpha, MatrixIn<T> a, MatrixIn<T> b, Op op, MatrixOut<T> c);
  /// y = a x, for a symmetric a
  static void symmetric_product(MatrixIn<T> a, VectorIn<T> x, VectorOut<T> y);
  /// b = op(l) b, or b op(l)
  static void triangular_multiply(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b);
  /// b = op(l)^-1 b, or b op(l)^-1
  static void triangular_solve(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b);
  /// Overwrites a with l, where a = l l^T. False if a is not positive definite.
  static bool cholesky(MatrixOut<T> a);
  /// Overwrites l with the lower triangle of (l l^T)^-1.
  static void invert_cholesky(MatrixOut<T> l);
};

/// The same operations, cut into panels that run on the thread budget. For float there are only rank_update,
/// triangular_solve and cholesky.
template <class T>
class Blas {
 public:
  static void multiply(T alpha, MatrixIn<T> a, Op op_a, MatrixIn<T> b, Op op_b, T beta, MatrixOut<T> c);
  static void rank_update(T alpha, MatrixIn<T> a, Op op, MatrixOut<T> c);
  static void pair_update(T alpha, MatrixIn<T> a, MatrixIn<T> b, Op op, MatrixOut<T> c);
  static void triangular_multiply(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b);
  static void triangular_solve(Side side, MatrixIn<T> l, Op op, MatrixOut<T> b);
  static bool cholesky(MatrixOut<T> a);

  static Matrix<T> product(MatrixIn<T> a, MatrixIn<T> b);
  /// s = op(a) s op(a)^T for a square a and a symmetric s, with both triangles. The rounding errors have the
  /// form op(a) E + E^T op(a)^T, so they stay out of the directions in which the result is nearly singular.
  static void sandwich(MatrixIn<T> a, Op op, MatrixOut<T> s);
  /// b = (l l^T)^-1 b
  static void cholesky_solve(MatrixIn<T> l, MatrixOut<T> b);
  /// (l l^T)^-1, with both triangles.
  static Matrix<T> cholesky_inverse(MatrixIn<T> l);
  /// Copies the lower triangle to the upper one.
  static void mirror_lower(MatrixOut<T> a);
  /// a = (a + a^T) / 2
  static void symmetrize(MatrixOut<T> a);
};

/// Gives the matrix this size. Wide numbers are large and are cleared as they are made, which for a Newton
/// matrix can take seconds. So those come a few columns at a time, and a limit can end that.
template <class T>
void resize_within_limits(Matrix<T>& a, Index rows, Index columns) {
  if (!std::is_same_v<T, Wide> || (a.rows() == rows && a.cols() == columns)) return a.resize(rows, columns);
  a.resize(rows, 0);
  while (a.cols() < columns) {
    poll_limits();
    a.conservativeResize(rows, std::min(columns, a.cols() + 1 + 200'000 / (rows + 1)));
  }
}

/// f^T s f for a symmetric s and a square f, in single precision. Only the result's lower triangle counts.
Matrix<float> lower_congruence(const Matrix<float>& f, const Matrix<float>& s);

}  // namespace lissos

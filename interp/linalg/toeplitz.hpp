#pragma once

#include <optional>

#include "interp/base/types.hpp"

/// The moment matrix of one variable in Chebyshev polynomials, Lambda_ij = (y_{i+j} + y_{|i-j|}) / 2, and its
/// inverse, in O(n^2). Lambda is the even half of the symmetric Toeplitz matrix of the moments y.
namespace lissos {

/// The Cholesky factor C of Lambda, by the split form of Schur's recursion, which is also known as the
/// modified Chebyshev algorithm: column k holds the moments of the k-th orthonormal polynomial, and these
/// obey a recurrence of three terms.
class ToeplitzFactor {
 public:
  /// From the 2 n - 1 moments. Nothing unless Lambda is positive definite.
  static std::optional<ToeplitzFactor> of(VectorIn<double> moments);

  Index order() const { return order_; }
  /// Overwrites b with Lambda^-1 b, and `leading` with the same for Lambda's leading block of order n - 1, so
  /// that the last of its n entries becomes 0. Both take one pass over the factor. b may be empty.
  void solve(VectorOut<double> leading, VectorOut<double> b) const;
  /// x = C x, and x = C^T x.
  void multiply(VectorOut<double> x) const;
  void multiply_transposed(VectorOut<double> x) const;
  /// The last column of Lambda^-1.
  const Vector<double>& last_column() const { return last_column_; }
  /// An estimate from below of the largest moment times the norm of Lambda^-1.
  double condition() const { return condition_; }

 private:
  /// Runs the recursion in the arithmetic of F. False at the first pivot that is not positive.
  template <class F>
  bool recur(VectorIn<double> moments);

  Index order_ = 0;
  /// The columns of C from the diagonal down, one after the other.
  Vector<double> packed_;
  Vector<double> last_column_;
  double condition_ = 0;
};

/// The symmetric matrix X of order n with
///
///     sum of X_ij T_i(x) T_j(y) = sum over the pairs (p, q) of (p(x) q(y) - q(x) p(y)) / (x - y).
///
/// By the Christoffel-Darboux formula, Lambda^-1 is such a matrix of one pair.
class Bezoutian {
 public:
  /// The pairs are the columns of `left` and `right`, with n + 1 Chebyshev coefficients each. X is summed
  /// from its last row up, so rounding errors grow as n^1.5; with `careful` that is done in long double.
  Bezoutian(MatrixIn<double> left, MatrixIn<double> right, bool careful);

  /// y = X x
  void multiply(VectorIn<double> x, VectorOut<double> y) const;
  /// Writes X with both triangles.
  void write(MatrixOut<double> matrix) const;

 private:
  template <class F>
  void sum_rows(MatrixIn<double> left, MatrixIn<double> right);

  Index order_;
  /// The rows of X up to the diagonal, one after the other.
  Vector<double> packed_;
};

}  // namespace lissos

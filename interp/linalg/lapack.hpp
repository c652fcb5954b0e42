#pragma once

#include <utility>
#include <vector>

#include "interp/base/types.hpp"

/// The dense decompositions that are left to LAPACK. A failure throws Fault::internal, and a size past
/// LAPACK's 32-bit integers Fault::too_large.
namespace lissos {

struct Spectrum {
  Vector<double> values;   ///< ascending
  Matrix<double> vectors;  ///< one a column
};

/// The eigendecomposition of a symmetric matrix given by its lower triangle.
Spectrum symmetric_spectrum(Matrix<double> a);
/// The same in single precision.
Spectrum rough_symmetric_spectrum(const Matrix<double>& a);
/// What both do at large orders, in float or double: the stages of LAPACK's driver one by one, with the
/// limits polled between their panels.
template <class T>
Spectrum staged_spectrum(Matrix<T> a);
/// The numbers of workspace that the driver needs, 1 + 6 n + 2 n^2. That fits 32 bits up to order 32766.
int spectrum_workspace(Index order);

/// Up to this order, a decomposition takes less time than LAPACK's queries and locks.
inline constexpr int kSmallSpectrum = 12;
/// The least and the greatest eigenvalue of Diag(scale) a Diag(scale), whose order is at most that.
std::pair<double, double> small_extreme_eigenvalues(const Matrix<double>& a, const Vector<double>& scale);

/// A QR factorization with column pivoting, which polls the limits between its panels.
class PivotedQr {
 public:
  explicit PivotedQr(Matrix<double> a);
  /// A largest set of independent columns, in the order in which they were taken. A column is dependent when
  /// its distance from the span of those before it is at most `tolerance`.
  std::vector<Index> independent_columns(double tolerance) const;
  /// B^-T for the square matrix B of those columns, if there is one for each row.
  Matrix<double> transposed_inverse() const;

 private:
  Matrix<double> factors_;
  std::vector<int> pivots_;
  Vector<double> reflectors_;
};

inline std::vector<Index> independent_columns(Matrix<double> a, double tolerance) {
  return PivotedQr(std::move(a)).independent_columns(tolerance);
}
/// The same from the matrix of their inner products, by pivoted Cholesky.
std::vector<Index> independent_by_products(Matrix<double> products, double tolerance);

/// The x of least norm that minimizes |a x - b|, taking a's condition number to be at most 1 / `tolerance`.
Matrix<double> least_squares(Matrix<double> a, const Matrix<double>& b, double tolerance);

}  // namespace lissos

#include "interp/linalg/lapack.hpp"

#include <lapacke.h>

#include <Eigen/Eigenvalues>
#include <cmath>
#include <limits>
#include <string>

#include "interp/base/error.hpp"
#include "interp/base/limits.hpp"

namespace lissos {
namespace {

void require_lapack(lapack_int info, const std::string& routine) {
  if (info != 0) throw Error(Fault::internal, routine + " failed with code " + std::to_string(info));
}

/// Throws unless a count fits LAPACK's integers, which have 32 bits.
lapack_int lapack_count(Index count, const std::string& what) {
  if (count <= std::numeric_limits<lapack_int>::max()) return static_cast<lapack_int>(count);
  throw Error(Fault::too_large, what + " is too large for LAPACK's 32-bit sizes");
}

/// A pivoted QR asks for about one block of workspace for each row and column, and computes that in 32 bits.
void require_qr_size(Index rows, Index columns) {
  constexpr Index kWidestQrBlock = 64;
  poll_limits();
  lapack_count(kWidestQrBlock * (rows + columns), "a QR factorization");
}

using SmallMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kSmallSpectrum, kSmallSpectrum>;

Eigen::SelfAdjointEigenSolver<SmallMatrix> small_spectrum(const SmallMatrix& a, int options) {
  Eigen::SelfAdjointEigenSolver<SmallMatrix> solver(a, options);
  require_lapack(solver.info(), "the QR iteration");
  return solver;
}

}  // namespace

std::pair<double, double> small_extreme_eigenvalues(const Matrix<double>& a, const Vector<double>& scale) {
  const auto solver = small_spectrum(scale.asDiagonal() * a * scale.asDiagonal(), Eigen::EigenvaluesOnly);
  return {solver.eigenvalues()[0], solver.eigenvalues()[a.rows() - 1]};
}

int spectrum_workspace(Index order) {
  return lapack_count(1 + 6 * order + 2 * order * order,
                      "an eigendecomposition of order " + std::to_string(order));
}

Spectrum symmetric_spectrum(Matrix<double> a) {
  poll_limits();
  if (a.size() > 0 && a.rows() <= kSmallSpectrum) {
    const auto solver = small_spectrum(a, Eigen::ComputeEigenvectors);
    a = solver.eigenvectors();
    return {solver.eigenvalues(), std::move(a)};
  }
  Vector<double> values(a.rows());
  if (a.size() > 0) {
    // A double holds the answer to LAPACK's own query exactly, provided that the size does not overflow.
    spectrum_workspace(a.rows());
    require_lapack(LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', a.rows(), a.data(), a.rows(), values.data()),
                   "dsyevd");
  }
  return {std::move(values), std::move(a)};
}

Spectrum rough_symmetric_spectrum(const Matrix<double>& a) {
  poll_limits();
  const Index order = a.rows();
  // LAPACKE_ssyevd would ask LAPACK for this size. The answer comes as a float, which above 2^24, or from
  // order 2895 on, can be rounded below the minimum.
  Vector<float> work(spectrum_workspace(order));
  std::vector<lapack_int> integer_work(3 + 5 * order);
  Matrix<float> vectors = a.cast<float>().triangularView<Eigen::Lower>();
  if (vectors.hasNaN()) throw Error(Fault::internal, "ssyevd was given a NaN");
  Vector<float> values(order);
  require_lapack(LAPACKE_ssyevd_work(LAPACK_COL_MAJOR, 'V', 'L', order, vectors.data(), order, values.data(),
                                     work.data(), work.size(), integer_work.data(), length(integer_work)),
                 "ssyevd");
  return {values.cast<double>(), vectors.cast<double>()};
}

std::vector<Index> independent_columns(Matrix<double> a, double tolerance) {
  if (a.size() == 0) return {};
  require_qr_size(a.rows(), a.cols());
  const Index steps = std::min(a.rows(), a.cols());
  std::vector<lapack_int> pivots(a.cols(), 0);
  Vector<double> reflectors(steps);
  require_lapack(LAPACKE_dgeqp3(LAPACK_COL_MAJOR, a.rows(), a.cols(), a.data(), a.rows(), pivots.data(),
                                reflectors.data()),
                 "dgeqp3");
  std::vector<Index> columns;
  for (Index k = 0; k < steps && std::abs(a(k, k)) > tolerance; ++k) columns.push_back(pivots[k] - 1);
  return columns;
}

std::vector<Index> independent_by_products(Matrix<double> products, double tolerance) {
  poll_limits();
  const Index order = products.rows();
  std::vector<lapack_int> pivots(order);
  lapack_int rank = 0;
  // A positive code says only that the rank is not full.
  require_lapack(std::min(0, LAPACKE_dpstrf(LAPACK_COL_MAJOR, 'L', order, products.data(), order,
                                            pivots.data(), &rank, tolerance * tolerance)),
                 "dpstrf");
  std::vector<Index> columns(rank);
  for (Index k = 0; k < rank; ++k) columns[k] = pivots[k] - 1;
  return columns;
}

Matrix<double> least_squares(Matrix<double> a, const Matrix<double>& b, double tolerance) {
  if (a.size() == 0 || b.size() == 0) return Matrix<double>::Zero(a.cols(), b.cols());
  require_qr_size(a.rows(), a.cols() + b.cols());
  Matrix<double> x = Matrix<double>::Zero(std::max(a.rows(), a.cols()), b.cols());
  x.topRows(b.rows()) = b;
  std::vector<lapack_int> pivots(a.cols(), 0);
  lapack_int rank = 0;
  require_lapack(LAPACKE_dgelsy(LAPACK_COL_MAJOR, a.rows(), a.cols(), b.cols(), a.data(), a.rows(), x.data(),
                                x.rows(), pivots.data(), tolerance, &rank),
                 "dgelsy");
  return x.topRows(a.cols());
}

}  // namespace lissos

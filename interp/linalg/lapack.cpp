#include "interp/linalg/lapack.hpp"

#include <cblas.h>
#include <lapacke.h>

#include <Eigen/Eigenvalues>
#include <cmath>
#include <limits>
#include <numeric>
#include <string>

#include "interp/base/error.hpp"
#include "interp/base/limits.hpp"

#include "interp/linalg/blas.hpp"

// LAPACKE leaves out these auxiliary routines. Each reduces the first `nb` columns to tridiagonal form.
extern "C" {
void slatrd_(const char* uplo, const int* n, const int* nb, float* a, const int* lda, float* e, float* tau,
             float* w, const int* ldw, std::size_t uplo_length);
void dlatrd_(const char* uplo, const int* n, const int* nb, double* a, const int* lda, double* e, double* tau,
             double* w, const int* ldw, std::size_t uplo_length);
// The steps of the pivoted QR: a panel of up to `nb` columns, and the unblocked rest.
void dlaqps_(const int* m, const int* n, const int* offset, const int* nb, int* kb, double* a, const int* lda,
             int* jpvt, double* tau, double* vn1, double* vn2, double* auxv, double* f, const int* ldf);
void dlaqp2_(const int* m, const int* n, const int* offset, double* a, const int* lda, int* jpvt, double* tau,
             double* vn1, double* vn2, double* work);
}

namespace lissos {
namespace {

// Up to this order, LAPACK's driver takes less than a second, and no limit needs to interrupt it.
constexpr Index kLargestUnstagedSpectrum = 1500;
// LAPACK's own block size for the reduction, and enough eigenvectors at a time to keep BLAS efficient.
constexpr int kReductionPanel = 32;
constexpr int kEigenvectorPanel = 384;

template <class T, class Double, class Single>
constexpr auto in_precision(Double for_double, Single for_float) {
  return std::get < std::is_same_v<T, float> ? 1 : 0 > (std::pair{for_double, for_float});
}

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

template <class T>
Spectrum staged_spectrum(Matrix<T> a) {
  const int n = static_cast<int>(a.rows());
  // Divide and conquer needs 1 + 4 n + n^2 numbers, and the other stages a block for each column.
  const int driver_workspace = spectrum_workspace(n);
  Vector<T> work(std::max(driver_workspace - n * n, 8 * kReductionPanel * (n + kEigenvectorPanel)));
  a.template triangularView<Eigen::StrictlyUpper>().setZero();
  if (!a.allFinite()) throw Error(Fault::internal, "a matrix to decompose is not finite");
  // As the driver does, keep squares of the entries in range.
  const T largest = a.cwiseAbs().maxCoeff();
  const T scale = largest > 0 ? std::ldexp(T(1), std::ilogb(largest)) : 1;
  a /= scale;

  // Householder reflections give Q^T A Q a diagonal and one subdiagonal. This is the loop of LAPACK's sytrd.
  Vector<T> diagonal(n), subdiagonal(n), reflectors(n);
  int first = 0;
  for (; n - first > 2 * kReductionPanel; first += kReductionPanel) {
    poll_limits();
    const int rest = n - first, next = first + kReductionPanel;
    in_precision<T>(dlatrd_, slatrd_)("L", &rest, &kReductionPanel, &a(first, first), &n, &subdiagonal[first],
                                      &reflectors[first], work.data(), &n, 1);
    in_precision<T>(cblas_dsyr2k, cblas_ssyr2k)(CblasColMajor, CblasLower, CblasNoTrans, n - next,
                                                kReductionPanel, -1, &a(next, first), n,
                                                &work[kReductionPanel], n, 1, &a(next, next), n);
    for (int j = first; j < next; ++j) diagonal[j] = a(j, j);
  }
  require_lapack(in_precision<T>(LAPACKE_dsytrd_work, LAPACKE_ssytrd_work)(
                     LAPACK_COL_MAJOR, 'L', n - first, &a(first, first), n, &diagonal[first],
                     &subdiagonal[first], &reflectors[first], work.data(), work.size()),
                 "sytrd");

  poll_limits();
  Matrix<T> vectors(n, n);
  std::vector<lapack_int> integer_work(3 + 5 * n);
  require_lapack(in_precision<T>(LAPACKE_dstedc_work, LAPACKE_sstedc_work)(
                     LAPACK_COL_MAJOR, 'I', n, diagonal.data(), subdiagonal.data(), vectors.data(), n,
                     work.data(), work.size(), integer_work.data(), length(integer_work)),
                 "stedc");

  // Q takes the tridiagonal matrix's eigenvectors to those of A.
  for (first = 0; first < n; first += kEigenvectorPanel) {
    poll_limits();
    require_lapack(in_precision<T>(LAPACKE_dormtr_work, LAPACKE_sormtr_work)(
                       LAPACK_COL_MAJOR, 'L', 'L', 'N', n, std::min(kEigenvectorPanel, n - first), a.data(),
                       n, reflectors.data(), &vectors(0, first), n, work.data(), work.size()),
                   "ormtr");
  }
  work.resize(0);
  return {scale * diagonal.template cast<double>(), vectors.template cast<double>()};
}

template Spectrum staged_spectrum(Matrix<float>);
template Spectrum staged_spectrum(Matrix<double>);

Spectrum symmetric_spectrum(Matrix<double> a) {
  poll_limits();
  if (a.rows() > kLargestUnstagedSpectrum) return staged_spectrum(std::move(a));
  if (a.size() > 0 && a.rows() <= kSmallSpectrum) {
    const auto solver = small_spectrum(a, Eigen::ComputeEigenvectors);
    a = solver.eigenvectors();
    return {solver.eigenvalues(), std::move(a)};
  }
  Vector<double> values(a.rows());
  if (a.size() > 0) {
    require_lapack(LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', a.rows(), a.data(), a.rows(), values.data()),
                   "dsyevd");
  }
  return {std::move(values), std::move(a)};
}

Spectrum rough_symmetric_spectrum(const Matrix<double>& a) {
  poll_limits();
  const Index order = a.rows();
  if (order > kLargestUnstagedSpectrum) return staged_spectrum<float>(a.cast<float>());
  // LAPACKE_ssyevd would ask LAPACK for this size. The answer comes as a float, which above 2^24 can
  // be rounded below the minimum, so no query in single precision is trusted.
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

// These are the steps of dgeqp3, with its block size and its crossover, so the columns are the ones it takes.
PivotedQr::PivotedQr(Matrix<double> a) : factors_(std::move(a)), pivots_(factors_.cols()) {
  require_qr_size(factors_.rows(), factors_.cols());
  const int m = static_cast<int>(factors_.rows()), n = static_cast<int>(factors_.cols()),
            steps = std::min(m, n);
  reflectors_.resize(steps);
  std::iota(pivots_.begin(), pivots_.end(), 0);
  if (!factors_.allFinite())
    throw Error(Fault::internal, "a QR factorization met a number that is not finite");
  Vector<double> norms(n);
  for (int j = 0; j < n; ++j) norms[j] = cblas_dnrm2(m, factors_.col(j).data(), 1);
  Vector<double> first_norms = norms, work(std::max(n, kReductionPanel));
  // Each column of a panel takes a pass over the matrix, so a huge one has narrower panels.
  const int panel = static_cast<int>(
      std::clamp<Index>(300'000'000 / std::max<Index>(factors_.size(), 1), 4, kReductionPanel));
  const int blocked = steps - 4 * kReductionPanel;
  Matrix<double> updates(blocked > 0 ? n : 0, panel);
  int j = 0;
  for (int done = 0; j < blocked; j += done) {
    poll_limits();
    const int rest = n - j, width = std::min(panel, blocked - j);
    dlaqps_(&m, &rest, &j, &width, &done, &factors_(0, j), &m, &pivots_[j], &reflectors_[j], &norms[j],
            &first_norms[j], work.data(), updates.data(), &rest);
  }
  const int rest = n - j;
  if (j < steps)
    dlaqp2_(&m, &rest, &j, &factors_(0, j), &m, &pivots_[j], &reflectors_[j], &norms[j], &first_norms[j],
            work.data());
}

std::vector<Index> PivotedQr::independent_columns(double tolerance) const {
  std::vector<Index> columns;
  for (Index k = 0; k < reflectors_.size() && std::abs(factors_(k, k)) > tolerance; ++k)
    columns.push_back(pivots_[k]);
  return columns;
}

Matrix<double> PivotedQr::transposed_inverse() const {
  const Index n = factors_.rows();
  // B = Q R, so B^-T = Q R^-T.
  Matrix<double> inverse = Matrix<double>::Identity(n, n);
  Blas<double>::triangular_solve(Side::left, Matrix<double>(factors_.leftCols(n).transpose()), Op::plain,
                                 inverse);
  // dormqr writes to the reflectors while it works, so the panels take turns.
  for (Index first = 0; first < n; first += kEigenvectorPanel) {
    poll_limits();
    require_lapack(
        LAPACKE_dormqr(LAPACK_COL_MAJOR, 'L', 'N', n, std::min<Index>(kEigenvectorPanel, n - first), n,
                       factors_.data(), n, reflectors_.data(), &inverse(0, first), n),
        "dormqr");
  }
  return inverse;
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

#include "interp/linalg/toeplitz.hpp"

#include <cblas.h>

#include <array>
#include <cfloat>
#include <span>

#include "interp/base/limits.hpp"
#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

// The recursion is only weakly stable. With an atom at an end of the interval, its error relative to Lambda's
// least eigenvalue reaches the rounding error times n^2.5 times the condition. Past this figure it is
// repeated in long double.
constexpr double kLargestRecursionError = 1e-3;
// The limits are polled once in this many rows.
constexpr Index kRowsBetweenPolls = 256;

}  // namespace

template <class F>
bool ToeplitzFactor::recur(VectorIn<double> moments) {
  // With pi_k = T_k + lower terms the orthogonal polynomials, current[l] is the functional at pi_k T_l.
  const Index count = moments.size();
  Vector<F> current = moments.cast<F>();
  Vector<F> before = Vector<F>::Zero(count);
  double* column = packed_.data();
  for (Index k = 0; k < order_; column += order_ - k, ++k) {
    if (k % kRowsBetweenPolls == 0) poll_limits();
    const F pivot = current[k];
    if (!(pivot > 0 && isfinite(pivot))) return false;
    condition_ = std::max(condition_, static_cast<double>(moments[0] / pivot));
    const F scale = 1 / sqrt(pivot);
    for (Index l = k; l < order_; ++l) column[l - k] = static_cast<double>(scale * current[l]);
    if (k + 1 == order_) break;

    // pi_{k+1} = (2 x - a) pi_k - b pi_{k-1}, where 2 x T_l = T_{l+1} + T_{|l-1|}. So pi_1 takes a factor
    // 1/2.
    const F b = k == 0 ? 0 : (k == 1 ? 2 : 1) * pivot / before[k - 1];
    const F a = ((k == 0 ? 2 : 1) * current[k + 1] - b * before[k]) / pivot;
    const F* __restrict const own = current.data();
    F* __restrict const next = before.data();
    for (Index l = k + 1; l < count - 1 - k; ++l)
      next[l] = own[l + 1] + own[l - 1] - a * own[l] - b * next[l];
    if (k == 0) before /= 2;
    current.swap(before);
  }
  last_column_ = Vector<double>::Unit(order_, order_ - 1) / packed_[packed_.size() - 1];
  cblas_dtpsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, order_, packed_.data(),
              last_column_.data(), 1);
  condition_ = std::max(condition_, moments[0] * last_column_.squaredNorm() / last_column_[order_ - 1]);
  return true;
}

std::optional<ToeplitzFactor> ToeplitzFactor::of(VectorIn<double> moments) {
  ToeplitzFactor factor;
  const Index n = factor.order_ = (moments.size() + 1) / 2;
  factor.packed_.resize(n * (n + 1) / 2);
  bool definite = factor.recur<double>(moments);
  if (DBL_EPSILON * pow(n, 2.5) * factor.condition_ > kLargestRecursionError) {
    factor.condition_ = 0;
    definite = factor.recur<Extended>(moments);
  }
  return definite ? std::optional(std::move(factor)) : std::nullopt;
}

void ToeplitzFactor::solve(VectorOut<double> leading, VectorOut<double> b) const {
  const std::array sides = {leading.data(), b.data()};
  const auto wanted = std::span(sides).first(b.size() > 0 ? 2 : 1);
  const double* column = packed_.data();
  for (Index k = 0; k < order_; column += order_ - k, ++k) {
    for (double* const x : wanted)
      cblas_daxpy(order_ - k - 1, -(x[k] /= column[0]), column + 1, 1, x + k + 1, 1);
  }
  leading[order_ - 1] = 0;
  for (Index k = order_ - 1; k >= 0; --k) {
    column -= order_ - k;
    for (double* const x : wanted)
      x[k] = (x[k] - cblas_ddot(order_ - k - 1, column + 1, 1, x + k + 1, 1)) / column[0];
  }
}

void ToeplitzFactor::multiply(VectorOut<double> x) const {
  cblas_dtpmv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, order_, packed_.data(), x.data(), 1);
}

void ToeplitzFactor::multiply_transposed(VectorOut<double> x) const {
  cblas_dtpmv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, order_, packed_.data(), x.data(), 1);
}

template <class F>
void Bezoutian::sum_rows(MatrixIn<double> left, MatrixIn<double> right) {
  // With the coefficients of T_0 doubled, and X_{i,-1} = X_{i,1}, multiplying by x - y gives
  // X_{i-1,j} + X_{i+1,j} - X_{i,j-1} - X_{i,j+1} = 2 sum of (p_i q_j - q_i p_j).
  Matrix<double> p = left, q = right;
  p.row(0) *= 2;
  q.row(0) *= 2;
  Vector<F> current = Vector<F>::Zero(order_ + 2), later = current;
  for (Index i = order_; i > 0; --i) {
    if (i % kRowsBetweenPolls == 0) poll_limits();
    const F* __restrict const own = current.data() + 1;
    F* __restrict const next = later.data() + 1;
    current[0] = current[2];
    for (Index j = 0; j < i; ++j) next[j] = own[j - 1] + own[j + 1] - next[j];
    // Two pairs a pass halve the loads and stores of the row.
    for (Index k = 0; k < p.cols(); k += 2) {
      const Index m = std::min(k + 1, p.cols() - 1);
      const F a = 2 * p(i, k), b = 2 * q(i, k), c = m > k ? 2 * p(i, m) : 0, d = m > k ? 2 * q(i, m) : 0;
      const double *pk = &p(0, k), *qk = &q(0, k), *pm = &p(0, m), *qm = &q(0, m);
      for (Index j = 0; j < i; ++j) next[j] += (a * qk[j] - b * pk[j]) + (c * qm[j] - d * pm[j]);
    }
    double* const row = packed_.data() + i * (i - 1) / 2;
    for (Index j = 0; j < i; ++j) row[j] = static_cast<double>(next[j]);
    row[0] /= i == 1 ? 4 : 2;
    current.swap(later);
  }
}

Bezoutian::Bezoutian(MatrixIn<double> left, MatrixIn<double> right, bool careful)
    : order_(left.rows() - 1), packed_(order_ * (order_ + 1) / 2) {
  careful ? sum_rows<Extended>(left, right) : sum_rows<double>(left, right);
}

void Bezoutian::multiply(VectorIn<double> x, VectorOut<double> y) const {
  y.setZero();
  cblas_dspmv(CblasColMajor, CblasUpper, order_, 1, packed_.data(), x.data(), 1, 1, y.data(), 1);
}

void Bezoutian::write(MatrixOut<double> matrix) const {
  for (Index i = 0; i < order_; ++i) matrix.row(i).head(i + 1) = packed_.segment(i * (i + 1) / 2, i + 1);
  Blas<double>::mirror_lower(matrix);
}

}  // namespace lissos

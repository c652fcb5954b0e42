#include "cones/matrix_scaling.hpp"

#include <cfloat>

#include "interp/linalg/blas.hpp"
#include "interp/linalg/lanczos.hpp"
#include "interp/linalg/lapack.hpp"

namespace lissos {
namespace {

// The eigenvalues of X U / mu stay this close to 1. The whole spectrum may sit at the edge, so the radius is
// smaller than kNeighbourhood, which bounds a sum of squares.
constexpr double kSpectralNeighbourhood = 0.9;
// A step stops a hundredth short of the boundary, so three digits of the extreme eigenvalues are enough.
constexpr int kStepLanczosSteps = 24;
// From this order on, single precision decomposes a matrix faster by enough to try it first. It serves while
// the least eigenvalue keeps three digits.
constexpr Index kLeastSingleSpectrum = 100;
constexpr double kSingleCondition = 1e4;

// A direction is scaled in single precision if that errs by less than this share of the iterate. The
// direction itself stays exact; only its step length and its second-order term see the error.
constexpr double kSingleScalingError = 5e-4;

// One product with a scaling matrix may err by this share of the iterate.
constexpr double kPlainProductError = 1e-4;

Spectrum centrality_spectrum(const Matrix<double>& product, bool rough_will_do) {
  if (rough_will_do && product.rows() >= kLeastSingleSpectrum) {
    Spectrum rough = rough_symmetric_spectrum(product);
    if (kSingleCondition * rough.values[0] > rough.values.tail(1)[0]) return rough;
  }
  return symmetric_spectrum(product);
}

/// The extreme eigenvalues of D^-1/2 matrix D^-1/2.
EigenvalueRange relative_range(const Matrix<double>& matrix, const Vector<double>& d) {
  if (!matrix.allFinite()) return {-HUGE_VAL, HUGE_VAL};
  const Vector<double> scale = d.cwiseSqrt().cwiseInverse();
  if (!scale.allFinite()) return {-HUGE_VAL, HUGE_VAL};
  if (d.size() <= kSmallSpectrum) {
    const auto [least, greatest] = small_extreme_eigenvalues(matrix, scale);
    return {least, greatest};
  }
  Vector<double> scaled(d.size());
  const auto product = [&](const Vector<double>& x, Vector<double>& y) {
    scaled = scale.cwiseProduct(x);
    Kernels<double>::symmetric_product(matrix, scaled, y);
    y.array() *= scale.array();
  };
  return eigenvalue_range(d.size(), product, kStepLanczosSteps);
}

}  // namespace

template <class T>
TwoSided<T> TwoSided<T>::of_root(const Matrix<T>& root, T condition) {
  TwoSided own(Matrix<T>::Zero(root.rows(), root.rows()));
  Blas<T>::rank_update(1, root, Op::plain, own.matrix_);
  Blas<T>::mirror_lower(own.matrix_);
  if (std::numeric_limits<T>::epsilon() * condition * sqrt(condition) > kPlainProductError) own.root_ = root;
  return own;
}

template <class T>
void TwoSided<T>::apply(MatrixOut<T> y) const {
  if (root_.size() > 0) Blas<T>::sandwich(root_, Op::transposed, y);
  Blas<T>::sandwich(root_.size() > 0 ? root_ : matrix_, Op::plain, y);
}

template <class T>
void TwoSided<T>::apply_sparse(MatrixOut<T> y) const {
  const Index side = y.rows();
  std::vector<Index> rows;
  for (Index j = 0; j < side && 2 * length(rows) <= side; ++j) {
    if (!y.col(j).isZero(0)) rows.push_back(j);
  }
  if (rows.empty()) return;
  if (2 * length(rows) > side) return apply(y);
  const Matrix<T> outer = matrix_(Eigen::indexing::all, rows);
  Blas<T>::multiply(1, Blas<T>::product(outer, Matrix<T>(y(rows, rows))), Op::plain, outer, Op::transposed, 0,
                    y);
}

LISSOS_INSTANTIATE(TwoSided);

template <class T>
std::unique_ptr<MatrixScaling<T>> MatrixScaling<T>::of(Matrix<T> u, MatrixIn<T> x, ToMatrix to_matrix,
                                                       ToDualVariable to_dual_variable, bool rough) {
  // With U = C C^T and C^T X C = Q D^2 Q^T, F = C^-T Q D^1/2.
  const T trace = u.trace();
  if (!Blas<T>::cholesky(u)) return nullptr;
  // `factor` holds C^T X C at first, and F in the end.
  Matrix<T> factor = x;
  Blas<T>::triangular_multiply(Side::right, u, Op::plain, factor);
  Blas<T>::triangular_multiply(Side::left, u, Op::transposed, factor);
  const T mean = factor.trace() / static_cast<T>(factor.rows());
  if (!(mean > 0) || !factor.allFinite()) return nullptr;
  const Spectrum spectrum = centrality_spectrum((factor / mean).template cast<double>(), rough);
  if (!(spectrum.values[0] > 0)) return nullptr;

  auto scaling = std::make_unique<MatrixScaling>();
  scaling->to_matrix_ = std::move(to_matrix);
  scaling->to_dual_variable_ = std::move(to_dual_variable);
  scaling->unit_ = sqrt(mean);
  scaling->spectrum_ = spectrum.values.cwiseSqrt();
  for (Index j = 0; j < factor.cols(); ++j) {
    factor.col(j) =
        T(sqrt(scaling->unit_ * T(scaling->spectrum_[j]))) * spectrum.vectors.col(j).template cast<T>();
  }
  Blas<T>::triangular_solve(Side::left, u, Op::transposed, factor);
  if constexpr (std::is_same_v<T, double>) {
    if (rough && factor.rows() >= kLeastSingleSpectrum) {
      scaling->single_factor_ = factor.template cast<float>();
      scaling->magnification_ =
          factor.colwise().squaredNorm().transpose().cwiseQuotient(scaling->spectrum_).mean();
    }
  }
  // Near the central path W^-1 is U over the unit.
  scaling->condition_ = factor.squaredNorm() * trace / (scaling->unit_ * static_cast<T>(factor.size()));
  scaling->factor_ = std::move(factor);
  return scaling;
}

template <class T>
bool MatrixScaling<T>::is_central(const Matrix<T>& factor, Matrix<T> x, double width) {
  // The eigenvalues of C^T X C lie in an interval if two shifts of it are definite.
  Blas<T>::triangular_multiply(Side::right, factor, Op::plain, x);
  Blas<T>::triangular_multiply(Side::left, factor, Op::transposed, x);
  Matrix<T> below = -x;
  x.diagonal().array() -= T(1 - width * kSpectralNeighbourhood);
  below.diagonal().array() += T(1 + width * kSpectralNeighbourhood);
  return Blas<T>::cholesky(x) && Blas<T>::cholesky(below);
}

template <class T>
TwoSided<T> MatrixScaling<T>::inverse_weight(const Matrix<T>& u) const {
  // F^-T = U F D^-1
  Matrix<T> root = Blas<T>::product(u, factor_);
  for (Index j = 0; j < root.cols(); ++j) root.col(j) /= unit_ * T(spectrum_[j]);
  // An error here goes into the direction unseen, so the condition is taken from above.
  return TwoSided<T>::of_root(root, condition_ * static_cast<T>(root.size()));
}

template <class T>
double MatrixScaling<T>::inverse_step(VectorIn<T> du) {
  Matrix<T> change = to_matrix_(du / unit_);
  change_.resize(0, 0);
  if constexpr (std::is_same_v<T, double>) {
    if (single_factor_.size() > 0 && FLT_EPSILON * magnification_ * change.norm() < kSingleScalingError) {
      change_ = lower_congruence(single_factor_, change.template cast<float>()).template cast<double>();
      Blas<double>::mirror_lower(change_);
    }
  }
  if (change_.size() == 0 || !change_.allFinite()) {
    Blas<T>::sandwich(factor_, Op::transposed, change);
    change_ = change.template cast<double>();
  }
  const auto [least, greatest] = relative_range(change_, spectrum_);
  if (side_.size() == 0) return std::max(-least, 1 + greatest);
  return std::max(-least, -relative_range(side_ - change_, spectrum_).least);
}

template <class T>
void MatrixScaling<T>::corrector_term(T target, double weight, VectorOut<T> out) {
  // D Y + Y D = -(dU dX + dX dU) gives the second-order term Y. After the predictor, dX = -D - dU.
  const Index order = spectrum_.size();
  Matrix<double> term = Matrix<double>::Zero(order, order);
  if (side_.size() == 0 && single_factor_.size() > 0) {
    Matrix<float> square = Matrix<float>::Zero(order, order);
    Blas<float>::rank_update(2, change_.cast<float>(), Op::plain, square);
    term = square.cast<double>();
  } else if (side_.size() == 0) {
    Blas<double>::rank_update(2, change_, Op::plain, term);
  } else {
    Blas<double>::pair_update(1, change_, change_ - side_, Op::plain, term);
  }
  for (Index j = 0; j < order; ++j) {
    auto column = term.col(j).tail(order - j);
    column.array() *= weight / (spectrum_.tail(order - j).array() + spectrum_[j]);
    if (side_.size() == 0) column += weight * change_.col(j).tail(order - j);
    column[0] += static_cast<double>(target / (unit_ * unit_)) / spectrum_[j];
  }
  Blas<double>::mirror_lower(term);
  Matrix<T> lifted = unit_ * term.template cast<T>();
  Blas<T>::sandwich(factor_, Op::plain, lifted);
  to_dual_variable_(lifted, out);
  side_ = std::move(term);
  side_.diagonal() -= spectrum_;
}

LISSOS_INSTANTIATE(MatrixScaling);

}  // namespace lissos

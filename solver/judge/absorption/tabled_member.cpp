#include "solver/judge/absorption/tabled_member.hpp"

#include <bit>
#include <cfloat>

#include "interp/base/limits.hpp"
#include "interp/linalg/blas.hpp"
#include "solver/judge/absorption/members.hpp"

namespace lissos {
namespace {

// Below this order, wide arithmetic takes no time that matters.
constexpr Index kLeastTabledSide = 8;
// Beside a diagonal in this range, numbers that underflow are far below every bound here.
constexpr double kDiagonalRange = 1e100;
// The factorization may err by this many rounding errors for each row. It makes about one.
constexpr double kRoundingsPerRow = 8;
// Rows of R are shorter than 2. Rounded to multiples of this, their products are exact in any order.
constexpr double kLeadingUnit = 0x1p-24;

/// The Frobenius norm of a symmetric matrix, from its lower triangle.
double symmetric_norm(const Matrix<double>& matrix) {
  double sum = 0;
  for (Index j = 0; j < matrix.cols(); ++j)
    sum += matrix(j, j) * matrix(j, j) + 2 * matrix.col(j).tail(matrix.rows() - 1 - j).squaredNorm();
  return sqrt(sum);
}

}  // namespace

bool is_surely_definite(Matrix<double> matrix, Matrix<double> error, double margin) {
  const Index order = matrix.rows();
  // Powers of two bring the diagonal into [1/2, 2) without rounding.
  Vector<double> scale(order);
  for (Index i = 0; i < order; ++i) {
    if (!(matrix(i, i) > 1 / kDiagonalRange && matrix(i, i) < kDiagonalRange)) return false;
    scale[i] = std::ldexp(1.0, -static_cast<int>(std::floor((std::ilogb(matrix(i, i)) + 1) / 2.0)));
  }
  for (Matrix<double>* own : {&matrix, &error}) {
    for (Index j = 0; j < order; ++j) own->col(j).array() *= scale[j] * scale.array();
  }
  const auto size = static_cast<double>(order);
  const double reserve = kRoundingsPerRow * size * DBL_EPSILON;
  // The factors allow for the diagonal's size, and for the rounding of these very sums.
  const double shift = 1.01 * (symmetric_norm(error) + reserve) + 4 * (margin + DBL_EPSILON);
  if (!(shift < 0.5)) return false;
  matrix.diagonal().array() -= shift;

  Matrix<double>& factor = error = matrix;
  if (!Blas<double>::cholesky(factor)) return false;
  for (Index j = 1; j < order; ++j) factor.col(j).head(j).setZero();
  if (!(factor.rowwise().squaredNorm().array() < 4).all()) return false;
  Matrix<double> leading = (factor / kLeadingUnit).array().rint() * kLeadingUnit;
  Matrix<double> product = Matrix<double>::Zero(order, order);
  Blas<double>::rank_update(1, leading, Op::plain, product);
  matrix -= product;
  // With R = leading + rest, R R^T - leading leading^T is rest H^T + H rest^T for H = leading + rest / 2.
  const Matrix<double>& rest = factor -= leading;
  leading += rest / 2;
  Blas<double>::pair_update(-1, rest, leading, Op::plain, matrix);
  // Each entry of that is a sum of 2 n terms, whose sizes add up to less than 3 sqrt(n) kLeadingUnit.
  const double unseen = size * (2 * size + 8) * DBL_EPSILON * 3 * sqrt(size) * kLeadingUnit;
  return symmetric_norm(matrix) + unseen < reserve;
}

std::unique_ptr<const TabledMember> TabledMember::of(const Cone<Wide>& cone, bool is_dual_variable) {
  const auto* map = dynamic_cast<const CoefficientMap<Wide>*>(cone.moment_map());
  if (map == nullptr || map->side() < kLeastTabledSide) return nullptr;
  auto member = std::make_unique<const TabledMember>(map->shared_table(), is_dual_variable);
  return member->most_terms_ > 0 ? std::move(member) : nullptr;
}

TabledMember::TabledMember(std::shared_ptr<const ProductTable> table, bool is_dual_variable)
    : table_(std::move(table)),
      cone_(std::make_shared<CoefficientMap<double>>(table_)),
      member_(cone_, is_dual_variable) {
  bool exact_means = true;
  for (Index j = 0; j < table_->side(); ++j) {
    for (Index i = j; i < table_->side(); ++i) {
      const std::size_t count = table_->product(i, j).size();
      exact_means &= std::has_single_bit(count);
      most_terms_ = std::max(most_terms_, count);
    }
  }
  if (!exact_means) most_terms_ = 0;
}

Vector<Wide> TabledMember::projected(VectorIn<double> high, VectorIn<double> low) const {
  // Each sum is held in three doubles, of which each takes what the one before has lost.
  Matrix<double> sums = Matrix<double>::Zero(3, table_->moments());
  const Index side = table_->side();
  for (Index j = 0; j < side; ++j) {
    poll_limits();
    for (Index i = j; i < side; ++i) {
      const auto ranks = table_->product(i, j);
      const double share = (i == j ? 1.0 : 2.0) / static_cast<double>(ranks.size());
      const double first = share * high[j * side + i], second = share * low[j * side + i];
      for (const int rank : ranks) {
        double* const sum = &sums(0, rank);
        sum[2] += add_with_error(sum[1], add_with_error(sum[0], first));
        sum[2] += add_with_error(sum[1], second);
      }
    }
  }
  Vector<Wide> coefficients(sums.cols());
  for (Index k = 0; k < sums.cols(); ++k)
    coefficients[k] = Wide(sums(0, k)) + Wide(sums(1, k)) + Wide(sums(2, k));
  return coefficients;
}

bool TabledMember::is_surely_well_inside(VectorIn<double> member, VectorIn<double> reference,
                                         double margin) const {
  Matrix<double> cells = member_.matrix(member);
  if (!member_.keeps_row_sizes(cells, reference)) return false;
  // A Gram matrix's entry was rounded once or twice, and a moment matrix's is a mean of such numbers.
  const double roundings = member_.is_dual_variable() ? 1 : 1 + static_cast<double>(most_terms_) / 2;
  return is_surely_definite(std::move(cells), member_.matrix(roundings * DBL_EPSILON * member.cwiseAbs()),
                            margin);
}

}  // namespace lissos

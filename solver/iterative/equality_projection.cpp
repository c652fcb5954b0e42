#include "solver/iterative/equality_projection.hpp"

#include <algorithm>

#include "interp/base/limits.hpp"

namespace lissos {
namespace {

// The first of these shares of the diagonal that makes the normal equations definite is added to it. About as
// small a share of a residual is then left unremoved.
constexpr double kNormalShifts[] = {1e-15, 1e-13, 1e-10, 1e-7};

}  // namespace

bool EqualityProjection::factor(const Vector<double>& diagonal) {
  inverse_diagonal_ = diagonal.cwiseInverse();
  if (a_.rows() == 0) return true;
  using Entry = SparseMatrix<double>::InnerIterator;
  const SparseMatrix<double> rows = a_.transpose();
  const bool has_pattern = factor_ != nullptr;
  if (!has_pattern) pattern_ = {{0}, {}};
  std::vector<double> values, sums(a_.rows());
  std::vector<Index> seen_in(a_.rows(), -1);
  for (Index j = 0; j < a_.rows(); ++j) {
    poll_limits();
    if (!has_pattern) pattern_.rows.push_back(j);
    seen_in[j] = j;
    for (Entry own(rows, j); own; ++own) {
      const double weight = own.value() * inverse_diagonal_[own.row()];
      for (Entry other(a_, own.row()); other; ++other) {
        if (other.row() < j) continue;
        sums[other.row()] += weight * other.value();
        if (!has_pattern && std::exchange(seen_in[other.row()], j) != j) pattern_.rows.push_back(other.row());
      }
    }
    if (!has_pattern) {
      std::sort(pattern_.rows.begin() + pattern_.starts[j], pattern_.rows.end());
      pattern_.starts.push_back(length(pattern_.rows));
    }
    // An empty row stands for 0 = 0.
    if (sums[j] == 0) sums[j] = 1;
    for (Index k = pattern_.starts[j]; k < pattern_.starts[j + 1]; ++k)
      values.push_back(std::exchange(sums[pattern_.rows[k]], 0));
  }
  if (!has_pattern) factor_ = pivoted_sparse_factor(pattern_, a_.rows());
  return std::ranges::any_of(kNormalShifts, [&](double shift) {
    for (Index j = 0; j < a_.rows(); ++j) values[pattern_.starts[j]] *= 1 + shift;
    return factor_->factor(values);
  });
}

void EqualityProjection::solve_normal(Vector<double>& y) const {
  if (y.size() > 0) factor_->solve(y);
}

Vector<double> EqualityProjection::least_solution(Vector<double> q) const {
  solve_normal(q);
  return inverse_diagonal_.cwiseProduct(a_.transpose() * q);
}

void EqualityProjection::project(VectorOut<double> x) const {
  if (a_.rows() > 0) x -= least_solution(a_ * x);
}

Vector<double> EqualityProjection::reduce(VectorOut<double> r) const {
  if (a_.rows() == 0) return {};
  Vector<double> y = a_ * inverse_diagonal_.cwiseProduct(r);
  solve_normal(y);
  r.noalias() -= a_.transpose() * y;
  return y;
}

}  // namespace lissos

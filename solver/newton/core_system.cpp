#include "solver/newton/core_system.hpp"

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>
#include "solver/newton/shifted_cholesky.hpp"

namespace lissos {
namespace {

// With this share of its entries stored, a matrix fills in so far that dense kernels are faster.
constexpr double kDenseShare = 0.2;
// Up to this order the sparse libraries' overhead is more than a dense factorization.
constexpr Index kLargestSmallCore = 64;
// Up to this order, long double pivots in a dense matrix. Past it, an indefinite one takes the shift below.
constexpr Index kLargestPivotedCore = 800;
constexpr double kUnpivotedShift = 1e-12;
// Each pass halves the logarithm of the spread between the rows' largest entries.
constexpr int kBalancingPasses = 4;
// The least shift of an indefinite matrix, in units of epsilon: dependent rows must not leave a pivot of 0.
constexpr double kLeastPivotedShift = 4;

}  // namespace

template <class T>
CoreSystem<T>::CoreSystem(Index order, Index variables, const IndexLists& cliques)
    : order_(order), variables_(variables), scale_(order) {
  const Index largest_dense =
      std::is_same_v<T, double> || is_definite() ? kLargestSmallCore : kLargestPivotedCore;
  if (!std::is_same_v<T, Wide> && order > largest_dense && find_pattern(cliques)) {
    values_.resize(pattern_.rows.size());
    if constexpr (std::is_same_v<T, double>) sparse_ = pivoted_sparse_factor(pattern_, variables);
    if constexpr (std::is_same_v<T, Extended>) sparse_ = extended_sparse_factor(pattern_, is_definite());
  } else {
    pattern_ = {};
    resize_within_limits(dense_, order, order);
  }
}

template <class T>
bool CoreSystem<T>::find_pattern(const IndexLists& cliques) {
  const double most = kDenseShare * order_ * order_ / 2;
  for (Index k = 0; k < cliques.size(); ++k) {
    if (0.5 * length(cliques[k]) * length(cliques[k]) > most) return false;
  }
  const IndexLists cliques_of = cliques.transposed(order_);
  std::vector<Index> seen_by(order_, -1);
  std::vector<Index>& rows = pattern_.rows;
  pattern_.starts.push_back(0);
  for (Index j = 0; j < order_; ++j) {
    rows.push_back(j);
    for (const Index k : cliques_of[j]) {
      for (auto node = cliques[k].rbegin(); *node > j; ++node) {
        if (std::exchange(seen_by[*node], j) != j) rows.push_back(*node);
      }
    }
    std::sort(rows.begin() + pattern_.starts.back(), rows.end());
    pattern_.starts.push_back(length(rows));
    if (length(rows) > most) return false;
  }
  return true;
}

template <class T>
void CoreSystem<T>::clear() {
  std::ranges::fill(values_, 0);
  for (auto column : dense_.colwise()) {
    poll_limits();
    column.setZero();
  }
}

template <class T>
void CoreSystem<T>::add(Indices nodes, T weight, MatrixIn<T> term) {
  for (Index j = 0; j < length(nodes); ++j) {
    if (!sparse_) {
      T* const column = &dense_(0, nodes[j]);
      for (Index i = j; i < length(nodes); ++i) column[nodes[i]] += weight * term(i, j);
      continue;
    }
    const Index* const rows = pattern_.rows.data();
    const Index* at = rows + pattern_.starts[nodes[j]];
    for (Index i = j; i < length(nodes); ++i, ++at) {
      if (*at != nodes[i]) at = std::lower_bound(at, rows + pattern_.starts[nodes[j] + 1], nodes[i]);
      values_[at - rows] += weight * term(i, j);
    }
  }
}

template <class T>
void CoreSystem<T>::add(Index i, Index j, T value) {
  if (!sparse_) {
    dense_(i, j) += value;
    return;
  }
  const auto rows = pattern_.rows.begin();
  values_[std::lower_bound(rows + pattern_.starts[j], rows + pattern_.starts[j + 1], i) - rows] += value;
}

template <class T>
template <class Visit>
void CoreSystem<T>::for_each_stored(Visit visit) {
  for (Index j = 0; j < order_; ++j) {
    poll_limits();
    if (sparse_) {
      for (Index k = pattern_.starts[j]; k < pattern_.starts[j + 1]; ++k)
        visit(pattern_.rows[k], j, values_[k]);
    } else {
      for (Index i = j; i < order_; ++i) visit(i, j, dense_(i, j));
    }
  }
}

template <class T>
void CoreSystem<T>::equilibrate() {
  // A node's diagonal entry gives its scale; a node without one takes it from those with one.
  Vector<T> own = Vector<T>::Zero(order_);
  for (Index j = 0; j < order_; ++j) {
    const T entry = abs(sparse_ ? values_[pattern_.starts[j]] : dense_(j, j));
    if (entry > 0) own[j] = 1 / sqrt(entry);
  }
  Vector<T> largest(order_);
  const auto measure = [&](const Vector<T>& scale) {
    largest.setZero();
    for_each_stored([&](Index i, Index j, const T& entry) {
      largest[i] = std::max(largest[i], abs(entry) * scale[j]);
      largest[j] = std::max(largest[j], abs(entry) * scale[i]);
    });
  };
  largest.setZero();
  if (!is_definite()) measure(own);
  for (Index j = 0; j < order_; ++j) scale_[j] = own[j] > 0 ? own[j] : largest[j] > 0 ? 1 / largest[j] : 1;
  for (int pass = 0; pass < kBalancingPasses && !is_definite(); ++pass) {
    measure(scale_);
    for (Index j = 0; j < order_; ++j) {
      if (largest[j] > 0) scale_[j] = sqrt(scale_[j] / largest[j]);
    }
  }
  const T sign = variables_ == 0 ? -1 : 1;
  for_each_stored([&](Index i, Index j, T& entry) { entry *= sign * scale_[i] * scale_[j]; });
}

template <class T>
T CoreSystem<T>::shifted(Index node, T entry) const {
  return is_definite() || node < variables_ ? entry + shift_ : entry - shift_;
}

template <class T>
bool CoreSystem<T>::factor_sparse() {
  std::vector<T> diagonal(order_);
  for (Index j = 0; j < order_; ++j) {
    T& entry = values_[pattern_.starts[j]];
    diagonal[j] = std::exchange(entry, shifted(j, entry));
  }
  if (sparse_->factor(values_)) return true;
  for (Index j = 0; j < order_; ++j) values_[pattern_.starts[j]] = diagonal[j];
  return false;
}

template <class T>
bool CoreSystem<T>::factor_pivoted() {
  Matrix<T>& whole = lu_.matrix();
  resize_within_limits(whole, order_, order_);
  for (Index j = 0; j < order_; ++j) {
    poll_limits();
    whole.col(j).head(j) = dense_.row(j).head(j).transpose();
    whole.col(j).tail(order_ - j) = dense_.col(j).tail(order_ - j);
    whole(j, j) = shifted(j, whole(j, j));
  }
  return lu_.factor();
}

template <class T>
bool CoreSystem<T>::factor() {
  equilibrate();
  if (!scale_.allFinite()) return false;
  if (!sparse_ && is_definite()) return cholesky_.factor(dense_);
  // A matrix that needed a shift is usually followed by another, so the last shift is tried first.
  const T epsilon = std::numeric_limits<T>::epsilon();
  if (!is_definite()) shift_ = std::max<T>(shift_, kLeastPivotedShift * epsilon);
  if (!is_definite() && sparse_ && !std::is_same_v<T, double>) shift_ = std::max<T>(shift_, kUnpivotedShift);
  for (; shift_ < ShiftedCholesky<double>::kLargestShift; shift_ = std::max(8 * shift_, 2 * epsilon)) {
    if (sparse_ ? factor_sparse() : factor_pivoted()) return true;
  }
  shift_ = 0;
  return false;
}

template <class T>
void CoreSystem<T>::reset_shift() {
  shift_ = 0;
  cholesky_ = {};
}

template <class T>
void CoreSystem<T>::solve(VectorOut<T> x) {
  if (order_ == 0) return;
  x.array() *= (variables_ == 0 ? -1 : 1) * scale_.array();
  if (!sparse_) {
    is_definite() ? Blas<T>::cholesky_solve(dense_, x) : lu_.solve(x);
  } else {
    sparse_->solve(x);
  }
  x.array() *= scale_.array();
}

LISSOS_INSTANTIATE(CoreSystem);

}  // namespace lissos

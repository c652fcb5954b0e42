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

std::optional<LowerPattern> sparse_pattern(const IndexLists& cliques, Index nodes, Index order) {
  const double most = kDenseShare * order * order / 2;
  for (Index k = 0; k < cliques.size(); ++k) {
    if (0.5 * length(cliques[k]) * length(cliques[k]) > most) return std::nullopt;
  }
  const IndexLists cliques_of = cliques.transposed(nodes);
  std::vector<Index> seen_by(nodes, -1);
  LowerPattern pattern;
  std::vector<Index>& rows = pattern.rows;
  pattern.starts.push_back(0);
  for (Index j = 0; j < nodes; ++j) {
    rows.push_back(j);
    for (const Index k : cliques_of[j]) {
      for (auto node = cliques[k].rbegin(); *node > j; ++node) {
        if (std::exchange(seen_by[*node], j) != j) rows.push_back(*node);
      }
    }
    std::sort(rows.begin() + pattern.starts.back(), rows.end());
    pattern.starts.push_back(length(rows));
    if (length(rows) - j > most) return std::nullopt;
  }
  return pattern;
}

template <class T>
CoreSystem<T>::CoreSystem(Index order, Index variables, const IndexLists& cliques, KeptFactor* kept)
    : order_(order), variables_(variables), scale_(order) {
  const Index largest_dense =
      std::is_same_v<T, double> || is_definite() ? kLargestSmallCore : kLargestPivotedCore;
  std::optional<LowerPattern> pattern;
  if (!std::is_same_v<T, Wide> && order > largest_dense) pattern = sparse_pattern(cliques, order, order);
  if (pattern) {
    pattern_ = *std::move(pattern);
    values_.resize(pattern_.rows.size());
    if constexpr (std::is_same_v<T, double>)
      sparse_ = kept != nullptr ? kept->of(pattern_, variables) : pivoted_sparse_factor(pattern_, variables);
    if constexpr (std::is_same_v<T, Extended>) sparse_ = extended_sparse_factor(pattern_, is_definite());
  } else {
    resize_within_limits(dense_, order, order);
  }
}

template <class T>
void CoreSystem<T>::clear() {
  // Pivots can fill the factors of a sparse pattern.
  if (sparse_ && sparse_->pivoted_entries() > kDenseShare * order_ * order_ / 2) {
    sparse_.reset();
    values_ = {};
    resize_within_limits(dense_, order_, order_);
  }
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
Vector<T> CoreSystem<T>::largest_entries(const Vector<T>& scale) const {
  Vector<T> largest = Vector<T>::Zero(order_);
  for (Index j = 0; j < order_; ++j) {
    poll_limits();
    if (!sparse_) {
      const auto sizes = dense_.col(j).tail(order_ - j).cwiseAbs();
      largest.tail(order_ - j) = largest.tail(order_ - j).cwiseMax(sizes * scale[j]);
      largest[j] = std::max(largest[j], sizes.cwiseProduct(scale.tail(order_ - j)).maxCoeff());
      continue;
    }
    T own = 0;
    for (Index k = pattern_.starts[j]; k < pattern_.starts[j + 1]; ++k) {
      const Index i = pattern_.rows[k];
      largest[i] = std::max(largest[i], abs(values_[k]) * scale[j]);
      own = std::max(own, abs(values_[k]) * scale[i]);
    }
    largest[j] = std::max(largest[j], own);
  }
  return largest;
}

template <class T>
void CoreSystem<T>::equilibrate() {
  // A node's diagonal entry gives its scale; a node without one takes it from those with one.
  Vector<T> own = Vector<T>::Zero(order_);
  for (Index j = 0; j < order_; ++j) {
    if (const T entry = abs(diagonal(j)); entry > 0) own[j] = 1 / sqrt(entry);
  }
  Vector<T> largest = is_definite() ? Vector<T>::Zero(order_) : largest_entries(own);
  for (Index j = 0; j < order_; ++j) scale_[j] = own[j] > 0 ? own[j] : largest[j] > 0 ? 1 / largest[j] : 1;
  for (int pass = 0; pass < kBalancingPasses && !is_definite(); ++pass) {
    largest = largest_entries(scale_);
    for (Index j = 0; j < order_; ++j) {
      if (largest[j] > 0) scale_[j] = sqrt(scale_[j] / largest[j]);
    }
  }
  for (Index j = 0; j < order_; ++j) {
    poll_limits();
    const T factor = variables_ == 0 ? -scale_[j] : scale_[j];
    if (!sparse_) {
      dense_.col(j).tail(order_ - j).array() *= factor * scale_.tail(order_ - j).array();
      continue;
    }
    for (Index k = pattern_.starts[j]; k < pattern_.starts[j + 1]; ++k)
      values_[k] *= factor * scale_[pattern_.rows[k]];
  }
}

template <class T>
T CoreSystem<T>::shifted(Index node, T entry) const {
  return is_definite() || node < variables_ ? entry + shift_ : entry - shift_;
}

template <class T>
bool CoreSystem<T>::factor_sparse() {
  std::vector<T> unshifted(order_);
  for (Index j = 0; j < order_; ++j) {
    T& entry = values_[pattern_.starts[j]];
    unshifted[j] = std::exchange(entry, shifted(j, entry));
  }
  if (sparse_->factor(values_)) return true;
  for (Index j = 0; j < order_; ++j) values_[pattern_.starts[j]] = unshifted[j];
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

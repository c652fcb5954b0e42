#include "interp/linalg/squared_grams.hpp"

#include <immintrin.h>

#include <algorithm>
#include <cstring>

#include "interp/base/threads.hpp"

namespace lissos {
namespace {

template <class F>
constexpr Index kLanes = 32 / sizeof(F);
// Three vectors by four columns leave just enough registers for the operands.
constexpr Index kPanelVectors = 3;
constexpr Index kKernelColumns = 4;
template <class F>
constexpr Index kPanelRows = kPanelVectors * 32 / sizeof(F);
// A tile of this order and one term's columns for it stay in the second-level cache.
constexpr Index kGramTile = 96;

[[gnu::target("avx2,fma")]] inline __m256d load_lanes(const double* from) { return _mm256_loadu_pd(from); }
[[gnu::target("avx2,fma")]] inline __m256 load_lanes(const float* from) { return _mm256_loadu_ps(from); }
[[gnu::target("avx2,fma")]] inline __m256d spread(double value) { return _mm256_set1_pd(value); }
[[gnu::target("avx2,fma")]] inline __m256 spread(float value) { return _mm256_set1_ps(value); }
[[gnu::target("avx2,fma")]] inline __m256d fused(__m256d a, __m256d b, __m256d c) {
  return _mm256_fmadd_pd(a, b, c);
}
[[gnu::target("avx2,fma")]] inline __m256 fused(__m256 a, __m256 b, __m256 c) {
  return _mm256_fmadd_ps(a, b, c);
}

/// Adds one term to kPanelRows by kKernelColumns entries of a tile. Both operands point into panels.
template <class F>
[[gnu::target("avx2,fma")]] void add_squares(Index depth, const F* rows, const F* columns,
                                             const F* row_weights, const F* column_weights, F* tile) {
  using Lanes = decltype(spread(F()));
  Lanes sums[kKernelColumns][kPanelVectors] = {};
#pragma GCC unroll 2
  for (Index k = 0; k < depth; ++k, rows += kPanelRows<F>, columns += kPanelRows<F>) {
#pragma GCC unroll 4
    for (Index j = 0; j < kKernelColumns; ++j) {
#pragma GCC unroll 4
      for (Index i = 0; i < kPanelVectors; ++i)
        sums[j][i] = fused(load_lanes(rows + i * kLanes<F>), spread(columns[j]), sums[j][i]);
    }
  }
#pragma GCC unroll 4
  for (Index j = 0; j < kKernelColumns; ++j) {
#pragma GCC unroll 4
    for (Index i = 0; i < kPanelVectors; ++i) {
      F* const target = tile + j * kGramTile + i * kLanes<F>;
      const Lanes total = fused(sums[j][i] * load_lanes(row_weights + i * kLanes<F>),
                                sums[j][i] * spread(column_weights[j]), load_lanes(target));
      std::memcpy(target, &total, sizeof total);
    }
  }
}

}  // namespace

bool has_squared_grams() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }

template <class F>
void SquaredGrams<F>::add_term(const Matrix<double>& root, const Vector<double>& weights) {
  constexpr Index kRows = kPanelRows<F>;
  const Index order = root.rows();
  Term& term = terms_.emplace_back();
  term.panels.resize(kRows * root.cols(), (order + kRows - 1) / kRows);
  term.weights.resize(order);
  parallel_ranges(term.panels.cols(), 8, 50.0 * root.size(), [&](Index first, Index last) {
    for (Index panel = first; panel < last; ++panel) {
      const Index top = panel * kRows;
      const Index count = std::min(kRows, order - top);
      Eigen::Array<double, kRows, 1> norms = Eigen::Array<double, kRows, 1>::Zero();
      for (Index k = 0; k < root.cols(); ++k) {
        for (Index i = 0; i < count; ++i) norms[i] += root(top + i, k) * root(top + i, k);
      }
      for (Index i = 0; i < count; ++i) {
        term.weights[top + i] = weights[top + i] * norms[i];
        norms[i] = norms[i] > 0 ? 1 / sqrt(norms[i]) : 0;
      }
      if (count < kRows) term.panels.col(panel).setZero();
      for (Index k = 0; k < root.cols(); ++k) {
        F* const packed = &term.panels(k * kRows, panel);
        for (Index i = 0; i < count; ++i) packed[i] = static_cast<F>(norms[i] * root(top + i, k));
      }
    }
  });
  diagonal_ += term.weights.cwiseAbs2();
}

template <class F>
Index SquaredGrams<F>::depth() const {
  Index sum = 0;
  for (const Term& term : terms_) sum += term.panels.rows() / kPanelRows<F>;
  return sum;
}

template <class F>
void SquaredGrams<F>::write(const Vector<double>& scale, bool keep, MatrixOut<F> sum) const {
  constexpr Index kRows = kPanelRows<F>;
  const Index order = diagonal_.size();
  Matrix<F> weights = Matrix<F>::Zero(order + kRows, length(terms_));
  for (Index t = 0; t < weights.cols(); ++t) {
    for (Index i = 0; i < order; ++i) weights(i, t) = static_cast<F>(scale[i] * terms_[t].weights[i]);
  }
  parallel_ranges(order, kGramTile, (10.0 + depth()) * order * order, [&](Index first, Index last) {
    Matrix<F> tile(kGramTile, kGramTile);
    for (Index top = first; top < order; top += kGramTile) {
      const Index bottom = std::min(top + kGramTile, order);
      tile.setZero();
      for (Index t = 0; t < weights.cols(); ++t) {
        const Matrix<F>& panels = terms_[t].panels;
        for (Index i = top; i < bottom; i += kRows) {
          for (Index j = first; j < std::min(last, i + kRows); j += kKernelColumns) {
            add_squares(panels.rows() / kRows, &panels(0, i / kRows), &panels(j % kRows, j / kRows),
                        &weights(i, t), &weights(j, t), &tile(i - top, j - first));
          }
        }
      }
      for (Index j = first; j < last; ++j) {
        const Index start = std::max(top, j);
        const auto part = tile.col(j - first).segment(start - top, bottom - start);
        auto target = sum.col(j).segment(start, bottom - start);
        keep ? target += part : target = part;
      }
    }
  });
}

template class SquaredGrams<float>;
template class SquaredGrams<double>;

}  // namespace lissos

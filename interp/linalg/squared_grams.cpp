#include "interp/linalg/squared_grams.hpp"

#include <algorithm>

#include "interp/base/threads.hpp"

namespace lissos {
namespace {

// A tile of this order and one term's columns for it stay in the second-level cache.
constexpr Index kGramTile = 96;

}  // namespace

template <class F>
void SquaredGrams<F>::add_term(const Matrix<double>& root, const Vector<double>& weights) {
  constexpr Index kRows = kSquareRows<F>;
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
  for (const Term& term : terms_) sum += term.panels.rows() / kSquareRows<F>;
  return sum;
}

template <class F>
void SquaredGrams<F>::write(const Vector<double>& scale, bool keep, MatrixOut<F> sum) const {
  constexpr Index kRows = kSquareRows<F>;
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
          for (Index j = first; j < std::min(last, i + kRows); j += kSquareColumns) {
            add_squares(panels.rows() / kRows, &panels(0, i / kRows), &panels(j % kRows, j / kRows),
                        &weights(i, t), &weights(j, t), &tile(i - top, j - first), kGramTile);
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

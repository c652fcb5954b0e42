#include "interp/linalg/squared_grams.hpp"

#include <algorithm>
#include <array>

#include "interp/base/threads.hpp"

namespace lissos {
namespace {

// A tile of this order and one term's columns for it stay in the second-level cache.
constexpr Index kGramTile = 96;

}  // namespace

template <class F>
void SquaredGrams<F>::add_term(const Matrix<double>& root, const Vector<double>& weights) {
  const Index height = shape_.rows;
  const Index order = root.rows();
  Term& term = terms_.emplace_back();
  term.panels.resize(height * root.cols(), (order + height - 1) / height);
  term.weights.resize(order);
  parallel_ranges(term.panels.cols(), 8, 50.0 * root.size(), [&](Index first, Index last) {
    for (Index panel = first; panel < last; ++panel) {
      const Index top = panel * height;
      const Index count = std::min(height, order - top);
      std::array<double, square_shape<F>(true).rows> norms{};
      for (Index k = 0; k < root.cols(); ++k) {
        for (Index i = 0; i < count; ++i) norms[i] += root(top + i, k) * root(top + i, k);
      }
      for (Index i = 0; i < count; ++i) {
        term.weights[top + i] = weights[top + i] * norms[i];
        norms[i] = norms[i] > 0 ? 1 / sqrt(norms[i]) : 0;
      }
      if (count < height) term.panels.col(panel).setZero();
      for (Index k = 0; k < root.cols(); ++k) {
        F* const packed = &term.panels(k * height, panel);
        for (Index i = 0; i < count; ++i) packed[i] = static_cast<F>(norms[i] * root(top + i, k));
      }
    }
  });
  diagonal_ += term.weights.cwiseAbs2();
}

template <class F>
Index SquaredGrams<F>::depth() const {
  Index sum = 0;
  for (const Term& term : terms_) sum += term.panels.rows() / shape_.rows;
  return sum;
}

template <class F>
void SquaredGrams<F>::write(const Vector<double>& scale, bool keep, MatrixOut<F> sum) const {
  const Index height = shape_.rows;
  const Index order = diagonal_.size();
  Matrix<F> weights = Matrix<F>::Zero(order + height, length(terms_));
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
        for (Index i = top; i < bottom; i += height) {
          for (Index j = first; j < std::min(last, i + height); j += shape_.columns) {
            add_squares(panels.rows() / height, &panels(0, i / height), &panels(j % height, j / height),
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

#include "solver/newton/cone_block.hpp"

#include <algorithm>
#include <numeric>

#include "cones/congruence.hpp"
#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

// With this many times fewer variables than rows, a product for each variable beats the explicit Hessian.
constexpr Index kFewColumnsRatio = 4;
// Columns of W_k G_k, or rows of G_k, that are held at a time.
constexpr Index kBlockPanel = 64;
// BLAS gets through this many entries while a sparse loop takes one.
constexpr Index kDenseAdvantage = 4;
// A Hessian product costs at least this many of its columns.
constexpr Index kColumnsPerProduct = 32;
// Below this many columns, calling BLAS costs more than it saves.
constexpr Index kLeastDenseColumns = 16;

template <class T>
Matrix<T> dense_columns(const SparseMatrix<T>& matrix, Index first, Index count) {
  Matrix<T> panel = Matrix<T>::Zero(matrix.rows(), count);
  for (Index j = 0; j < count; ++j) {
    for (typename SparseMatrix<T>::InnerIterator entry(matrix, first + j); entry; ++entry) {
      panel(entry.row(), j) = entry.value();
    }
  }
  return panel;
}

}  // namespace

template <class T>
std::vector<ConeBlock<T>> ConeBlock<T>::split(const ConicProblem<T>& problem) {
  const std::vector<ConeSpan> spans = cone_spans(problem.cones);
  std::vector<int> owner;
  for (int k = 0; k < length(spans); ++k) owner.insert(owner.end(), spans[k].rows, k);
  std::vector<std::vector<Index>> columns(spans.size());
  std::vector<Triplets<T>> entries(spans.size());
  for_each_entry(problem.g, [&](Index row, Index column, T value) {
    const int k = owner[row];
    if (columns[k].empty() || columns[k].back() != column) columns[k].push_back(column);
    entries[k].emplace_back(row - spans[k].row, length(columns[k]) - 1, value);
  });
  std::vector<ConeBlock> blocks;
  blocks.reserve(spans.size());
  for (std::size_t k = 0; k < spans.size(); ++k) {
    const Index count = length(columns[k]);
    blocks.emplace_back(std::move(columns[k]), sparse_from(spans[k].rows, count, entries[k]),
                        problem.cones[k].dual);
  }
  return blocks;
}

template <class T>
double ConeBlock<T>::workspace_bytes(const ConeUse<T>& use, Index columns, Index entries) {
  const double rows = use.cone->dimension();
  if (use.cone->separable()) return 0;
  const double panel = sizeof(T) * rows * std::min(columns, kBlockPanel);
  if (use.cone->closed_form()) return panel;
  // The barriers of an iterate and of a trial point may each keep a factor of H.
  if (use.dual) return panel + 3 * sizeof(T) * rows * rows;
  const bool diagonal = columns == rows && entries <= columns;
  return !diagonal && kFewColumnsRatio * columns > rows ? sizeof(T) * rows * rows : panel;
}

template <class T>
ConeBlock<T>::ConeBlock(std::vector<Index> columns, SparseMatrix<T> g, bool dual)
    : columns_(std::move(columns)), dual_(dual) {
  g_.swap(g);
  g_transposed_ = g_.transpose();
  bool is_diagonal = g_.rows() == g_.cols();
  for_each_entry(g_, [&](Index row, Index column, T) { is_diagonal = is_diagonal && row == column; });
  if (is_diagonal) diagonal_ = g_.diagonal();
}

template <class T>
bool ConeBlock<T>::is_dense() const {
  return g_.cols() >= kLeastDenseColumns && kDenseAdvantage * g_.nonZeros() > g_.rows() * g_.cols();
}

template <class T>
Vector<T> ConeBlock<T>::diagonal_weights(const Barrier<T>& barrier, T mu) const {
  const Vector<T> weights = mu * barrier.projected_hessian_product(Vector<T>::Ones(g_.rows()));
  return dual_ ? Vector<T>(weights.cwiseInverse()) : weights;
}

template <class T>
bool ConeBlock<T>::add_to(const Barrier<T>& barrier, T mu, MatrixOut<T> sum) const {
  if (barrier.cone().separable()) {
    std::vector<Index> positions(columns_.size());
    std::iota(positions.begin(), positions.end(), 0);
    const Vector<T> weights = diagonal_weights(barrier, mu);
    is_dense() ? add_dense_rows(weights, sum) : add_rows(weights, positions, sum);
  } else if (const auto* own = dynamic_cast<const Congruence<T>*>(&barrier);
             own && own->is_faster(g_, dual_)) {
    own->add_congruence(g_, dual_ ? 1 / mu : mu, dual_, sum);
  } else if (!dual_ && diagonal_.size() > 0) {
    barrier.add_hessian(sqrt(mu) * diagonal_, sum);
  } else if (!dual_ && kFewColumnsRatio * g_.cols() > g_.rows() &&
             (g_.cols() >= g_.rows() || !barrier.cone().closed_form())) {
    add_through_hessian(barrier, mu, sum);
  } else {
    return add_by_products(barrier, mu, sum);
  }
  return true;
}

template <class T>
bool ConeBlock<T>::add_at(const Barrier<T>& barrier, T mu, Indices positions, MatrixOut<T> sum) const {
  const Index count = length(positions);
  if (count == 0) return true;
  if (positions.back() - positions.front() + 1 == count) {
    return add_to(barrier, mu, sum.block(positions[0], positions[0], count, count));
  }
  if (barrier.cone().separable() && !is_dense()) {
    add_rows(diagonal_weights(barrier, mu), positions, sum);
    return true;
  }
  Matrix<T> term = Matrix<T>::Zero(count, count);
  if (!add_to(barrier, mu, term)) return false;
  for (Index j = 0; j < count; ++j) {
    for (Index i = j; i < count; ++i) sum(positions[i], positions[j]) += term(i, j);
  }
  return true;
}

template <class T>
bool ConeBlock<T>::term_columns(const Barrier<T>& barrier, const Columns<T>& hessian, T mu, Indices wanted,
                                Matrix<T>& panel) const {
  using Entry = typename SparseMatrix<T>::InnerIterator;
  const Index count = length(wanted);
  panel.resize(g_.cols(), count);
  if (hessian && !dual_ && diagonal_.size() > 0) {
    hessian(wanted, panel);
    for (Index j = 0; j < count; ++j) panel.col(j).array() *= mu * diagonal_[wanted[j]] * diagonal_.array();
    return true;
  }
  Matrix<T> product = Matrix<T>::Zero(g_.rows(), count);
  for (Index j = 0; j < count; ++j) {
    std::vector<Index> rows;
    for (Entry entry(g_, wanted[j]); entry; ++entry) {
      rows.push_back(entry.row());
      product(entry.row(), j) = entry.value();
    }
    if (dual_) continue;
    if (!hessian || length(rows) > kColumnsPerProduct) {
      product.col(j) = barrier.projected_hessian_product(product.col(j));
      continue;
    }
    Matrix<T> columns(g_.rows(), length(rows));
    hessian(rows, columns);
    Vector<T> sum = Vector<T>::Zero(g_.rows());
    for (Index k = 0; k < length(rows); ++k) sum += product(rows[k], j) * columns.col(k);
    product.col(j) = sum;
  }
  if (dual_ && !barrier.solve_hessian(product)) return false;
  for (Index j = 0; j < count; ++j) {
    for (Index i = 0; i < g_.cols(); ++i) panel(i, j) = (dual_ ? 1 / mu : mu) * g_.col(i).dot(product.col(j));
  }
  return true;
}

template <class T>
void ConeBlock<T>::add_rows(const Vector<T>& weights, Indices positions, MatrixOut<T> sum) const {
  using Entry = typename SparseMatrix<T>::InnerIterator;
  for (Index row = 0; row < g_.rows(); ++row) {
    for (Entry j(g_transposed_, row); j; ++j) {
      T* const column = &sum(0, positions[j.row()]);
      for (Entry i = j; i; ++i) column[positions[i.row()]] += weights[row] * j.value() * i.value();
    }
  }
}

template <class T>
void ConeBlock<T>::add_dense_rows(const Vector<T>& weights, MatrixOut<T> sum) const {
  for (Index first = 0; first < g_.rows(); first += 4 * kBlockPanel) {
    Matrix<T> panel = dense_columns(g_transposed_, first, std::min(4 * kBlockPanel, g_.rows() - first));
    for (Index j = 0; j < panel.cols(); ++j) panel.col(j) *= sqrt(weights[first + j]);
    Blas<T>::rank_update(1, panel, Op::plain, sum);
  }
}

template <class T>
bool ConeBlock<T>::add_by_products(const Barrier<T>& barrier, T mu, MatrixOut<T> sum) const {
  for (Index first = 0; first < g_.cols(); first += kBlockPanel) {
    Matrix<T> panel = dense_columns(g_, first, std::min(kBlockPanel, g_.cols() - first));
    if (dual_ && !barrier.solve_hessian(panel)) return false;
    for (Index j = 0; j < panel.cols() && !dual_; ++j) {
      panel.col(j) = barrier.projected_hessian_product(panel.col(j));
    }
    add_projection(panel, first, dual_ ? 1 / mu : mu, sum);
  }
  return true;
}

template <class T>
void ConeBlock<T>::add_projection(const Matrix<T>& product, Index first, T weight, MatrixOut<T> sum) const {
  if (!is_dense()) {
    for (Index j = 0; j < product.cols(); ++j) {
      for (Index i = first + j; i < g_.cols(); ++i)
        sum(i, first + j) += weight * g_.col(i).dot(product.col(j));
    }
    return;
  }
  for (Index top = first; top < g_.cols(); top += kBlockPanel) {
    const Index count = std::min(kBlockPanel, g_.cols() - top);
    Matrix<T> tile(count, product.cols());
    Kernels<T>::multiply(weight, dense_columns(g_, top, count), Op::transposed, product, Op::plain, 0, tile);
    for (Index j = 0; j < product.cols(); ++j) {
      for (Index i = std::max<Index>(0, first + j - top); i < count; ++i)
        sum(top + i, first + j) += tile(i, j);
    }
  }
}

template <class T>
void ConeBlock<T>::add_through_hessian(const Barrier<T>& barrier, T mu, MatrixOut<T> sum) const {
  Matrix<T> hessian = Matrix<T>::Zero(g_.rows(), g_.rows());
  barrier.add_hessian(Vector<T>::Ones(g_.rows()), hessian);
  Blas<T>::mirror_lower(hessian);
  const Index width = is_dense() ? kBlockPanel : kBlockPanel / 4;
  parallel_ranges(g_.cols(), width, 4.0 * g_.nonZeros() * (g_.rows() + g_.cols()),
                  [&](Index first, Index last) {
                    Matrix<T> panel = Matrix<T>::Zero(g_.rows(), last - first);
                    if (is_dense()) {
                      Kernels<T>::multiply(1, hessian, Op::plain, dense_columns(g_, first, last - first),
                                           Op::plain, 0, panel);
                    }
                    for (Index j = first; j < last && !is_dense(); ++j) {
                      for (typename SparseMatrix<T>::InnerIterator entry(g_, j); entry; ++entry) {
                        panel.col(j - first) += entry.value() * hessian.col(entry.row());
                      }
                    }
                    add_projection(panel, first, mu, sum);
                  });
}

LISSOS_INSTANTIATE(ConeBlock);

void add_newton_product(std::span<const ConeBlock<double>> blocks, Barriers<double> barriers, double mu,
                        VectorIn<double> x, VectorOut<double> out) {
  double flops = 0;
  for (const auto& barrier : barriers) flops += hessian_product_flops(barrier->cone());
  std::vector<Vector<double>> terms(blocks.size());
  parallel_ranges(length(blocks), 1, flops, [&](Index k, Index) {
    const Vector<double> own = x(blocks[k].columns());
    const Vector<double> rows = blocks[k].g() * own;
    terms[k] = blocks[k].g().transpose() * barriers[k]->projected_hessian_product(rows);
  });
  for (std::size_t k = 0; k < blocks.size(); ++k) out(blocks[k].columns()) += mu * terms[k];
}

}  // namespace lissos

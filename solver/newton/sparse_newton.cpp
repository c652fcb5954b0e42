#include "solver/newton/sparse_newton.hpp"

#include <algorithm>
#include <atomic>
#include <cfloat>

#include "cones/second_order.hpp"
#include "interp/base/limits.hpp"
#include "interp/base/threads.hpp"

namespace lissos {
namespace {

// At the first, well-centred iterate, a pivot this small in a matrix with a unit diagonal marks a null space.
// Eliminating such a block would drown the Schur complement in that pivot's inverse.
constexpr double kSingularPivot = 1e-12;
// Entries of the pieces that are computed in parallel before being added up in order: 2 MiB of them.
constexpr double kPieceBatch = 1 << 18;
// The bookkeeping for one block or piece takes about as long as this many flops.
constexpr double kPieceOverhead = 5e3;
// With fewer rows on a block, reordering it costs more than it saves in their triangular solves.
constexpr Index kLeastOrderedRows = 200;

/// Enough ranges to balance any thread count, and no more.
Index balanced_grain(Index count) { return std::max<Index>(1, count / 64); }

}  // namespace

template <class T>
SparseNewton<T>::SparseNewton(const ConicProblem<T>& problem, Partition partition, KeptFactor* kept)
    : kept_(kept),
      partition_(std::move(partition)),
      flops_(partition_.flops() + kPieceOverhead * length(partition_.blocks)),
      spans_(cone_spans(problem.cones)),
      cones_(ConeBlock<T>::split(problem)),
      g_transposed_(problem.g.transpose()),
      blocks_(partition_.blocks.size()),
      positions_(problem.c.size()),
      weights_(problem.h.size()) {
  poll_limits();
  Triplets<T> entries;
  for_each_entry(problem.a,
                 [&](Index row, Index column, T value) { entries.emplace_back(row, column, value); });
  for (Index k = 0; k < length(partition_.lifted); ++k) {
    for (typename SparseMatrix<T>::InnerIterator entry(g_transposed_, partition_.lifted[k]); entry; ++entry) {
      entries.emplace_back(problem.b.size() + k, entry.row(), entry.value());
    }
  }
  poll_limits();
  rows_ = sparse_from(partition_.rows, problem.c.size(), entries);
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const Partition::Group& group = blocks_[k].group = std::move(partition_.blocks[k]);
    for (Index i = 0; i < length(group.variables); ++i) positions_[group.variables[i]] = i;
    group.inverted ? invert(blocks_[k]) : choose_order(blocks_[k]);
    poll_limits();
  }
  partition_.blocks = {};
}

template <class T>
void SparseNewton<T>::choose_order(Block& block) const {
  block.order = block.group.variables;
  const auto is_untouched = [this](Index variable) { return rows_.col(variable).nonZeros() == 0; };
  if (length(block.group.rows) < kLeastOrderedRows) return;
  block.untouched =
      std::stable_partition(block.order.begin(), block.order.end(), is_untouched) - block.order.begin();
}

template <class T>
void SparseNewton<T>::invert(Block& block) const {
  const ConeBlock<T>& cone = cones_[partition_.terms[block.group.terms[0]].cone];
  const std::vector<Index>& rows = block.group.rows;
  Triplets<T> entries;
  for_each_entry(cone.g(), [&](Index coordinate, Index column, T factor) {
    for (typename SparseMatrix<T>::InnerIterator entry(rows_, cone.columns()[column]); entry; ++entry) {
      entries.emplace_back(coordinate, std::ranges::lower_bound(rows, entry.row()) - rows.begin(),
                           entry.value() / factor);
    }
  });
  block.through_rows =
      std::make_unique<ConeBlock<T>>(rows, sparse_from(cone.g().rows(), length(rows), entries), !cone.dual());
}

template <class T>
void SparseNewton<T>::apply_inverse(const Block& block, Vector<T>& r) const {
  const Barrier<T>& barrier = *barriers_[partition_.terms[block.group.terms[0]].cone];
  if (block.through_rows->dual()) {
    barrier.solve_hessian(r);
    r /= mu_;
  } else {
    r = mu_ * barrier.projected_hessian_product(r);
  }
}

template <class T>
void SparseNewton<T>::for_each_block(const std::function<void(Index)>& body) const {
  parallel_ranges(length(blocks_), balanced_grain(length(blocks_)), flops_, [&](Index first, Index last) {
    for (Index k = first; k < last; ++k) body(k);
  });
}

template <class T>
bool SparseNewton<T>::add_term(Index term, MatrixOut<T> sum) const {
  const auto [cone, row] = partition_.terms[term];
  if (row < 0) {
    std::vector<Index> positions;
    for (const Index variable : partition_.term_variables[term]) positions.push_back(positions_[variable]);
    return cones_[cone].add_at(*barriers_[cone], mu_, positions, sum);
  }
  using Entry = typename SparseMatrix<T>::InnerIterator;
  for (Entry j(g_transposed_, row); j; ++j) {
    for (Entry i = j; i; ++i)
      sum(positions_[i.row()], positions_[j.row()]) += weights_[row] * j.value() * i.value();
  }
  return true;
}

template <class T>
bool SparseNewton<T>::factor_block(Block& block) const {
  const Partition::Group& group = block.group;
  if (group.inverted) return true;
  const Index size = length(group.variables);
  block.factor.setZero(size, size);
  for (const Index term : group.terms) {
    if (!add_term(term, block.factor)) return false;
  }
  if (block.untouched > 0) {
    Blas<T>::mirror_lower(block.factor);
    std::vector<Index> places;
    for (const Index variable : block.order) places.push_back(positions_[variable]);
    Matrix<T> ordered(size, size);
    for (Index j = 0; j < size; ++j) {
      ordered.col(j).head(j).setZero();
      for (Index i = j; i < size; ++i) ordered(i, j) = block.factor(places[i], places[j]);
    }
    block.factor.swap(ordered);
  }
  block.scale.resize(size);
  for (Index j = 0; j < size; ++j) block.scale[j] = block.factor(j, j) > 0 ? 1 / sqrt(block.factor(j, j)) : 1;
  const Index touched = size - block.untouched;
  block.reduced_rows.setZero(touched, length(group.rows));
  for (Index j = 0; j < size; ++j) {
    for (Index i = j; i < size; ++i) block.factor(i, j) *= block.scale[i] * block.scale[j];
    auto row = group.rows.begin();
    for (typename SparseMatrix<T>::InnerIterator entry(rows_, block.order[j]); entry; ++entry, ++row) {
      if (*row != entry.row()) row = std::lower_bound(row, group.rows.end(), entry.row());
      block.reduced_rows(j - block.untouched, row - group.rows.begin()) = block.scale[j] * entry.value();
    }
  }
  if (!block.cholesky.factor(block.factor)) return false;
  Blas<T>::triangular_solve(Side::left, block.factor.bottomRightCorner(touched, touched), Op::plain,
                            block.reduced_rows);
  return true;
}

template <class T>
void SparseNewton<T>::plan_core() {
  Partition::Group& rest = partition_.rest;
  std::erase_if(blocks_, [&](const Block& block) {
    const Partition::Group& group = block.group;
    if (group.inverted || group.rows.empty()) return false;
    const T pivot = block.factor.diagonal().minCoeff();
    // Wide arithmetic can spare half of its further digits.
    const T spare = std::is_same_v<T, Wide> ? sqrt(std::numeric_limits<T>::epsilon() / DBL_EPSILON) : T(1);
    if (block.cholesky.shift() == 0 && pivot * pivot > spare * kSingularPivot) return false;
    rest.variables.insert(rest.variables.end(), group.variables.begin(), group.variables.end());
    rest.terms.insert(rest.terms.end(), group.terms.begin(), group.terms.end());
    return true;
  });
  std::ranges::sort(rest.variables);
  const Index count = length(rest.variables);
  for (Index i = 0; i < count; ++i) positions_[rest.variables[i]] = i;

  for (const Block& block : blocks_) {
    for (const Index row : block.group.rows) pieces_.push(count + row);
    pieces_.close();
  }
  for (const Index term : rest.terms) {
    for (const Index variable : partition_.term_variables[term]) pieces_.push(positions_[variable]);
    pieces_.close();
  }
  Triplets<T> entries;
  for (Index i = 0; i < count; ++i) {
    for (typename SparseMatrix<T>::InnerIterator entry(rows_, rest.variables[i]); entry; ++entry)
      entries.emplace_back(i, entry.row(), entry.value());
  }
  IndexLists cliques = pieces_;
  // A long row's outer product would fill the core.
  const bool is_border = count > 0 && partition_.rows > 0 && partition_.rows <= Border<T>::kMostRows &&
                         partition_.lifted.empty() && length(entries) == rows_.nonZeros() &&
                         pow(length(entries), 2) <= count * Border<T>::kMostRows;
  if (is_border) {
    SparseMatrix<T> a_transposed = sparse_from(count, partition_.rows, entries);
    for (Index row = 0; row < partition_.rows; ++row) {
      for (typename SparseMatrix<T>::InnerIterator entry(a_transposed, row); entry; ++entry)
        cliques.push(entry.row());
      cliques.close();
    }
    border_.emplace(std::move(a_transposed));
  } else {
    for (const auto& entry : entries) {
      cliques.push(entry.row());
      cliques.push(count + entry.col());
      cliques.close();
    }
  }
  core_.emplace(is_border ? count : count + partition_.rows, count, cliques, kept_);
}

template <class T>
bool SparseNewton<T>::compute_piece(Index k, Matrix<T>& piece) const {
  piece.setZero(length(pieces_[k]), length(pieces_[k]));
  if (k < length(blocks_) && !blocks_[k].group.inverted) {
    Blas<T>::rank_update(1, blocks_[k].reduced_rows, Op::transposed, piece);
    return true;
  }
  const bool inverted = k < length(blocks_);
  const auto [cone, row] =
      partition_.terms[inverted ? blocks_[k].group.terms[0] : partition_.rest.terms[k - length(blocks_)]];
  if (row < 0)
    return (inverted ? *blocks_[k].through_rows : cones_[cone]).add_to(*barriers_[cone], mu_, piece);
  const T* const values = g_transposed_.valuePtr() + g_transposed_.outerIndexPtr()[row];
  for (Index j = 0; j < piece.cols(); ++j) {
    for (Index i = j; i < piece.rows(); ++i) piece(i, j) = weights_[row] * values[j] * values[i];
  }
  return true;
}

template <class T>
bool SparseNewton<T>::assemble_core() {
  core_->clear();
  std::atomic<bool> sound = true;
  std::vector<Matrix<T>> batch;
  for (Index first = 0, last = 0; first < pieces_.size(); first = last) {
    double entries = 0;
    double flops = 0;
    for (; last < pieces_.size() && entries < kPieceBatch; ++last) {
      const double size = length(pieces_[last]);
      entries += size * size + 1;
      flops += size * size * size + kPieceOverhead;
    }
    batch.resize(last - first);
    parallel_ranges(last - first, balanced_grain(last - first), flops, [&](Index begin, Index end) {
      for (Index k = begin; k < end; ++k) {
        if (!compute_piece(first + k, batch[k])) sound = false;
      }
    });
    for (Index k = first; k < last; ++k)
      core_->add(pieces_[k], k < length(blocks_) ? -1 : 1, batch[k - first]);
  }
  if (border_) return sound;
  const std::vector<Index>& variables = partition_.rest.variables;
  const Index count = length(variables);
  for (Index j = 0; j < count; ++j) {
    for (typename SparseMatrix<T>::InnerIterator entry(rows_, variables[j]); entry; ++entry) {
      core_->add(count + entry.row(), j, entry.value());
    }
  }
  Index node = count + partition_.rows - length(partition_.lifted);
  for (const Index row : partition_.lifted) {
    core_->add(node, node, -1 / weights_[row]);
    ++node;
  }
  return sound;
}

template <class T>
Matrix<T> SparseNewton<T>::split_cones() {
  const Index order = rows_.cols() + partition_.rows - length(partition_.lifted);
  Matrix<T> columns = Matrix<T>::Zero(order, 2 * length(partition_.split));
  for (Index column = 0; const Index k : partition_.split) {
    const auto hessian = SecondOrderHessian<T>::of(*barriers_[k]);
    weights_.segment(spans_[k].row, spans_[k].rows).setConstant(mu_ * hessian.diagonal);
    const T root = sqrt(mu_);
    for_each_entry(cones_[k].g(), [&](Index i, Index j, T value) {
      columns(cones_[k].columns()[j], column) += root * value * hessian.added[i];
      columns(cones_[k].columns()[j], column + 1) += root * value * hessian.removed[i];
    });
    column += 2;
  }
  return columns;
}

template <class T>
bool SparseNewton<T>::factor(Barriers<T> barriers, T mu) {
  barriers_ = barriers;
  mu_ = mu;
  for (std::size_t k = 0; k < cones_.size(); ++k) {
    if (!barriers[k]->cone().separable()) continue;
    weights_.segment(spans_[k].row, spans_[k].rows) = cones_[k].diagonal_weights(*barriers[k], mu);
  }
  Matrix<T> columns = split_cones();
  std::atomic<bool> sound = true;
  for_each_block([&](Index k) {
    if (!factor_block(blocks_[k])) sound = false;
  });
  if (!sound) return false;
  if (!core_) plan_core();
  if (!assemble_core() || !(border_ ? border_->factor(*core_) : core_->factor())) return false;
  if (partition_.split.empty()) return true;
  Vector<T> signs(columns.cols());
  for (Index j = 0; j < signs.size(); ++j) signs[j] = j % 2 == 0 ? 1 : -1;
  return update_.factor(std::move(columns), std::move(signs), [this](VectorOut<T> both) {
    solve_terms(both.head(rows_.cols()), both.tail(both.size() - rows_.cols()));
  });
}

template <class T>
void SparseNewton<T>::restart() {
  for (Block& block : blocks_) block.cholesky = {};
  if (core_) core_->reset_shift();
  if (border_) border_->reset_shift();
}

template <class T>
void SparseNewton<T>::solve(VectorOut<T> x, VectorOut<T> y, T /*allowance*/) {
  solve_terms(x, y);
  if (partition_.split.empty()) return;
  Vector<T> both(x.size() + y.size());
  both.head(x.size()) = x;
  both.tail(y.size()) = y;
  update_.correct(both);
  x = both.head(x.size());
  y = both.tail(y.size());
}

template <class T>
void SparseNewton<T>::solve_terms(VectorOut<T> x, VectorOut<T> y) {
  Vector<T> side = Vector<T>::Zero(partition_.rows);
  side.head(y.size()) = y;
  Vector<T> multipliers = side;
  eliminate(x, multipliers);
  // Elimination leaves its errors in the rows. The caller would magnify those of a lifted row by its weight.
  side.noalias() -= rows_ * x;
  for (Index k = 0; k < length(partition_.lifted); ++k)
    side[y.size() + k] += multipliers[y.size() + k] / weights_[partition_.lifted[k]];
  y = multipliers.head(y.size());
  if (partition_.lifted.empty()) return;
  Vector<T> correction = Vector<T>::Zero(x.size());
  eliminate(correction, side);
  x += correction;
  y += side.head(y.size());
}

template <class T>
void SparseNewton<T>::eliminate(VectorOut<T> x, VectorOut<T> y) {
  const std::vector<Index>& variables = partition_.rest.variables;
  const Index count = length(variables);
  const auto own_g = [this](const Block& block) -> const SparseMatrix<T>& {
    return cones_[partition_.terms[block.group.terms[0]].cone].g();
  };

  // Forward: each block's r, half solved, and its pull A_b M_b^-1 r on the rows.
  std::vector<Vector<T>> halves(blocks_.size());
  std::vector<Vector<T>> pulls(blocks_.size());
  for_each_block([&](Index k) {
    const Block& block = blocks_[k];
    const std::vector<Index>& own = block.group.variables;
    Vector<T>& half = halves[k] = Vector<T>(length(own));
    pulls[k].setZero(length(block.group.rows));
    if (block.group.inverted) {
      for_each_entry(own_g(block), [&](Index i, Index j, T factor) { half[i] = x[own[j]] / factor; });
      Vector<T> solved = half;
      apply_inverse(block, solved);
      for_each_entry(block.through_rows->g(),
                     [&](Index i, Index j, T value) { pulls[k][j] += value * solved[i]; });
      return;
    }
    for (Index i = 0; i < half.size(); ++i) half[i] = block.scale[i] * x[block.order[i]];
    Kernels<T>::triangular_solve(Side::left, block.factor, Op::plain, half);
    Kernels<T>::multiply(1, block.reduced_rows, Op::transposed, half.tail(block.reduced_rows.rows()),
                         Op::plain, 0, pulls[k]);
  });

  Vector<T> core = Vector<T>::Zero(count + partition_.rows);
  for (Index i = 0; i < count; ++i) core[i] = x[variables[i]];
  core.segment(count, y.size()) = y;
  for (Index k = 0; k < length(blocks_); ++k) {
    for (Index i = 0; i < pulls[k].size(); ++i) core[pieces_[k][i]] -= pulls[k][i];
  }
  border_ ? border_->solve(*core_, core) : core_->solve(core);
  for (Index i = 0; i < count; ++i) x[variables[i]] = core[i];
  y = core.segment(count, y.size());

  // Backward: x_b = M_b^-1 (r - A_b^T y).
  for_each_block([&](Index k) {
    const Block& block = blocks_[k];
    const std::vector<Index>& own = block.group.variables;
    Vector<T>& half = halves[k];
    for (Index i = 0; i < pulls[k].size(); ++i) pulls[k][i] = core[pieces_[k][i]];
    if (block.group.inverted) {
      for_each_entry(block.through_rows->g(),
                     [&](Index i, Index j, T value) { half[i] -= value * pulls[k][j]; });
      apply_inverse(block, half);
      for_each_entry(own_g(block), [&](Index i, Index j, T factor) { x[own[j]] = half[i] / factor; });
      return;
    }
    Kernels<T>::multiply(-1, block.reduced_rows, Op::plain, pulls[k], Op::plain, 1,
                         half.tail(block.reduced_rows.rows()));
    Kernels<T>::triangular_solve(Side::left, block.factor, Op::transposed, half);
    for (Index i = 0; i < half.size(); ++i) x[block.order[i]] = block.scale[i] * half[i];
  });
}

LISSOS_INSTANTIATE(SparseNewton);

}  // namespace lissos

#include "solver/reduce/conic/conic_face.hpp"

#include <algorithm>
#include <numbers>

#include "cones/orthant.hpp"
#include "cones/semidefinite.hpp"
#include "interp/base/limits.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/linalg/lapack.hpp"
#include "solver/iterative/cone_matrix.hpp"
#include "solver/reduce/conic/column_basis.hpp"

namespace lissos {
namespace {

// Of an approximate direction, entries and eigenvalues below this share of the largest are noise.
constexpr double kDirectionNoise = 1e-5;
// A change of x that moves the coupling by less than this share of what others do is left alone.
constexpr double kIdleConditioning = 1e-8;
// V is rounded to multiples of 1 / q, for the least q up to the first number that puts each entry within the
// second of a whole number.
constexpr int kLargestDenominator = 720;
constexpr double kNearWholeNumber = 0.01;
// The maps to the face may hold this many entries for each row of G, or the second number in all.
constexpr double kMapEntriesPerRow = 64;
constexpr double kSmallMapEntries = 4e6;

using SparseColumn = std::vector<std::pair<Index, double>>;

/// The factor of an entry in a semidefinite cone's coordinates.
double entry_scale(Index i, Index j) { return i == j ? 1 : std::numbers::sqrt2; }

double largest(const Vector<double>& values) { return values.size() == 0 ? 0 : values.cwiseAbs().maxCoeff(); }

/// The sign that makes the column's matrices semidefinite; 0 if there is none, or if they are diagonal.
int semidefinite_sign(const ConicProblem<double>& problem, const std::vector<ConeSpan>& spans, Index j) {
  const Vector<double> column = -problem.g.col(j);
  const double noise = kCancelled * column.lpNorm<1>();
  bool positive = false, negative = false, diagonal = true;
  for (std::size_t k = 0; k < spans.size() && !(positive && negative); ++k) {
    Vector<double> values = column.segment(spans[k].row, spans[k].rows);
    if (values.isZero(0)) continue;
    if (const Index order = semidefinite_order(problem.cones[k]); order > 0) {
      const Matrix<double> matrix = unpacked(values, order);
      diagonal &= matrix.isDiagonal(0);
      values = symmetric_spectrum(matrix).values;
    } else if (!problem.cones[k].cone->separable()) {
      return 0;
    }
    positive |= values.maxCoeff() > noise;
    negative |= values.minCoeff() < -noise;
  }
  return diagonal || positive == negative ? 0 : positive ? 1 : -1;
}

}  // namespace

Index semidefinite_order(const ConeUse<double>& use) {
  const Index side = use.cone->moment_map() == nullptr ? use.cone->matrix_side() : 0;
  return side == static_cast<Index>(use.cone->barrier_parameter()) ? side : 0;
}

std::optional<Vector<double>> ConicFace::evident_direction(const ConicProblem<double>& problem) {
  // For each row of G, the rows of the two diagonal entries that must dominate it.
  const std::vector<ConeSpan> spans = cone_spans(problem.cones);
  std::vector<std::pair<Index, Index>> corners(problem.h.size(), {-1, -1});
  for (std::size_t k = 0; k < spans.size(); ++k) {
    const Index order = semidefinite_order(problem.cones[k]), first = spans[k].row;
    for (Index j = 0, row = first; j < order; ++j, row += order - j + 1) {
      for (Index i = j + 1; i < order; ++i) corners[row + i - j] = {row, first + triangle_index(order, i, i)};
    }
  }
  Vector<double> direction = Vector<double>::Zero(problem.c.size());
  for (Index j = 0; j < direction.size(); ++j) {
    if (problem.c[j] != 0 || problem.a.col(j).nonZeros() > 0) continue;
    // The minors of order 2 rule out nearly every column before its eigenvalues are needed.
    bool has_minors = false, dominated = true;
    for (SparseMatrix<double>::InnerIterator entry(problem.g, j); entry && dominated; ++entry) {
      const auto [left, right] = corners[entry.row()];
      if (left < 0) continue;
      has_minors = true;
      dominated = entry.value() * entry.value() <=
                  2 * (1 + kCancelled) * problem.g.coeff(left, j) * problem.g.coeff(right, j);
    }
    if (has_minors && dominated)
      direction[j] = semidefinite_sign(problem, spans, j) / problem.g.col(j).norm();
    poll_limits();
  }
  return direction.isZero(0) ? std::nullopt : std::optional(direction);
}

std::optional<ConicFace> ConicFace::exposed_by(const ConicProblem<double>& problem,
                                               const Vector<double>& direction) {
  Vector<double> effects(direction.size());
  for (Index j = 0; j < effects.size(); ++j) effects[j] = abs(direction[j]) * problem.g.col(j).norm();
  const Vector<double> cleaned =
      (effects.array() > kDirectionNoise * effects.maxCoeff()).select(direction, 0.0);
  ConicFace found(problem);
  found.find_blocks(-(problem.g * cleaned));
  if (std::ranges::all_of(found.blocks_, &std::vector<Block>::empty)) return std::nullopt;
  // An error e in V shows only as e^2 in the direction, so V is exact only if it is made of simple fractions,
  // or if cleaning has made the direction exact.
  ConicFace rounded = found;
  for (ConicFace* face : {rounded.round_blocks() ? &rounded : nullptr, &found}) {
    if (face == nullptr || !face->build_maps() || !face->settle_direction(cleaned)) continue;
    face->reduce_data();
    if (!face->reduced_.cones.empty() && face->reduced_.c.size() > 0) return std::move(*face);
  }
  return std::nullopt;
}

void ConicFace::find_blocks(const Vector<double>& exposed) {
  const double noise = kDirectionNoise * exposed.norm();
  const std::vector<ConeSpan> spans = cone_spans(problem_->cones);
  blocks_.resize(spans.size());
  for (std::size_t k = 0; k < spans.size(); ++k) {
    const Index first = spans[k].row, order = semidefinite_order(problem_->cones[k]);
    for (Index row = first; row < first + spans[k].rows && problem_->cones[k].cone->separable(); ++row) {
      if (exposed[row] > noise) blocks_[k].push_back({row, {0}, {}, Matrix<double>(1, 0)});
    }
    if (order == 0) continue;
    const Spectrum spectrum = symmetric_spectrum(unpacked(exposed, order, first));
    const Index rank = (spectrum.values.array() > noise).count();
    if (rank == 0) continue;
    const Matrix<double> range = spectrum.vectors.rightCols(rank).transpose();
    Block block{first, independent_columns(range, kCancelled), {}, {}};
    std::ranges::sort(block.removed);
    block.kept = complement_of(block.removed, order);
    const std::vector<Index> all = complement_of({}, rank);
    block.dependence.resize(rank, order - rank);
    if (rank < order) {
      block.dependence = -least_squares(range(all, block.removed), range(all, block.kept), kCancelled);
    }
    for (double& entry : block.dependence.reshaped()) entry = abs(entry) > kCancelled ? entry : 0;
    blocks_[k].push_back(std::move(block));
  }
}

bool ConicFace::round_blocks() {
  for (std::vector<Block>& blocks : blocks_) {
    for (Block& block : blocks) {
      const std::span entries(block.dependence.data(), block.dependence.size());
      double q = 1;
      const auto is_whole = [&q](double entry) {
        return abs(q * entry - round(q * entry)) < kNearWholeNumber;
      };
      while (q <= kLargestDenominator && !std::ranges::all_of(entries, is_whole)) ++q;
      if (q > kLargestDenominator) return false;
      for (double& entry : entries) entry = round(q * entry) / q;
    }
  }
  return true;
}

bool ConicFace::build_maps() {
  const double most = std::max(kSmallMapEntries, kMapEntriesPerRow * static_cast<double>(problem_->h.size()));
  const std::vector<ConeSpan> spans = cone_spans(problem_->cones);
  Triplets<double> restriction, coupling;
  Index coupled = 0;
  for (std::size_t k = 0; k < spans.size(); ++k) {
    const Index top = length(kept_rows_);
    const bool is_matrix = !blocks_[k].empty() && semidefinite_order(problem_->cones[k]) > 0;
    auto next = blocks_[k].begin();
    for (Index row = spans[k].row; row < spans[k].row + spans[k].rows && !is_matrix; ++row) {
      if (next != blocks_[k].end() && next->first_row == row) {
        ++next;
        continue;
      }
      restriction.emplace_back(length(kept_rows_), row, 1);
      kept_rows_.push_back(row);
    }
    if (blocks_[k].empty()) {
      reduced_.cones.push_back(problem_->cones[k]);
    } else if (!is_matrix && length(kept_rows_) > top) {
      reduced_.cones.push_back({std::make_shared<Orthant<double>>(length(kept_rows_) - top)});
    }
    if (!is_matrix || blocks_[k][0].kept.empty()) continue;

    Block& block = blocks_[k][0];
    block.reduced_row = top;
    block.coupling_row = coupled;
    const Index count = length(block.kept);
    std::vector<SparseColumn> span(count);
    double filled = 0;
    for (Index a = 0; a < count; ++a) {
      span[a] = {{block.kept[a], 1}};
      for (Index p = 0; p < length(block.removed); ++p) {
        if (block.dependence(p, a) != 0) span[a].emplace_back(block.removed[p], block.dependence(p, a));
      }
      filled += static_cast<double>(span[a].size());
    }
    if (static_cast<double>(restriction.size()) + filled * filled / 2 > most) return false;
    // Adds weight left^T S right to a row of a map.
    const auto add_form = [&block](Triplets<double>& map, Index row, double weight, const SparseColumn& left,
                                   const SparseColumn& right) {
      for (const auto& [i, u] : left) {
        for (const auto& [j, v] : right)
          map.emplace_back(row, block.first_row + triangle_index(block.order(), i, j),
                           weight * u * v / entry_scale(i, j));
      }
    };
    for (Index b = 0; b < count; ++b) {
      poll_limits();
      for (const Index p : block.removed) add_form(coupling, coupled++, 1, {{p, 1}}, span[b]);
      for (Index a = b; a < count; ++a) {
        add_form(restriction, length(kept_rows_), entry_scale(a, b), span[a], span[b]);
        kept_rows_.push_back(block.first_row + triangle_index(block.order(), block.kept[a], block.kept[b]));
      }
    }
    reduced_.cones.push_back({std::make_shared<SemidefiniteCone<double>>(count)});
  }
  restriction_ = sparse_from(length(kept_rows_), problem_->h.size(), restriction);
  coupling_ = sparse_from(coupled, problem_->h.size(), coupling);
  reduced_.g = clean_product(restriction_, problem_->g);
  return true;
}

bool ConicFace::settle_direction(Vector<double> direction) {
  const ConicProblem<double>& p = *problem_;
  const SparseMatrix<double> equations =
      stacked_rows({reduced_.g, clean_product(coupling_, p.g), p.a, p.c.transpose().sparseView()});
  // The independent variables are solved for, and the others keep their values.
  const ColumnBasis basis(equations);
  // Normal equations square the condition, and each round of refinement wins some of that back.
  for (int round = 0; round < 3; ++round) {
    const Vector<double> slope = basis.scales.cwiseProduct(equations.transpose() * (equations * direction));
    Vector<double> step = slope(basis.columns);
    Blas<double>::cholesky_solve(basis.factor, step);
    direction(basis.columns) -= basis.scales(basis.columns).cwiseProduct(step);
  }

  const Vector<double> exposed = -(p.g * direction);
  const double size = exposed.norm();
  // Where the direction should be 0 it now holds rounding errors, which no equation could cancel.
  for (Index j = 0; j < direction.size(); ++j) {
    if (abs(direction[j]) * p.g.col(j).norm() <= kCancelled * size && p.g.col(j).nonZeros() > 0)
      direction[j] = 0;
  }
  if (!(size > 0) || clean_product(equations, direction.sparseView()).nonZeros() > 0) return false;
  for (const std::vector<Block>& blocks : blocks_) {
    for (const Block& block : blocks) {
      Matrix<double> corner = unpacked(exposed, block.order(), block.first_row)(block.removed, block.removed);
      corner.diagonal().array() -= kDirectionNoise * kDirectionNoise * size;
      if (!Blas<double>::cholesky(corner)) return false;
    }
  }
  direction_ = std::move(direction);
  return true;
}

void ConicFace::reduce_data() {
  const ConicProblem<double>& p = *problem_;
  const ColumnBasis basis(stacked_rows({reduced_.g, p.a}));
  kept_variables_ = basis.columns;
  idle_changes_ = basis.null_space();
  Triplets<double> entries;
  for (const Index j : kept_variables_) entries.emplace_back(j, length(entries), 1);
  const SparseMatrix<double> selection = sparse_from(p.c.size(), length(entries), entries);
  reduced_.c = p.c(kept_variables_);
  reduced_.a = clean_product(p.a, selection);
  reduced_.b = p.b;
  reduced_.g = clean_product(reduced_.g, selection);
  reduced_.h = restriction_ * p.h;
  reduced_.offset = p.offset;
}

bool ConicFace::whiten(const Vector<double>& reduced_slack, Matrix<double>& couplings) const {
  for (const std::vector<Block>& blocks : blocks_) {
    if (blocks.empty() || blocks[0].kept.empty()) continue;
    const Block& block = blocks[0];
    Matrix<double> factor = unpacked(reduced_slack, length(block.kept), block.reduced_row);
    if (!Blas<double>::cholesky(factor)) return false;
    for (Index j = 0; j < couplings.cols(); ++j) {
      Eigen::Map<Matrix<double>> own(&couplings(block.coupling_row, j), length(block.removed), factor.rows());
      Blas<double>::triangular_solve(Side::right, factor, Op::transposed, own);
    }
  }
  return couplings.allFinite();
}

double ConicFace::least_multiple(const Vector<double>& slack, const Vector<double>& whitened_coupling) const {
  const Vector<double> exposed = -(problem_->g * direction_);
  double multiple = 0;
  for (const std::vector<Block>& blocks : blocks_) {
    for (const Block& block : blocks) {
      // In the basis of V and the removed unit vectors, S is [C C^T, B^T; B, corner]. The direction must
      // outweigh B (C C^T)^-1 B^T - corner.
      Matrix<double> lack = -unpacked(slack, block.order(), block.first_row)(block.removed, block.removed);
      const Eigen::Map<const Matrix<double>> own(whitened_coupling.data() + block.coupling_row, lack.rows(),
                                                 length(block.kept));
      Blas<double>::multiply(1, own, Op::plain, own, Op::transposed, 1, lack);
      Matrix<double> root = unpacked(exposed, block.order(), block.first_row)(block.removed, block.removed);
      if (!Blas<double>::cholesky(root)) return HUGE_VAL;
      Blas<double>::triangular_solve(Side::left, root, Op::plain, lack);
      Blas<double>::triangular_solve(Side::right, root, Op::transposed, lack);
      multiple = std::max(multiple, symmetric_spectrum(lack).values.maxCoeff());
    }
  }
  return multiple;
}

Solution<double> ConicFace::lifted(const Solution<double>& on_face, double tolerance) const {
  const ConicProblem<double>& p = *problem_;
  Solution<double> whole = on_face;
  whole.x.setZero(p.c.size());
  whole.x(kept_variables_) = on_face.x;
  whole.dual_variable = whole.z = restriction_.transpose() * on_face.z;

  // The multiple of d grows as the inverse of the least eigenvalue on the face, and rounding errors grow with
  // it. So that eigenvalue is raised as far as half the tolerance allows, in the residual and in the gap.
  Vector<double> identity(on_face.s.size());
  const std::vector<ConeSpan> spans = cone_spans(reduced_.cones);
  for (std::size_t k = 0; k < spans.size(); ++k)
    identity.segment(spans[k].row, spans[k].rows) = reduced_.cones[k].cone->interior_point();
  const double unit = std::max(abs(on_face.progress.primal_objective), on_face.s.dot(on_face.z) / tolerance);
  const double shift = tolerance / 2 * std::min(largest(p.h), unit / identity.dot(on_face.z));

  const Vector<double> reduced_slack = on_face.s + shift * identity;

  // The variables that were left out make the coupling as small as they can, which shortens that multiple.
  const Index idle = idle_changes_.cols();
  const SparseMatrix<double> coupled_g = clean_product(coupling_, p.g);
  Matrix<double> couplings(coupling_.rows(), idle + 1);
  for (Index k = 0; k < idle; ++k) couplings.col(k) = coupled_g * idle_changes_.col(k);
  couplings.col(idle) = coupling_ * (p.h - p.g * whole.x);
  whole.progress.gap = HUGE_VAL;
  if (!whiten(reduced_slack, couplings)) return whole;
  Vector<double> coupling = couplings.col(idle);
  if (couplings.rows() > 0 && idle > 0 &&
      couplings.leftCols(idle).norm() > kDependentColumn * coupling.norm()) {
    const Vector<double> change = least_squares(couplings.leftCols(idle), coupling, kIdleConditioning);
    for (Index k = 0; k < idle; ++k) {
      whole.x += change[k] * idle_changes_.col(k);
      coupling -= change[k] * couplings.col(k);
    }
  }
  whole.s = p.h - p.g * whole.x;
  const Vector<double> excess = reduced_slack - restriction_ * whole.s;
  whole.s(kept_rows_) += excess;
  const double multiple = 2 * least_multiple(whole.s, coupling);
  const double primal_miss = std::max(largest(excess), largest(p.a * whole.x - p.b));
  whole.x += multiple * direction_;
  whole.s -= multiple * (p.g * direction_);

  // The equations of the variables that were left out hold only if their costs were as redundant.
  const Vector<double> ay = p.a.transpose() * whole.y;
  const double dual_miss = largest(p.c + ay + p.g.transpose() * whole.z);
  Progress& progress = whole.progress;
  progress.dual_residual =
      std::max(progress.dual_residual, dual_miss / (1 + std::max(largest(p.c), largest(ay))));
  progress.primal_residual =
      std::max(progress.primal_residual,
               primal_miss / (1 + std::max({largest(p.b), largest(p.h), largest(on_face.s)})));
  progress.primal_objective = p.c.dot(whole.x) + p.offset;
  const double drift = abs(progress.primal_objective - on_face.progress.primal_objective);
  if (std::isfinite(drift)) progress.gap = std::max(on_face.progress.gap, drift / std::max(1.0, unit));
  return whole;
}

}  // namespace lissos

#include "interp/points/node_selection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "interp/base/limits.hpp"
#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/points/condition.hpp"
#include "interp/points/lattice_transform.hpp"

namespace lissos {
namespace {

// Points dropped between updates of the pseudoinverse: enough for the update to run at BLAS's full speed.
constexpr Index kDropBlock = 64;
// They are chosen among this many times as many of the cheapest, since each drop changes the others' costs.
constexpr Index kDropPoolFactor = 3;
// A block ends when the cheapest of its pool costs this much more than the cheapest outside did.
constexpr double kDropSlack = 1.5;
// A point with less weight in the null space is all but indispensable, and its cost is mostly rounding.
constexpr double kLeastNullWeight = 1e-10;
// The least squared sine between a polynomial and those before it that counts as independent.
constexpr double kLeastGramPivot = 1e-11;
// Rows of the pseudoinverse that a thread writes at a time, so that they fill whole cache lines.
constexpr Index kPseudoinverseRows = 32;
// From about here on the choice takes seconds.
constexpr Index kPointsWorthProgress = 4000;

/// The lower triangle of V V^T over the whole curve, for some of V's rows.
Matrix<double> curve_gram(const Lattice& curve, const MultiIndexSet& terms, std::span<const int> ranks) {
  std::vector<std::vector<std::pair<Index, double>>> columns(curve.size);
  for (Index row = 0; row < length(ranks); ++row) {
    const FoldedRow folded = fold_row(terms[ranks[row]], curve.frequencies, curve.size);
    for (const auto [column, count] : folded.entries) {
      columns[column].emplace_back(row, static_cast<double>(count) / folded.denominator);
    }
  }
  Matrix<double> gram = Matrix<double>::Zero(length(ranks), length(ranks));
  for (int k = 0; k < curve.size; ++k) {
    const double norm = k == 0 ? curve.size : curve.size / 2.0;
    for (const auto& [j, right] : columns[k]) {
      for (const auto& [i, left] : columns[k]) gram(i, j) += i >= j ? norm * left * right : 0;
    }
  }
  return gram;
}

/// The pseudoinverse M = (V V^T)^-1 V of the points that are left, and the diagonal of P = I - V^T M, the
/// projector on V's null space. Dropping point j adds |M_j|^2 / P_jj to the squared norm of M.
class NodeDropper {
 public:
  NodeDropper(const Lattice& curve, const MultiIndexSet& terms)
      : transform_(curve, terms),
        ranks_(first_ranks(terms.size())),
        nodes_(curve.nodes),
        inverse_(terms.size(), curve.size),
        null_weights_(Vector<double>::Ones(curve.size)),
        norms_(curve.size) {}

  const std::vector<int>& nodes() const { return nodes_; }
  Index excess() const { return length(nodes_) - inverse_.rows(); }
  /// V^-T, once the excess is 0; its columns go with nodes().
  auto inverse() const { return inverse_.leftCols(length(nodes_)); }

  /// False if V V^T is singular.
  bool start(const Lattice& curve, const MultiIndexSet& terms, const Observer& observer) {
    // Reversing the curve changes a polynomial's sign or leaves it, and the two kinds are orthogonal.
    for (const int parity : {0, 1}) {
      std::vector<int> ranks;
      for (const int rank : ranks_) {
        int odd = 0;
        for (int i = 0; i < curve.variables; ++i) odd ^= terms[rank][i] & curve.frequencies[i] & 1;
        if (odd == parity) ranks.push_back(rank);
      }
      observer.throw_if_stopped();
      Matrix<double> gram = curve_gram(curve, terms, ranks);
      const Vector<double> diagonal = gram.diagonal();
      if (!Blas<double>::cholesky(gram)) return false;
      if ((gram.diagonal().array().square() < kLeastGramPivot * diagonal.array()).any()) return false;
      observer.throw_if_stopped();
      Kernels<double>::invert_cholesky(gram);
      Blas<double>::mirror_lower(gram);
      fill_rows(gram, ranks);
    }
    parallel_ranges(curve.size, 256, 20.0 * inverse_.size(), [&](Index first, Index last) {
      Lattice part = curve;
      part.nodes.assign(nodes_.begin() + first, nodes_.begin() + last);
      const Matrix<double> v = LatticeValues<double>::chebyshev(part, terms, ranks_);
      for (Index j = first; j < last; ++j) {
        null_weights_[j] -= v.col(j - first).dot(inverse_.col(j));
        norms_[j] = inverse_.col(j).squaredNorm();
      }
    });
    return true;
  }

  /// The bytes of its state, which begin with a checksum of the others and the number of nodes.
  std::vector<std::string_view> state() {
    head_[1] = nodes_.size();
    std::vector<std::string_view> all = {{reinterpret_cast<const char*>(head_.data()), sizeof head_}};
    for (const std::span<char> piece : pieces()) all.emplace_back(piece.data(), piece.size());
    head_[0] = checksum();
    return all;
  }

  /// In place of `start`. If it is false, the dropper is of no further use.
  bool restore(std::istream& stored) {
    if (!stored.read(reinterpret_cast<char*>(head_.data()), sizeof head_) || head_[1] > nodes_.size() ||
        head_[1] < ranks_.size())
      return false;
    nodes_.resize(head_[1]);
    for (const std::span<char> piece : pieces()) stored.read(piece.data(), length(piece));
    return stored && checksum() == head_[0];
  }

  /// Drops at least one point; false if none can go.
  bool drop_block() {
    const Index most = std::min(excess(), kDropBlock);
    std::vector<int> pool = first_ranks(length(nodes_));
    // Mirror images cost the same; single precision keeps rounding from ordering them.
    const auto key = [&](int j) { return std::pair(cost(norms_[j], null_weights_[j]), nodes_[j]); };
    const Index count = std::min(kDropPoolFactor * std::max(most, kDropBlock / 4), length(pool) - 1);
    std::ranges::partial_sort(pool, pool.begin() + count + 1, {}, key);
    const double limit = kDropSlack * key(pool[count]).first;
    pool.resize(count);

    Matrix<double> columns(inverse_.rows(), count);
    for (Index k = 0; k < count; ++k) columns.col(k) = inverse_.col(pool[k]);
    const Matrix<double> projector = projector_columns(pool, columns);
    const std::vector<Index> picks = pick(pool, columns, projector, most, limit);
    return !picks.empty() && remove(pool, picks, columns, projector);
  }

 private:
  std::array<std::span<char>, 4> pieces() {
    const auto bytes = [this](auto* first, Index each) {
      return std::span(reinterpret_cast<char*>(first), sizeof *first * each * nodes_.size());
    };
    return {bytes(nodes_.data(), 1), bytes(null_weights_.data(), 1), bytes(norms_.data(), 1),
            bytes(inverse_.data(), inverse_.rows())};
  }

  std::size_t checksum() {
    std::size_t sum = 0;
    for (const std::span<char> piece : pieces())
      sum = 31 * sum + std::hash<std::string_view>()({piece.data(), piece.size()});
    return sum;
  }

  static float cost(double norm, double null_weight) {
    return null_weight > kLeastNullWeight ? static_cast<float>(norm / null_weight) : HUGE_VALF;
  }

  void fill_rows(const Matrix<double>& gram_inverse, const std::vector<int>& ranks) {
    const Index count = length(ranks);
    parallel_ranges(count, kPseudoinverseRows, count * transform_.flops(), [&](Index first, Index last) {
      const auto buffer = transform_.make_buffer();
      Matrix<double> rows(inverse_.cols(), last - first);
      for (Index k = first; k < last; ++k) {
        transform_.synthesize(ranks, gram_inverse.col(k).data(), buffer);
        for (Index j = 0; j < rows.rows(); ++j) rows(j, k - first) = buffer.signal()[transform_.slots()[j]];
      }
      for (Index j = 0; j < rows.rows(); ++j) {
        for (Index k = first; k < last; ++k) inverse_(ranks[k], j) = rows(j, k - first);
      }
    });
  }

  /// The columns `pool` of P, one DCT each.
  Matrix<double> projector_columns(const std::vector<int>& pool, const Matrix<double>& columns) const {
    Matrix<double> projector(length(nodes_), length(pool));
    parallel_ranges(length(pool), 8, length(pool) * transform_.flops(), [&](Index first, Index last) {
      const auto buffer = transform_.make_buffer();
      for (Index k = first; k < last; ++k) {
        transform_.synthesize(ranks_, columns.col(k).data(), buffer);
        for (Index j = 0; j < projector.rows(); ++j) {
          projector(j, k) = (j == pool[k] ? 1 : 0) - buffer.signal()[transform_.slots()[nodes_[j]]];
        }
      }
    });
    return projector;
  }

  /// The greedy rule within the pool, on its blocks of P and of M^T M. Returns positions in the pool.
  static std::vector<Index> pick(const std::vector<int>& pool, const Matrix<double>& columns,
                                 const Matrix<double>& projector, Index most, double limit) {
    const Index count = length(pool);
    Matrix<double> p(count, count);
    for (Index k = 0; k < count; ++k) p.row(k) = projector.row(pool[k]);
    Matrix<double> q = Matrix<double>::Zero(count, count);
    Blas<double>::rank_update(1, columns, Op::transposed, q);
    Blas<double>::mirror_lower(q);
    std::vector<Index> picks;
    while (length(picks) < most) {
      Index best = 0;
      for (Index k = 1; k < count; ++k) {
        if (cost(q(k, k), p(k, k)) < cost(q(best, best), p(best, best))) best = k;
      }
      const float least = cost(q(best, best), p(best, best));
      if (!std::isfinite(least) || (!picks.empty() && least > limit)) break;
      picks.push_back(best);
      const double pivot = p(best, best);
      const Vector<double> share = p.col(best) / pivot;
      const Vector<double> cross = q.col(best) - q(best, best) / 2 * share;
      for (Index k = 0; k < count; ++k) {
        p.col(k) -= pivot * share[k] * share;
        q.col(k) -= share[k] * cross + cross[k] * share;
      }
      p(best, best) = 0;
    }
    return picks;
  }

  /// With B the picks: M -= M_B P_BB^-1 P_B^T, and P likewise.
  bool remove(const std::vector<int>& pool, const std::vector<Index>& picks, const Matrix<double>& columns,
              const Matrix<double>& projector) {
    const Index count = length(picks);
    Matrix<double> left(columns.rows(), count);
    Matrix<double> right(projector.rows(), count);
    Matrix<double> pivots(count, count);
    std::vector<int> dropped;
    for (Index k = 0; k < count; ++k) {
      left.col(k) = columns.col(picks[k]);
      right.col(k) = projector.col(picks[k]);
      dropped.push_back(pool[picks[k]]);
    }
    for (Index k = 0; k < count; ++k) pivots.row(k) = right.row(dropped[k]);
    if (!Kernels<double>::cholesky(pivots)) return false;
    Blas<double>::triangular_solve(Side::right, pivots, Op::transposed, left);
    Blas<double>::triangular_solve(Side::right, pivots, Op::transposed, right);
    parallel_ranges(right.rows(), 128, 2.0 * left.size() * right.rows(), [&](Index first, Index last) {
      Kernels<double>::multiply(-1, left, Op::plain, right.middleRows(first, last - first), Op::transposed, 1,
                                inverse_.middleCols(first, last - first));
      for (Index j = first; j < last; ++j) {
        norms_[j] = inverse_.col(j).squaredNorm();
        null_weights_[j] -= right.row(j).squaredNorm();
      }
    });
    std::ranges::sort(dropped, std::greater{});
    for (const int j : dropped) {
      const Index last = length(nodes_) - 1;
      inverse_.col(j) = inverse_.col(last);
      norms_[j] = norms_[last];
      null_weights_[j] = null_weights_[last];
      nodes_[j] = nodes_[last];
      nodes_.pop_back();
    }
    return true;
  }

  LatticeTransform<double> transform_;  // of the whole curve
  std::vector<int> ranks_;
  std::vector<int> nodes_;
  Matrix<double> inverse_;
  Vector<double> null_weights_;
  Vector<double> norms_;
  std::array<std::size_t, 2> head_{};
};

}  // namespace

std::optional<Lattice> select_nodes(Lattice curve, const Observer& observer, const KeptChoice& kept) {
  const MultiIndexSet terms(curve.variables, 2 * curve.half_degree);
  if (curve.size < terms.size()) return std::nullopt;
  curve.nodes = first_ranks(curve.size);
  std::optional<NodeDropper> dropper(std::in_place, curve, terms);
  if (kept.stored == nullptr || !dropper->restore(*kept.stored)) {
    if (kept.stored != nullptr) dropper.emplace(curve, terms);
    if (!dropper->start(curve, terms, observer)) return std::nullopt;
  }
  const Index excess = curve.size - terms.size();
  for (Index shown = 0; dropper->excess() > 0;) {
    // A block that a limit cut short would leave nothing to keep.
    std::optional<WithoutLimits> whole_block;
    if (kept.keep) whole_block.emplace();
    if (!dropper->drop_block()) return std::nullopt;
    if (observer.stop_requested()) {
      if (kept.keep) kept.keep(dropper->state());
      throw Error(Fault::interrupted, "interrupted");
    }
    const Index tenths = 10 * (excess - dropper->excess()) / excess;
    if (terms.size() >= kPointsWorthProgress && tenths > shown && tenths < 10)
      observer.note(fmt::format("choosing {} of {} points: {}0%", terms.size(), curve.size, shown = tenths));
  }
  curve.nodes = dropper->nodes();
  const auto apply = [&](Op op) {
    return [&dropper, op](VectorIn<double> x, VectorOut<double> y) {
      Blas<double>::multiply(1, dropper->inverse(), op, x, Op::plain, 0, y);
    };
  };
  curve.condition = condition_from_inverse(curve, apply(Op::transposed), apply(Op::plain));
  if (!std::isfinite(curve.condition)) return std::nullopt;
  std::ranges::sort(curve.nodes);
  return curve;
}

double node_selection_bytes(double points, double size) {
  // The pseudoinverse, the larger half of the Gram matrix at its worst, and the blocks of one step.
  const double half = std::min(points, size / 2 + 1);
  return sizeof(double) * (points * size + half * half + 8.0 * kDropBlock * (points + size));
}

}  // namespace lissos

#include "solver/methods/frame/piece_frame.hpp"

#include <cfloat>

#include "interp/base/error.hpp"
#include "interp/linalg/lapack.hpp"
#include "solver/methods/frame/wide_matrices.hpp"

namespace lissos {
namespace {

// A slice of the sliced product has at least this many bits, so finer steps in precision save nothing.
constexpr int kSliceBits = 40;
// One move may make the terms larger by about this many bits.
constexpr int kMoveBits = 50;
// Each round of whitening gains about twelve digits of the condition number.
constexpr int kMostWhiteningRounds = 12;
// A probe stays one if its pivot is above this. A smaller one makes the frame cheaper, and shortens its life.
constexpr double kLeastProbePivot = 1e-7;
// Below this angle, inner products in double do not tell which probe is the more independent.
constexpr double kProbeAngle = 1e-7;
// With fewer entries in all the moment matrices, choosing probes takes longer than they save.
constexpr double kLeastProbedEntries = 3e4;
// The entries of the moment matrices that go through one wide product.
constexpr Index kWidePanelEntries = 1 << 15;

Matrix<double> side_by_side(const Matrix<double>& left, const Matrix<double>& right) {
  Matrix<double> both(right.rows(), left.cols() + right.cols());
  if (left.size() > 0) both.leftCols(left.cols()) = left;
  both.rightCols(right.cols()) = right;
  return both;
}

/// The packed matrices basis^T M basis of the functionals, which are at this thread's precision.
Matrix<double> packed_moments(const MomentBlock<Wide>& block, const Matrix<Wide>& basis,
                              MatrixIn<Wide> functionals) {
  const Index whole = basis.rows(), side = basis.cols();
  const Index grain = std::max<Index>(1, kWidePanelEntries / (whole * whole));
  Matrix<double> packed(side * (side + 1) / 2, functionals.cols());
  for (Index first = 0; first < functionals.cols(); first += grain) {
    poll_limits();
    const Index count = std::min(grain, functionals.cols() - first);
    Matrix<Wide> stacked(whole, whole * count), half(whole * count, side), own(side, side);
    for (Index k = 0; k < count; ++k)
      stacked.middleCols(k * whole, whole) = block.moments(functionals.col(first + k));
    Blas<Wide>::multiply(1, stacked, Op::transposed, basis, Op::plain, 0, half);
    // Read with `whole` rows, that has a column for each functional and member of the basis.
    const Eigen::Map<const Matrix<Wide>> folded(half.data(), whole, count * side);
    own.resize(side, count * side);
    Blas<Wide>::multiply(1, basis, Op::transposed, folded, Op::plain, 0, own);
    Matrix<double> rounded(side, side);
    for (Index k = 0; k < count; ++k) {
      for (Index j = 0; j < side; ++j) {
        for (Index i = j; i < side; ++i) rounded(i, j) = static_cast<double>(own(i, j * count + k));
      }
      StoredMap::pack(rounded, packed.col(first + k));
    }
  }
  return packed;
}

}  // namespace

int bits_against(const Wide& cancellation, int kept) {
  const long double lost = std::log2(std::max(1.0L, static_cast<long double>(cancellation)));
  if (!(lost + kept <= Wide::kMostBits)) throw Error(Fault::too_large, "the frame needs too many digits");
  const int needed = static_cast<int>(lost) + kept;
  return needed <= Wide::kQuadBits
             ? Wide::kQuadBits
             : std::min(Wide::kMostBits, (needed + kSliceBits - 1) / kSliceBits * kSliceBits);
}

PieceFrame::PieceFrame(std::vector<MomentBlock<Wide>> blocks, std::optional<Probes> probes, Index moments,
                       const std::vector<Index>& spanning)
    : blocks_(std::move(blocks)), probes_(std::move(probes)) {
  resize_within_limits(functionals_, moments, length(spanning));
  for (Index j = 0; j < length(spanning); ++j) functionals_(spanning[j], j) = 1;
  double entries = 0;
  for (const MomentBlock<Wide>& block : blocks_) {
    bases_.emplace_back(Matrix<Wide>::Identity(block.side(), block.side()));
    entries += pow(block.whole_side(), 2) * static_cast<double>(spanning.size());
  }
  if (entries < kLeastProbedEntries) probes_.reset();
}

Matrix<double> PieceFrame::Normalized::products() const {
  const Index count = scales.size();
  Matrix<double> sum = Matrix<double>::Zero(count, count), kernel(count, count);
  for (std::size_t k = 0; k < vectors.size(); ++k) {
    kernel.setZero();
    Blas<double>::rank_update(1, vectors[k], Op::transposed, kernel);
    for (Index u = 0; u < count; ++u) {
      sum.col(u).tail(count - u).array() +=
          weights[k][u] * weights[k].tail(count - u).array() * kernel.col(u).tail(count - u).array().square();
    }
  }
  return sum;
}

PieceFrame::Normalized PieceFrame::normalized(const Matrix<double>& probes) const {
  Normalized result;
  Matrix<Extended> weights(length(blocks_), probes.cols());
  for (Index k = 0; const Probes::Values& own : probes_->values(probes)) {
    Matrix<Extended> vectors =
        in_extended(wide_product(blocks_[k].on_whole(bases_[k]), Op::transposed, own.basis));
    const Vector<Extended> squares = vectors.colwise().squaredNorm();
    to_unit_columns(vectors);
    result.vectors.emplace_back(vectors.cast<double>());
    weights.row(k++) = own.weight.cwiseProduct(squares);
  }
  result.scales = to_unit_columns(weights);
  for (const auto own : weights.rowwise()) result.weights.emplace_back(own.cast<double>());
  return result;
}

Matrix<double> PieceFrame::chosen_among(const Matrix<double>& candidates) {
  const Normalized all = normalized(candidates);
  Matrix<double> products = all.products();
  // Of equally independent probes, the one where the moments have the most weight comes first.
  Index heaviest = 0;
  all.scales.maxCoeff(&heaviest);
  products(heaviest, heaviest) *= 1 + kProbeAngle;
  std::vector<Index> order = independent_by_products(std::move(products), kProbeAngle);
  order.resize(std::min(length(order), dimension()));
  return side_by_side(candidates(Eigen::indexing::all, order), probes_->sampled(dimension() - length(order)));
}

Matrix<double> PieceFrame::choose_probes() {
  const Index count = dimension();
  {
    // A basis's values are one factor of a moment matrix, and lose half as many digits.
    const Wide::Precision digits(bits_against(sqrt(cancellation_), DBL_MANT_DIG + kMoveBits / 2));
    if (chosen_.size() == 0) chosen_ = chosen_among(probes_->sampled(3 * count));
    chosen_ = chosen_among(
        side_by_side(side_by_side(chosen_, probes_->near(chosen_, 2 * count)), probes_->sampled(count / 2)));
  }
  const Normalized own = normalized(chosen_);
  Matrix<double> products = own.products();
  scales_ = own.scales;
  functionals_ = functionals();
  const Vector<double> pivots = Whitening(products).pivots;
  scales_.conservativeResize(std::ranges::find_if(pivots, [](double p) { return p < kLeastProbePivot; }) -
                             pivots.begin());
  return products;
}

Matrix<Wide> PieceFrame::functionals() const {
  Matrix<Wide> all = at_precision(functionals_);
  if (probe_count() == 0) return all;
  const Matrix<Wide> plain = probes_->functionals(chosen_.leftCols(probe_count()));
  for (Index u = 0; u < probe_count(); ++u) all.col(u) = Wide(scales_[u]) * plain.col(u);
  return all;
}

Matrix<double> PieceFrame::products(const std::vector<Matrix<double>>& factors) const {
  Matrix<double> sum = Matrix<double>::Zero(dimension(), dimension());
  for (std::size_t k = 0; k < maps_.size(); ++k) {
    Matrix<double> weight = Matrix<double>::Identity(maps_[k].side(), maps_[k].side());
    if (!factors.empty())
      Blas<double>::multiply(1, factors[k], Op::plain, factors[k], Op::transposed, 0, weight);
    maps_[k].add_hessian(weight, Vector<double>::Ones(dimension()), sum);
  }
  return sum;
}

Vector<Wide> PieceFrame::moment_sizes() const { return row_sizes(functionals_); }

void PieceFrame::estimate_cancellation() {
  const Wide::Precision rough(Wide::kQuadBits);
  const Vector<Wide> sizes = moment_sizes();
  cancellation_ = 1;
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const Vector<Wide> rows = row_sizes(blocks_[k].on_whole(bases_[k]));
    const Matrix<Wide> half = wide_product(blocks_[k].moment_sizes(sizes), Op::plain, rows);
    cancellation_ = std::max(cancellation_, rows.dot(half.col(0)));
  }
}

void PieceFrame::round_maps() {
  estimate_cancellation();
  const Wide::Precision digits(bits_against(cancellation_, DBL_MANT_DIG));
  // Rounding changes them a little, so they are kept as they are used.
  for (Matrix<Wide>& basis : bases_) basis = at_precision(basis);
  functionals_ = functionals();
  const Index count = probe_count();
  Normalized own = count > 0 ? normalized(chosen_.leftCols(count)) : Normalized();
  maps_.clear();
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    Matrix<double> matrices = packed_moments(blocks_[k], at_precision(blocks_[k].on_whole(bases_[k])),
                                             functionals_.rightCols(dimension() - count));
    if (count == 0) {
      maps_.emplace_back(Matrix<double>(blocks_[k].side(), 0), Vector<double>(), std::move(matrices));
      continue;
    }
    own.weights[k].array() *= scales_.cwiseQuotient(own.scales).cast<double>().array();
    maps_.emplace_back(std::move(own.vectors[k]), std::move(own.weights[k]), std::move(matrices));
  }
}

void PieceFrame::move(const std::vector<Matrix<double>>& factors) {
  Matrix<double> inner;
  {
    const Wide::Precision digits(bits_against(cancellation_, DBL_MANT_DIG + kMoveBits));
    for (std::size_t k = 0; k < bases_.size(); ++k)
      bases_[k] = wide_product(bases_[k], Op::plain, in_wide(factors[k]));
    if (probes_) {
      inner = choose_probes();
    } else if (maps_.empty()) {
      round_maps();
      inner = products();
    } else {
      inner = products(factors);
    }
  }
  for (int round = 0; round < kMostWhiteningRounds; ++round) {
    Whitening whitening(std::move(inner));
    const Index others = dimension() - probe_count();
    if (round > 0 && (whitening.pivots.array() >= kLeastProbePivot / 10).all()) {
      condition_ = dimension() > 0 ? 1 / whitening.pivots.minCoeff() : 1;
      whitening_ = std::move(whitening.change);
      return;
    }
    const Wide::Precision digits(bits_against(cancellation_, DBL_MANT_DIG + kMoveBits));
    functionals_.rightCols(others) =
        wide_product(functionals(), Op::plain, in_wide(whitening.change.rightCols(others)));
    round_maps();
    inner = products();
  }
  throw Error(Fault::too_large, "the moment matrices are too nearly dependent for a frame");
}

}  // namespace lissos

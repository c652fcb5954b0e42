#include "solver/methods/frame/null_functionals.hpp"

#include <numeric>

#include "interp/base/error.hpp"
#include "interp/linalg/lapack.hpp"
#include "solver/methods/frame/wide_matrices.hpp"

namespace lissos {
namespace {

// Inner products in double tell matrices apart whose angle is above this.
constexpr double kNullAngle = 1e-6;
// A refinement that gains less than this factor has met a matrix that is not 0, or the rounding errors.
constexpr double kNullContraction = 1e-2;
// Half of these further bits are for those errors, and half for the functionals' condition.
constexpr int kNullGuardBits = 50;

/// The inner products of x's moment matrices with those of each moment. `size` gets their largest entry.
Vector<Wide> products_with(const std::vector<MomentBlock<Wide>>& blocks, VectorIn<Wide> x, Wide& size) {
  Vector<Wide> products = Vector<Wide>::Zero(x.size());
  size = 0;
  for (const MomentBlock<Wide>& block : blocks) {
    Matrix<Wide> matrix = block.moments(x);
    const bool has_face = block.side() != block.whole_side();
    const Matrix<Wide> face =
        has_face ? block.on_whole(Matrix<Wide>::Identity(block.side(), block.side())) : Matrix<Wide>();
    if (has_face) matrix = wide_product(face, Op::transposed, wide_product(matrix, Op::plain, face));
    size = std::max(size, matrix.cwiseAbs().maxCoeff());
    if (has_face)
      matrix = wide_product(wide_product(face, Op::plain, matrix), Op::plain, face, Op::transposed);
    products += block.adjoint(matrix);
  }
  return products;
}

}  // namespace

NullFunctionals::NullFunctionals(Index moments) : spanning_(moments), columns_(moments, 0) {
  std::iota(spanning_.begin(), spanning_.end(), 0);
}

NullFunctionals::NullFunctionals(const std::vector<MomentBlock<double>>& blocks, Index moments) {
  Matrix<double> products = Matrix<double>::Zero(moments, moments);
  for (const MomentBlock<double>& block : blocks) block.add_products(products);
  const Vector<double> scale =
      products.diagonal().unaryExpr([](double square) { return square > 0 ? 1 / sqrt(square) : 0; });
  spanning_ = independent_by_products(scale.asDiagonal() * products * scale.asDiagonal(), kNullAngle);
  std::vector<bool> spans(moments);
  for (const Index k : spanning_) spans[k] = true;
  for (Index k = 0; k < moments; ++k) {
    if (!spans[k] && scale[k] > 0) combined_.push_back(length(others_));
    if (!spans[k]) others_.push_back(k);
  }
  if (!combined_.empty()) whitening_ = Whitening(products(spanning_, spanning_)).change;
  columns_ = Matrix<Wide>::Zero(moments, count());
  for (Index j = 0; j < count(); ++j) columns_(others_[j], j) = 1;
}

const Matrix<Wide>& NullFunctionals::columns(const std::vector<MomentBlock<Wide>>& blocks) {
  if (Wide::bits() <= accurate_bits_) return columns_;
  accurate_bits_ = Wide::bits();
  const Wide negligible = Wide::epsilon() / 16, enough = negligible * std::ldexp(1.0, -kNullGuardBits / 2);
  const Wide::Precision guarded(std::min(Wide::kMostBits, accurate_bits_ + kNullGuardBits));
  for (const Index j : combined_) {
    for (Wide size, before = HUGE_VAL;; before = size) {
      poll_limits();
      const Vector<Wide> products = products_with(blocks, columns_.col(j), size);
      if (size <= enough) break;
      if (!(size < kNullContraction * before))
        throw Error(Fault::too_large, "the squares' products are too nearly dependent for a frame");
      Vector<double> right(length(spanning_)), half(right.size());
      for (Index k = 0; k < right.size(); ++k) right[k] = static_cast<double>(products[spanning_[k]] / size);
      Blas<double>::multiply(1, whitening_, Op::transposed, right, Op::plain, 0, half);
      Blas<double>::multiply(1, whitening_, Op::plain, half, Op::plain, 0, right);
      for (Index k = 0; k < right.size(); ++k) columns_(spanning_[k], j) -= size * right[k];
    }
    for (Wide& entry : columns_.col(j)) entry = abs(entry) < negligible ? Wide() : entry;
  }
  return columns_;
}

}  // namespace lissos

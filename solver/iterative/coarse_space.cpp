#include "solver/iterative/coarse_space.hpp"

#include <algorithm>
#include <vector>

#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/linalg/lapack.hpp"

namespace lissos {
namespace {

// A sum that keeps this share of its squared norm is as good as a moment matrix.
constexpr double kKeptShare = 0.999;

/// The sum v b^T + b v^T doubles b's part along the vectors. With that part shortened, orthonormal b give
/// orthonormal sums.
Matrix<double> shortened(const Matrix<double>& vectors, const Matrix<double>& b) {
  return b -
         (1 - std::sqrt(0.5)) * Blas<double>::product(vectors, Blas<double>::product(vectors.transpose(), b));
}

}  // namespace

Matrix<double> coarse_space(const Matrix<int>& ranks, const Vector<double>& scale,
                            const Vector<double>& cells, const Matrix<double>& vectors, Index least,
                            Index most) {
  const Index side = ranks.rows();
  const Index count = vectors.cols();
  if (count == 0) return Matrix<double>(cells.size(), 0);

  const Matrix<double> weighted = scale.asDiagonal() * vectors;
  // Candidate a L + j is v_a e_j^T + e_j v_a^T. Its projection has moments only at the
  // ranks of column j. These are the projections' inner products, halved.
  std::vector<std::vector<std::pair<int, int>>> places(cells.size());
  for (int j = 0; j < side; ++j) {
    for (int i = 0; i < side; ++i) places[ranks(i, j)].emplace_back(i, j);
  }
  Matrix<double> kept = Matrix<double>::Zero(count * side, count * side);
  for (Index a = 0; a < count; ++a) {
    for (Index b = 0; b <= a; ++b) {
      auto block = kept.block(a * side, b * side, side, side);
      for (Index moment = 0; moment < cells.size(); ++moment) {
        for (const auto& [i, j] : places[moment]) {
          for (const auto& [k, l] : places[moment])
            block(j, l) += 2 * weighted(i, a) * weighted(k, b) * scale[j] * scale[l] / cells[moment];
        }
      }
      block = shortened(vectors, shortened(vectors, block).transpose()).transpose();
    }
  }
  const Spectrum spectrum = symmetric_spectrum(std::move(kept));
  const Index good = (spectrum.values.array() > kKeptShare).count();
  const Index independent = (spectrum.values.array() > 1e-3).count();
  Matrix<double> space =
      Matrix<double>::Zero(cells.size(), std::min({std::max(good, least), most, independent}));
  parallel_ranges(space.cols(), 4, 20.0 * space.cols() * count * side * side, [&](Index first, Index last) {
    for (Index c = first; c < last; ++c) {
      const Matrix<double> mix =
          shortened(vectors, spectrum.vectors.col(count * side - 1 - c).reshaped(side, count));
      for (Index k = 0; k < count * side; ++k) {
        for (Index i = 0; i < side; ++i)
          space(ranks(i, k % side), c) += mix(k) * scale[k % side] * weighted(i, k / side);
      }
      space.col(c).array() /= cells.array();
    }
  });
  return space;
}

}  // namespace lissos

#include "solver/methods/minimizers/extraction.hpp"

#include <algorithm>
#include <random>

#include "interp/base/multi_index.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/linalg/lapack.hpp"
#include "interp/maps/products.hpp"

namespace lissos {
namespace {

// The eigenvalues of a moment matrix that belong to points end at a drop by this factor.
constexpr double kRankDrop = 1e-3;
// Below this share of the largest they are the method's noise.
constexpr double kRankFloor = 1e-7;
// A mean or a correlation below this share of the deviations is 0 by symmetry.
constexpr double kSymmetricShare = 1e-9;

Vector<double> normal_vector(Index size, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal;
  Vector<double> values(size);
  for (double& value : values) value = normal(random);
  return values;
}

Index numerical_rank(const Vector<double>& ascending) {
  const Index n = ascending.size();
  Index rank = 1;
  while (rank < n &&
         ascending[n - 1 - rank] > std::max(kRankDrop * ascending[n - rank], kRankFloor * ascending[n - 1]))
    ++rank;
  return rank;
}

/// Moment matrices of a functional and of its products with the variables.
class Truncations {
 public:
  explicit Truncations(const ChebyshevMoments& moments)
      : terms_(std::make_shared<const MultiIndexSet>(moments.variables, 2 * moments.order)),
        y_(moments.values) {}

  Index side(int degree) const { return terms_->size_up_to(degree); }
  Spectrum spectrum(int degree) const { return symmetric_spectrum(matrix(table(degree), y_)); }

  /// In a basis that is orthonormal under the functional, multiplication by t_i is a symmetric matrix. These
  /// commute, and a common eigenvector has a point's coordinates as its eigenvalues.
  std::vector<ScaledPoint> points(int degree, const Spectrum& spectrum) const {
    const Index rank = numerical_rank(spectrum.values);
    const Matrix<double> whitening =
        spectrum.vectors.rightCols(rank) * spectrum.values.tail(rank).cwiseSqrt().cwiseInverse().asDiagonal();
    const ProductTable products = table(degree);
    const int n = terms_->variables();
    const Vector<double> mix = normal_vector(n, 1);
    std::vector<Matrix<double>> multiplications;
    Matrix<double> mixed = Matrix<double>::Zero(rank, rank);
    ProductExpander expand(*terms_, Family::chebyshev);
    for (int i = 0; i < n; ++i) {
      Vector<double> shifted = Vector<double>::Zero(products.moments());
      for (Index k = 0; k < shifted.size(); ++k) {
        const auto ranks = expand((*terms_)[1 + i], (*terms_)[k]);
        for (const int rank_of_term : ranks)
          shifted[k] += y_[rank_of_term] / static_cast<double>(ranks.size());
      }
      multiplications.push_back(Blas<double>::product(
          whitening.transpose(), Blas<double>::product(matrix(products, shifted), whitening)));
      mixed += mix[i] * multiplications.back();
    }
    if (!mixed.allFinite()) return {};
    const Matrix<double> common = symmetric_spectrum(mixed).vectors;
    std::vector<ScaledPoint> found(rank, ScaledPoint(n));
    for (int i = 0; i < n; ++i) {
      const Matrix<double> images = Blas<double>::product(multiplications[i], common);
      for (Index k = 0; k < rank; ++k) found[k][i] = common.col(k).dot(images.col(k));
    }
    return found;
  }

 private:
  ProductTable table(int degree) const { return {terms_, first_ranks(side(degree)), Family::chebyshev}; }

  static Matrix<double> matrix(const ProductTable& products, const Vector<double>& moments) {
    Matrix<double> result(products.side(), products.side());
    Moments<double>::gather(products, moments, result);
    return result;
  }

  std::shared_ptr<const MultiIndexSet> terms_;
  const Vector<double>& y_;
};

}  // namespace

Atoms extract_atoms(const ChebyshevMoments& moments) {
  if (moments.order == 0 || !moments.values.allFinite() || !(moments.values[0] > 0)) return {};
  // Low degrees come first: they are cheap, and the highest moments of a solution are often arbitrary. Close
  // points look like one at low degree, so the search goes on past the first flat matrix while it is cheap.
  constexpr Index kCheapSide = 120;
  const Truncations truncations(moments);
  Atoms atoms;
  for (int degree = 0;; degree = std::min(moments.order - 1, degree + 1 + degree / 4)) {
    const Spectrum spectrum = truncations.spectrum(degree);
    const Index rank = numerical_rank(spectrum.values);
    const bool last = degree == moments.order - 1;
    if (atoms.flat && truncations.side(degree + 1) > kCheapSide) return atoms;
    const bool flat = numerical_rank(truncations.spectrum(degree + 1).values) == rank;
    if (flat ? rank > length(atoms.points) : last && !atoms.flat)
      atoms = {truncations.points(degree, spectrum), flat};
    if (last) return atoms;
  }
}

Spread::Spread(const ChebyshevMoments& moments) : mean_(moments.variables), deviation_(moments.variables) {
  const Index n = moments.variables;
  Matrix<double>& covariance = covariance_ = Matrix<double>::Identity(n, n);
  const Vector<double> y = moments.values / moments.values[0];
  if (moments.order > 0 && y.allFinite()) {
    std::copy_n(y.data() + 1, n, mean_.begin());
    for (Index j = 0, rank = n + 1; j < n; ++j) {
      for (Index i = j; i < n; ++i, ++rank)
        covariance(i, j) = covariance(j, i) = (i == j ? (y[rank] + 1) / 2 : y[rank]) - mean_[i] * mean_[j];
    }
  }
  for (Index i = 0; i < n; ++i) deviation_[i] = std::sqrt(std::abs(covariance(i, i)));
  if (!covariance.allFinite()) covariance.setIdentity();
  const Spectrum spectrum = symmetric_spectrum(covariance);
  covariance_root_ = spectrum.vectors * spectrum.values.cwiseMax(0).cwiseSqrt().asDiagonal();
}

ScaledPoint Spread::extreme(int side) const {
  ScaledPoint point = mean_;
  for (Index i = 0; i < length(point); ++i) point[i] += side * covariance_root_(i, length(point) - 1);
  return point;
}

ScaledPoint Spread::sample(std::uint64_t seed) const {
  const Vector<double> offset = Blas<double>::product(covariance_root_, normal_vector(length(mean_), seed));
  ScaledPoint point = mean_;
  for (Index i = 0; i < offset.size(); ++i) point[i] += offset[i];
  return point;
}

ScaledPoint central_point(const Functional& functional, std::size_t coordinates) {
  ScaledPoint point(coordinates);
  std::vector<bool> is_set(coordinates);
  for (const auto& [own, moments] : functional) {
    const Spread spread(moments);
    // Those that earlier cliques have set come first, and then the widest.
    std::vector<int> turns = first_ranks(length(own)), signed_ones;
    std::ranges::stable_sort(turns, std::greater(), [&, &own = own](int i) {
      return std::pair<bool, double>(is_set[own[i]], spread.deviation()[i]);
    });
    for (const int i : turns) {
      const double deviation = spread.deviation()[i];
      const bool is_symmetric = std::abs(spread.mean()[i]) < kSymmetricShare * deviation;
      // If the moments are those of x and -x, then L(x_i x_j) = x_i x_j, which least squares solves for x_i.
      double products = 0, squares = 0;
      for (const int j : signed_ones) {
        if (std::abs(spread.covariance()(i, j)) <= kSymmetricShare * deviation * spread.deviation()[j])
          continue;
        products += spread.covariance()(i, j) * point[own[j]];
        squares += point[own[j]] * point[own[j]];
      }
      if (!is_set[own[i]])
        point[own[i]] = !is_symmetric ? spread.mean()[i] : squares > 0 ? products / squares : deviation;
      is_set[own[i]] = true;
      if (is_symmetric) signed_ones.push_back(i);
    }
  }
  return point;
}

}  // namespace lissos

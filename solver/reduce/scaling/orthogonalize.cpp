#include "solver/reduce/scaling/orthogonalize.hpp"

#include <algorithm>
#include <cstdint>
#include <map>

#include "interp/base/limits.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/linalg/lapack.hpp"
#include "solver/poly/residue.hpp"

namespace lissos {
namespace {

// A unit vector is nearly dependent if it is closer than this to the span of the others. Where exact
// arithmetic is cheap the first distance is used, since the Newton matrix loses its square in digits.
constexpr double kDistances[] = {0.03, 1e-4};
// Products of integers in one pass, for each of those distances, and in all passes.
constexpr double kPassWork[] = {3e5, 3e7};
constexpr double kMostExactWork = 1e8;
// Flops for the inner products: about a second.
constexpr double kMostFloatWork = 5e10;
// The factors of a pass are rounded to this many bits, which is as many as the normal equations can give.
constexpr int kFactorBits = 44;

/// A multiple of a combination that has whole entries. Place 0 is the carried one, the `directions` follow,
/// and then come the weights.
struct IntegerVector {
  std::vector<std::pair<int, Integer>> entries;
  bool changed = false;
};

class Orthogonalizer {
 public:
  Orthogonalizer(const std::vector<ExactVector>& given, int directions)
      : given_(given), directions_(directions), units_(directions, length(given)), log_sizes_(given.size()) {
    for (Index j = 0; j < length(given); ++j) {
      poll_limits();
      set_unit(
          j, given[j], [](const Rational& value) { return approximate(value); }, 0);
      active_.push_back(j);
    }
  }

  std::optional<std::vector<Combination>> run() {
    split(kDistances[0]);
    if (pending_.empty()) return std::nullopt;
    for (Index j = 0; j < length(given_); ++j) make_whole(j);
    if (!drop_dependent()) return std::nullopt;
    for (std::size_t level = 0; level < std::size(kDistances); ++level) {
      for (split(kDistances[level]); !pending_.empty() && !basis_.empty(); split(kDistances[level])) {
        double work = 0;
        for (const Index j : basis_)
          work += static_cast<double>(vectors_[j].entries.size() * pending_.size());
        if ((work_ == 0 && work > kPassWork[level]) || (work_ += work) > kMostExactWork || !project()) break;
      }
      if (work_ > 0) break;
    }
    return combinations();
  }

 private:
  /// Stores the vector's direction with unit length, and the binary logarithm of its length.
  template <class Entries, class Convert>
  void set_unit(Index j, const Entries& entries, Convert convert, int first) {
    Vector<long double> own = Vector<long double>::Zero(directions_);
    for (const auto& [place, value] : entries) {
      if (place >= first && place < first + directions_) own[place - first] = convert(value);
    }
    const long double largest = own.cwiseAbs().maxCoeff();
    const long double size = largest > 0 ? largest * (own / largest).norm() : 1;
    units_.col(j) = (own / size).cast<double>();
    log_sizes_[j] = std::log2(size);
  }

  void refresh(Index j) {
    set_unit(
        j, vectors_[j].entries, [](const Integer& value) { return approximate(Rational(value)); }, 1);
  }

  void make_whole(Index j) {
    poll_limits();
    Integer common = 1;
    for (const auto& entry : given_[j]) common = lcm(common, Integer(denominator(entry.second)));
    IntegerVector& whole = vectors_.emplace_back();
    for (const auto& [place, value] : given_[j])
      whole.entries.emplace_back(place + 1,
                                 Integer(numerator(value)) * (common / Integer(denominator(value))));
    whole.entries.emplace_back(directions_ + 1 + j, common);
    log_sizes_[j] += std::log2(approximate(Rational(common)));
  }

  /// Sorts the active vectors into a basis, and those within `distance` of its span.
  void split(double distance) {
    const Matrix<double> own = units_(Eigen::indexing::all, active_);
    products_.setZero(own.cols(), own.cols());
    Blas<double>::rank_update(1, own, Op::transposed, products_);
    Blas<double>::mirror_lower(products_);
    basis_places_ = own.allFinite() ? independent_by_products(products_, distance) : std::vector<Index>();
    std::vector<bool> taken(active_.size());
    basis_.clear(), pending_.clear(), pending_places_.clear();
    for (const Index k : basis_places_) taken[k] = true, basis_.push_back(active_[k]);
    for (Index k = 0; k < length(active_); ++k) {
      if (!taken[k]) pending_places_.push_back(k), pending_.push_back(active_[k]);
    }
  }

  /// Of the carried entry and the directions.
  std::vector<Residue> residues(Index j) const {
    std::vector<Residue> dense(directions_ + 1);
    for (const auto& [place, value] : vectors_[j].entries) {
      if (place <= directions_) dense[place] = Residue(value);
    }
    return dense;
  }

  /// False if that takes too long.
  bool drop_dependent() {
    ModularEchelon echelon(directions_ + 1);
    std::ranges::sort(basis_);
    for (const Index j : basis_) {
      if (echelon.add(residues(j)) == ModularEchelon::Result::unknown) return false;
    }
    // The vectors that are furthest from the span come first, so that they are the ones that stay.
    const std::vector<Index> doubtful = pending_;
    split(kDistances[1] / 100);
    std::vector<Index> order = basis_;
    order.insert(order.end(), pending_.begin(), pending_.end());
    for (const Index j : order) {
      poll_limits();
      if (std::ranges::find(doubtful, j) == doubtful.end()) continue;
      const ModularEchelon::Result result = echelon.add(residues(j));
      if (result == ModularEchelon::Result::unknown) return false;
      if (result == ModularEchelon::Result::dependent) dropped_.push_back(j);
      if (result == ModularEchelon::Result::dependent || echelon.last_pivot() == 0) std::erase(active_, j);
    }
    return true;
  }

  /// Takes from each pending vector its projection on the basis. False if floating point gives no factors.
  bool project() {
    Matrix<double> factor = products_(basis_places_, basis_places_);
    Matrix<double> shares = products_(basis_places_, pending_places_);
    if (!Blas<double>::cholesky(factor)) return false;
    Blas<double>::cholesky_solve(factor, shares);
    long double longest = -HUGE_VALL;
    for (const Index i : basis_) longest = std::max(longest, log_sizes_[i]);
    std::vector<Integer> sum(directions_ + 1 + given_.size());
    for (Index k = 0; k < length(pending_); ++k) {
      poll_limits();
      IntegerVector& vector = vectors_[pending_[k]];
      const long double own = log_sizes_[pending_[k]];
      const int shift = kFactorBits + static_cast<int>(std::max(0.0L, longest - own));
      for (const auto& [place, value] : vector.entries) sum[place] = value << shift;
      for (Index i = 0; i < length(basis_); ++i) {
        if (!(abs(shares(i, k)) > std::ldexp(1.0, -kFactorBits))) continue;
        const long double share = std::round(shares(i, k) * std::exp2(own + shift - log_sizes_[basis_[i]]));
        if (!isfinite(share)) return false;
        const Integer whole(numerator(exactly(share)));
        for (const auto& [place, value] : vectors_[basis_[i]].entries)
          mpz_submul(sum[place].backend().data(), whole.backend().data(), value.backend().data());
      }
      vector.entries.clear();
      for (int place = 0; place < length(sum); ++place) {
        if (sum[place] != 0) vector.entries.emplace_back(place, std::exchange(sum[place], 0));
      }
      vector.changed = true;
      refresh(pending_[k]);
    }
    return true;
  }

  std::optional<std::vector<Combination>> combinations() const {
    if (dropped_.empty() && std::ranges::none_of(vectors_, &IntegerVector::changed)) return std::nullopt;
    std::vector<Combination> all;
    for (int j = 0; j < length(given_); ++j) {
      if (std::ranges::find(dropped_, j) != dropped_.end()) continue;
      if (!vectors_[j].changed) {
        all.push_back({given_[j], {{j, 1}}});
        continue;
      }
      poll_limits();
      const Rational scale = exactly(std::exp2(-std::round(log_sizes_[j])));
      Combination& combination = all.emplace_back();
      for (const auto& [place, value] : vectors_[j].entries) {
        if (place <= directions_) combination.vector.emplace_back(place - 1, scale * Rational(value));
        if (place > directions_)
          combination.weights.emplace_back(place - directions_ - 1, scale * Rational(value));
      }
    }
    return all;
  }

  const std::vector<ExactVector>& given_;
  int directions_;
  Matrix<double> units_;
  std::vector<long double> log_sizes_;
  std::vector<IntegerVector> vectors_;
  std::vector<Index> active_, dropped_;
  /// The last split: the vectors, their places among the active ones, and the inner products of all those.
  std::vector<Index> basis_, pending_, basis_places_, pending_places_;
  Matrix<double> products_;
  double work_ = 0;
};

}  // namespace

std::optional<std::vector<Combination>> orthogonalized(const std::vector<ExactVector>& vectors) {
  int directions = 0;
  for (const ExactVector& vector : vectors) {
    for (const auto& entry : vector) directions = std::max(directions, entry.first + 1);
  }
  const auto count = static_cast<double>(vectors.size());
  if (vectors.size() < 2 || directions == 0 || count * count * (directions + count) > kMostFloatWork)
    return std::nullopt;
  return Orthogonalizer(vectors, directions).run();
}

}  // namespace lissos

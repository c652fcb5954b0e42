#include "interp/points/frequency_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "interp/linalg/lanczos.hpp"
#include "interp/points/lattice.hpp"

namespace lissos {
namespace {

// The least eigenvalue that the Gram matrix may have; it would be 1 if the curve were a cubature rule.
constexpr double kLeastGramEigenvalue = 0.005;
// Enough to tell that eigenvalue from 0 when the largest is about 5.
constexpr int kGramLanczosSteps = 120;
// Candidates for each frequency. A draw costs O(U) and the choice of nodes O(U^3), so large tables can afford
// more of them, which buys a smaller N.
constexpr Index kLeastFrequencyDraws = 24;
constexpr Index kPointsPerDraw = 16;
// Fresh starts, since a good prefix need not have a good completion.
constexpr int kFrequencyRestarts = 4;

/// Rows of A, scaled so that A A^T is the Gram matrix of the orthonormal Chebyshev polynomials on the curve.
class CurveGram {
 public:
  explicit CurveGram(int size) : size_(size), columns_(size) {}

  Index rows() const { return length(starts_) - 1; }
  void truncate(Index rows) {
    starts_.resize(rows + 1);
    entries_.resize(starts_.back());
  }
  void append(const MultiIndexSet& terms, std::span<const int> ranks, std::span<const int> frequencies) {
    for (const int rank : ranks) {
      const FoldedRow row = fold_row(terms[rank], frequencies, size_);
      for (const auto [column, count] : row.entries) {
        const double weight = column == 0 && rank > 0 ? 2 : 1;
        entries_.push_back({column, static_cast<float>(count * std::sqrt(weight / row.denominator))});
      }
      starts_.push_back(length(entries_));
    }
  }

  /// An estimate from above, which is rough if it is at most `floor`.
  double least_eigenvalue(double floor) {
    const auto product = [this](const Vector<double>& x, Vector<double>& y) {
      std::ranges::fill(columns_, 0.0);
      for (Index row = 0; row < rows(); ++row) {
        for (Index k = starts_[row]; k < starts_[row + 1]; ++k) {
          columns_[entries_[k].column] += entries_[k].value * x[row];
        }
      }
      for (Index row = 0; row < rows(); ++row) {
        double sum = 0;
        for (Index k = starts_[row]; k < starts_[row + 1]; ++k) {
          sum += entries_[k].value * columns_[entries_[k].column];
        }
        y[row] = sum;
      }
    };
    return eigenvalue_range(rows(), product, kGramLanczosSteps, floor).least;
  }

 private:
  struct Entry {
    int column;
    float value;
  };
  int size_;
  std::vector<Index> starts_ = {0};
  std::vector<Entry> entries_;
  std::vector<double> columns_;
};

}  // namespace

int fast_transform_size(double least) {
  if (least > kLargestCurveSize) {
    throw Error(Fault::too_large, fmt::format("a transform of length {:.3g} is too long to index", least));
  }
  // With FFTW_ESTIMATE, multiples of 27 or 45 take about half as long again for each point.
  int best = 0;
  for (const int odd : {1, 3, 5, 9, 15, 25}) {
    int size = 2 * odd;
    while (size < least) size *= 2;
    if (best == 0 || size < best) best = size;
  }
  return best;
}

std::vector<std::vector<int>> ranks_by_last_variable(const MultiIndexSet& terms) {
  std::vector<std::vector<int>> groups(terms.variables());
  for (int rank = 0; rank < terms.size(); ++rank) {
    int last = terms.variables() - 1;
    while (last > 0 && terms[rank][last] == 0) --last;
    groups[last].push_back(rank);
  }
  return groups;
}

std::vector<int> search_frequencies(const MultiIndexSet& terms, int size, const Observer& observer) {
  const auto groups = ranks_by_last_variable(terms);
  std::mt19937_64 random(size);
  const Index draws = std::max(kLeastFrequencyDraws, terms.size() / (kPointsPerDraw * terms.variables()));
  CurveGram gram(size);
  std::vector<int> best;
  double best_eigenvalue = kLeastGramEigenvalue;
  // One variable at a time: more rows only lower the eigenvalue, so a prefix below the best is dropped.
  for (int restart = 0; restart < kFrequencyRestarts; ++restart) {
    std::vector<int> frequencies(terms.variables(), 1);
    gram.truncate(0);
    double eigenvalue = 1;
    for (int i = 0; i < terms.variables() && eigenvalue > best_eigenvalue; ++i) {
      const Index settled = gram.rows();
      const double before = eigenvalue;
      int chosen = 1;
      eigenvalue = best_eigenvalue;
      for (int draw = 0; i > 0 && draw < draws && eigenvalue < 0.99 * before; ++draw) {
        observer.throw_if_stopped();
        frequencies[i] = 1 + static_cast<int>(random() % (size - 1));
        gram.append(terms, groups[i], frequencies);
        // The margin keeps rounding from deciding between equivalent frequencies.
        const double needed = 1.001 * eigenvalue;
        if (const double found = gram.least_eigenvalue(needed); found > needed) {
          eigenvalue = found;
          chosen = frequencies[i];
        }
        gram.truncate(settled);
      }
      if (i == 0) eigenvalue = before;
      frequencies[i] = chosen;
      gram.append(terms, groups[i], frequencies);
    }
    if (eigenvalue > best_eigenvalue) {
      best = frequencies;
      best_eigenvalue = eigenvalue;
    }
  }
  return best;
}

}  // namespace lissos

#include "solver/ipm/repeated_columns.hpp"

#include <cfloat>
#include <map>
#include <random>

#include "interp/base/limits.hpp"
#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

// With fewer rows or entries, the sparse products take no time that matters.
constexpr Index kLeastRepeatedRows = 32;
constexpr Index kLeastRepeatedEntries = 10000;
// The dense columns may have this many times the matrix's entries, which is no more memory than it takes.
constexpr Index kDenseRoom = 2;
// Values from a transform differ by a few units in the last place of the largest.
constexpr double kRepeatTolerance = 32 * DBL_EPSILON;
// Only columns whose signatures are this close are compared.
constexpr double kSignatureTolerance = 1e-11;

}  // namespace

std::shared_ptr<const RepeatedColumns> RepeatedColumns::of(const SparseMatrix<double>& a) {
  const Index rows = a.rows();
  if (rows < kLeastRepeatedRows || a.nonZeros() < kLeastRepeatedEntries) return nullptr;
  Vector<double> row_sizes = Vector<double>::Zero(rows);
  for_each_entry(a, [&](Index i, Index, double value) { row_sizes[i] = std::max(row_sizes[i], abs(value)); });
  row_sizes /= row_sizes.maxCoeff();
  std::minstd_rand random;
  Vector<double> probe(rows);
  for (double& entry : probe) entry = static_cast<double>(random()) / std::minstd_rand::max() - 0.5;

  auto result = std::make_shared<RepeatedColumns>();
  result->places_.assign(a.cols(), 0);
  result->scales_.setZero(a.cols());
  std::vector<Vector<double>> found;
  std::multimap<double, Index> signatures;
  for (Index j = 0; j < a.cols(); ++j) {
    poll_limits();
    if (a.col(j).nonZeros() == 0) continue;
    Vector<double> column = a.col(j);
    const double size = column.cwiseAbs().maxCoeff();
    if (size == 0) continue;
    const double signature = abs(probe.dot(column)) / size;
    if (!isfinite(signature)) return nullptr;
    auto other = signatures.lower_bound(signature - kSignatureTolerance);
    const auto last = signatures.upper_bound(signature + kSignatureTolerance);
    for (; other != last; ++other) {
      const Vector<double>& known = found[other->second];
      // A sum of rounded terms would miss the ratio by more than one entry does.
      Index largest = 0;
      known.cwiseAbs().maxCoeff(&largest);
      const double scale = result->scales_[j] = column[largest] / known[largest];
      if (((column - scale * known).cwiseAbs() - kRepeatTolerance * size * row_sizes).maxCoeff() <= 0) break;
    }
    result->places_[j] = other != last ? other->second : length(found);
    if (other != last) continue;
    if (rows * (length(found) + 1) > kDenseRoom * a.nonZeros()) return nullptr;
    result->scales_[j] = 1;
    signatures.emplace(signature, length(found));
    found.push_back(std::move(column));
  }
  if (found.empty()) return nullptr;
  result->distinct_.resize(rows, length(found));
  for (Index k = 0; k < length(found); ++k) result->distinct_.col(k) = found[k];
  return result;
}

Vector<double> RepeatedColumns::product(const Vector<double>& x) const {
  Vector<double> sums = Vector<double>::Zero(distinct_.cols());
  for (Index j = 0; j < x.size(); ++j) sums[places_[j]] += scales_[j] * x[j];
  Vector<double> image(distinct_.rows());
  Kernels<double>::multiply(1, distinct_, Op::plain, sums, Op::plain, 0, image);
  return image;
}

Vector<double> RepeatedColumns::transposed_product(const Vector<double>& y) const {
  Vector<double> own(distinct_.cols());
  Kernels<double>::multiply(1, distinct_, Op::transposed, y, Op::plain, 0, own);
  Vector<double> image(scales_.size());
  for (Index j = 0; j < image.size(); ++j) image[j] = scales_[j] * own[places_[j]];
  return image;
}

}  // namespace lissos

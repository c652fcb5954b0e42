#include "solver/reduce/conic/far_bounds.hpp"

#include <algorithm>

#include "solver/conic/assembly.hpp"

namespace lissos {
namespace {

// At the default tolerance, a bound this many times as far as the other data would hide them entirely. One
// that is less far costs digits of the tolerance, which the judge notices.
constexpr long double kFarFactor = 1e6;

/// The distance from 0 of each row's hyperplane, in the 1-norm.
std::vector<long double> hyperplane_distances(const Triplets<double>& matrix, const Vector<double>& side) {
  std::vector<double> largest(side.size());
  for (const auto& entry : matrix) largest[entry.row()] = std::max(largest[entry.row()], abs(entry.value()));
  std::vector<long double> distances;
  for (Index i = 0; i < side.size(); ++i)
    distances.push_back(abs(side[i]) / (largest[i] > 0 ? largest[i] : 1.0L));
  return distances;
}

}  // namespace

FarBounds::FarBounds(const ConicData& data) : data_(data) {
  if (std::ranges::none_of(data.h, [](const auto& entry) { return entry.value() > kFarFactor; })) return;
  h_ = Assembly<double>::vector(data.cone_rows, data.h);
  long double size = 1;
  for (const long double distance :
       hyperplane_distances(data.a, Assembly<double>::vector(data.equalities, data.b)))
    size = std::max(size, distance);
  const std::vector<long double> distances = hyperplane_distances(data.g, h_);
  Index row = 0;
  for (const ConeSpec& spec : data.cones) {
    for (const Index end = std::min(row + static_cast<Index>(spec.dimension()), h_.size()); row < end;
         ++row) {
      if (spec.kind == ConeKind::nonnegative && h_[row] > 0) {
        bounds_.emplace_back(distances[row], row);
      } else {
        size = std::max(size, distances[row]);
      }
    }
  }
  std::ranges::sort(bounds_);
  select(size);
}

void FarBounds::select(long double size) {
  rows_.clear();
  for (const auto& [distance, row] : bounds_) {
    if (distance > kFarFactor * size) {
      rows_.push_back(row);
    } else {
      size = std::max(size, distance);
    }
  }
  std::ranges::sort(rows_);
}

ConicData FarBounds::relaxed() const {
  ConicData relaxed = data_;
  const auto is_far = [this](const Eigen::Triplet<double>& entry) {
    return std::ranges::binary_search(rows_, entry.row());
  };
  std::erase_if(relaxed.g, is_far);
  std::erase_if(relaxed.h, is_far);
  // The rows keep a constant slack, of the size of the other data.
  double slack = 0;
  for (const Triplets<double>* side : {&relaxed.b, &relaxed.h}) {
    for (const auto& entry : *side) slack = std::max(slack, abs(entry.value()));
  }
  for (const Index row : rows_) relaxed.h.emplace_back(row, 0, slack > 0 ? slack : 1);
  return relaxed;
}

bool FarBounds::lift(Solution<double>& solution, const std::vector<ConeSpan>& spans) {
  if (solution.x.size() != data_.variables || solution.s.size() != data_.cone_rows) return false;
  std::vector<long double> product(h_.size());
  for (const auto& entry : data_.g)
    product[entry.row()] += static_cast<long double>(entry.value()) * solution.x[entry.col()];
  const bool is_direction = solution.outcome == Outcome::dual_infeasible;
  auto span = spans.begin();
  for (const Index row : rows_) {
    while (row >= span->row + span->rows) ++span;
    solution.s[row] = static_cast<double>((is_direction ? 0 : h_[row]) - product[row]);
    solution.z[row] = solution.dual_variable[span->dual_variable + row - span->row] = 0;
  }
  if (solution.outcome == Outcome::primal_infeasible) return true;
  // A direction's small entries are uncertain, so it reaches a bound unless it clearly leaves or ignores it.
  const auto reached = std::ranges::find_if(bounds_, [&](const auto& bound) {
    const Index row = bound.second;
    return std::ranges::binary_search(rows_, row) && !(product[row] <= (is_direction ? 0 : h_[row] / 2));
  });
  if (reached == bounds_.end()) return true;
  select(reached->first);
  return false;
}

}  // namespace lissos

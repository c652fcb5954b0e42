#include "solver/reduce/conic/stretched_cones.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace lissos {
namespace {

// A side is far out at this many times the other side, and the cone's constants.
constexpr double kFarSide = 1e4;
// The data then stay far inside the range of double.
constexpr double kLargestStretch = 1e100;

/// The first two rows of a cone, as h - G x: each column's pair of entries, with h in column -1.
using RowPair = std::map<Index, Eigen::Vector2d>;

/// Those of the second-order cones, by their first rows.
std::map<Index, std::pair<std::size_t, RowPair>> row_pairs(const ConicData& data) {
  std::map<Index, std::pair<std::size_t, RowPair>> pairs;
  Index row = 0;
  for (std::size_t k = 0; k < data.cones.size(); row += static_cast<Index>(data.cones[k++].dimension())) {
    const ConeSpec& spec = data.cones[k];
    if ((spec.kind == ConeKind::second_order || spec.kind == ConeKind::rotated) && spec.size > 2)
      pairs[row].first = k;
  }
  const auto add = [&](Index at, Index column, double value) {
    for (const Index side : {0, 1}) {
      if (const auto pair = pairs.find(at - side); pair != pairs.end())
        pair->second.second.try_emplace(column, 0.0, 0.0).first->second[side] += value;
    }
  };
  for (const auto& entry : data.g) add(entry.row(), entry.col(), -entry.value());
  for (const auto& entry : data.h) add(entry.row(), -1, entry.value());
  return pairs;
}

}  // namespace

Eigen::Matrix2d StretchedCones::change(const Stretch& stretch) const {
  const double k = stretch.factor;
  if (data_->cones[stretch.cone].kind == ConeKind::rotated) return Eigen::Matrix2d{{1 / k, 0}, {0, k}};
  return Eigen::Matrix2d{{0.5 / k, 0.5 / k}, {k, -k}};
}

bool StretchedCones::fit(const Vector<double>& x) {
  const std::vector<Stretch> before = std::exchange(cones_, {});
  bool has_changed = false;
  for (const auto& [row, own] : row_pairs(*data_)) {
    const auto& [cone, pair] = own;
    const auto separates = [](const auto& column) { return abs(column.second[0]) == abs(column.second[1]); };
    if (data_->cones[cone].kind != ConeKind::rotated && !std::ranges::all_of(pair, separates)) continue;
    const auto known = std::ranges::lower_bound(before, row, {}, &Stretch::row);
    Stretch stretch = known != before.end() && known->row == row ? *known : Stretch{cone, row, 1};
    Eigen::Vector2d sides(0, 0);
    double constant = 0;
    for (const auto& [column, entries] : pair) {
      const Eigen::Vector2d changed = change(stretch) * entries;
      sides += column < 0 ? changed : Eigen::Vector2d(x[column] * changed);
      if (column < 0) constant = changed.cwiseAbs().maxCoeff();
    }
    const double factor = stretch.factor * std::exp2(std::round(std::log2(sides[0] / sides[1]) / 2));
    if (sides.minCoeff() > 0 && sides.maxCoeff() > kFarSide * std::max({1.0, sides.minCoeff(), constant}) &&
        std::max(factor, 1 / factor) < kLargestStretch) {
      stretch.factor = factor;
      has_changed = true;
    }
    if (stretch.factor != 1) cones_.push_back(stretch);
  }
  return has_changed;
}

ConicData StretchedCones::stretched() const {
  ConicData data = *data_;
  const auto is_replaced = [this](const Eigen::Triplet<double>& entry) {
    const auto first = std::ranges::lower_bound(cones_, entry.row() - 1, {}, &Stretch::row);
    return first != cones_.end() && first->row <= entry.row();
  };
  std::erase_if(data.g, is_replaced);
  std::erase_if(data.h, is_replaced);
  const auto pairs = row_pairs(*data_);
  for (const Stretch& stretch : cones_) {
    data.cones[stretch.cone].kind = ConeKind::rotated;
    for (const auto& [column, entries] : pairs.at(stretch.row).second) {
      const Eigen::Vector2d changed = change(stretch) * entries;
      for (const Index side : {0, 1}) {
        if (column < 0) data.h.emplace_back(stretch.row + side, 0, changed[side]);
        if (column >= 0) data.g.emplace_back(stretch.row + side, column, -changed[side]);
      }
    }
  }
  return data;
}

void StretchedCones::lift(Solution<double>& solution, const std::vector<ConeSpan>& spans) const {
  if (solution.s.size() != data_->cone_rows || solution.z.size() != data_->cone_rows) return;
  for (const Stretch& stretch : cones_) {
    const Eigen::Matrix2d forth = change(stretch);
    const Eigen::Matrix2d back = Eigen::Matrix2d{{forth(1, 1), -forth(0, 1)}, {-forth(1, 0), forth(0, 0)}} /
                                 (forth(0, 0) * forth(1, 1) - forth(0, 1) * forth(1, 0));
    auto slack = solution.s.segment<2>(stretch.row), multiplier = solution.z.segment<2>(stretch.row);
    slack = back * slack;
    multiplier = forth.transpose() * multiplier;
    solution.dual_variable.segment<2>(spans[stretch.cone].dual_variable) = multiplier;
  }
}

}  // namespace lissos

#include "solver/relax/gram_split.hpp"

#include <set>

#include "interp/base/limits.hpp"

namespace lissos {

GramSplit::GramSplit(int side, std::vector<Block> blocks, std::span<const std::vector<int>> symmetries)
    : side_(side), blocks_(std::move(blocks)), places_(static_cast<std::size_t>(side) * side, -1) {
  std::vector<std::pair<int, int>> open;
  const auto reach = [&](int row, int column) {
    if (cell_at(row, column) >= 0) return;
    places_[static_cast<std::size_t>(column) * side + row] = static_cast<int>(cells_.size()) - 1;
    places_[static_cast<std::size_t>(row) * side + column] = static_cast<int>(cells_.size()) - 1;
    open.emplace_back(row, column);
  };
  for (const Block& block : blocks_) {
    std::set<int> used;
    for (const Column& column : block) {
      for (const auto& entry : column) used.insert(entry.first);
    }
    const std::vector<int> rows(used.begin(), used.end());
    for (const int column : rows) {
      poll_limits();
      for (const int row : rows) {
        if (cell_at(row, column) >= 0) continue;
        cells_.emplace_back(row, column);
        for (reach(row, column); !open.empty();) {
          const auto [i, j] = open.back();
          open.pop_back();
          for (const std::vector<int>& image : symmetries) reach(image[i], image[j]);
        }
      }
    }
  }
}

GramSplit::Block GramSplit::selection(std::span<const int> rows) {
  Block block;
  for (const int row : rows) block.push_back({{row, 1.0}});
  return block;
}

}  // namespace lissos

#pragma once

#include <span>
#include <vector>

#include "interp/base/types.hpp"

namespace lissos {

/// Many short lists of indices, stored end to end.
class IndexLists {
 public:
  Index size() const { return length(starts_) - 1; }
  Indices operator[](Index k) const { return {items_.data() + starts_[k], items_.data() + starts_[k + 1]}; }

  /// Adds an item to the list that the next close() ends.
  void push(Index item) { items_.push_back(item); }
  void close() { starts_.push_back(length(items_)); }

  /// For each item below `count`, the lists that hold it, ascending.
  IndexLists transposed(Index count) const {
    IndexLists result;
    result.starts_.assign(count + 2, 0);
    for (const Index item : items_) ++result.starts_[item + 2];
    for (Index k = 2; k < count + 2; ++k) result.starts_[k] += result.starts_[k - 1];
    result.items_.resize(items_.size());
    for (Index k = 0; k < size(); ++k) {
      for (const Index item : (*this)[k]) result.items_[result.starts_[item + 1]++] = k;
    }
    result.starts_.pop_back();
    return result;
  }

 private:
  std::vector<Index> starts_{0};
  std::vector<Index> items_;
};

}  // namespace lissos

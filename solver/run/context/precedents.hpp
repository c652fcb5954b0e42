#pragma once

#include <map>
#include <memory>
#include <typeindex>
#include <vector>

#include "interp/base/types.hpp"

namespace lissos {

/// What the last session has left to the next, whose data may differ. Each step of a solve keeps records of
/// its own type here: the plan with its reductions, the points, the symbolic factorization, and iterates.
///
/// Nothing here is taken on trust. A step checks its record against the new data before it uses it.
class Precedents {
 public:
  /// Begins a session, and forgets what the last one has not used.
  void rewind();

  /// The record of the session's next step that has this type and these sizes. It is empty if the last
  /// session had no such step, and lasts until the next session begins.
  template <class Record>
  Record& next(std::vector<Index> sizes) {
    Shelf& shelf = shelves_[{typeid(Record), std::move(sizes)}];
    return shelf.at<Record>(shelf.used++);
  }
  /// The one record of a type that all steps share, since it is too large to keep for each.
  template <class Record>
  Record& shared() {
    Shelf& shelf = shelves_[{typeid(Record), {}}];
    shelf.used = 1;
    return shelf.at<Record>(0);
  }

 private:
  struct Shelf {
    template <class Record>
    Record& at(std::size_t k) {
      if (k == records.size()) records.push_back(std::make_shared<Record>());
      return *static_cast<Record*>(records[k].get());
    }

    std::vector<std::shared_ptr<void>> records;
    std::size_t used = 0;
  };
  std::map<std::pair<std::type_index, std::vector<Index>>, Shelf> shelves_;
};

}  // namespace lissos

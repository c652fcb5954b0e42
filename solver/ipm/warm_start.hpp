#pragma once

#include <optional>
#include <vector>

#include "solver/ipm/ipm.hpp"

namespace lissos {

/// Iterates of earlier solves, from which one with other b, c or h can start. The neighbourhood of the
/// central path does not depend on those vectors, so each saved iterate is still a valid one.
template <class T>
class WarmStarts {
 public:
  /// Remembers the iterate if it is well past the last one remembered.
  void record(const Embedding<T>& embedding, const Iterate<T>& iterate);
  /// The furthest iterate that can take up the change in the data since it was recorded; forgets later ones.
  std::optional<WarmStart<T>> start(const Embedding<T>& embedding);
  void clear() { saved_.clear(); }

 private:
  struct SavedIterate {
    Point<T> point;
    Residual<T> residual;
    T mu;
  };
  std::vector<SavedIterate> saved_;
};

}  // namespace lissos

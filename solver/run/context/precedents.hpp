#pragma once

#include <deque>
#include <map>

#include "solver/ipm/warm_start.hpp"

namespace lissos {

/// What the last session has left to the next, whose data may differ: for each of its runs of the
/// interior-point method in double, iterates from along its path.
///
/// Nothing here is taken on trust. A run gets only iterates of its own sizes, starts from one only if that
/// can take up the change of the data, and starts again from the centre unless the judge accepts its result.
class Precedents {
 public:
  /// Begins a session, and forgets what the last one has not used.
  void rewind();
  /// The iterates for the next run of the session, on this problem.
  WarmStarts<double>& next(const ConicProblem<double>& problem);

 private:
  /// For the sizes of a problem, those of each run in turn.
  struct Trails {
    std::deque<WarmStarts<double>> runs;
    std::size_t used = 0;
  };
  std::map<std::vector<Index>, Trails> trails_;
};

}  // namespace lissos

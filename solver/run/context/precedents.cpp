#include "solver/run/context/precedents.hpp"

#include <utility>

namespace lissos {

void Precedents::rewind() {
  std::erase_if(trails_, [](const auto& entry) { return entry.second.used == 0; });
  for (auto& [sizes, trails] : trails_) trails.runs.resize(std::exchange(trails.used, 0));
}

WarmStarts<double>& Precedents::next(const ConicProblem<double>& problem) {
  std::vector<Index> sizes = {problem.c.size(), problem.b.size()};
  for (const ConeUse<double>& use : problem.cones)
    sizes.insert(sizes.end(), {use.cone->dimension(), use.cone->dual_dimension()});
  Trails& trails = trails_[sizes];
  if (trails.used == trails.runs.size()) trails.runs.emplace_back();
  return trails.runs[trails.used++];
}

}  // namespace lissos

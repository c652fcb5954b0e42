#pragma once

#include "solver/methods/conic/conic_set_up.hpp"
#include "solver/run/planning/options.hpp"

namespace lissos {

/// Solves one conic program any number of times. While only b, c and h change, and not by much in size, it
/// keeps the scaling, the cones and the analysis of the Newton system, and starts from an earlier iterate.
class ConicSession {
 public:
  ConicResult solve(const ConicData& data, const Options& options, Run& run);
  /// For after a change of anything but b, c and h.
  void forget() { set_up_.reset(); }

 private:
  ConicResult solve_as_given(const ConicData& data, const Options& options, Run& run);

  std::unique_ptr<ConicSetUp<double>> set_up_;
  /// The far bounds that the set-up leaves out.
  std::vector<Index> left_out_;
};

}  // namespace lissos

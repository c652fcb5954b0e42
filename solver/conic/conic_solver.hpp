#pragma once

#include <memory>

#include "solver/conic/conic_data.hpp"
#include "solver/run/run.hpp"
#include "solver/run/scalars.hpp"

namespace lissos {

struct ConicResult {
  Facts facts;
  Ending ending;
  Scalar scalar;
  /// The objective, in wide arithmetic.
  std::string digits;
  bool warm = false;
  /// Whether facial reduction gave the solution.
  bool on_face = false;
  /// Whether the vectors are a solution or the best iterate, and not a ray or absent.
  bool has_point = false;
  /// Its objectives are the user's. For `infeasible`, (y, z) is the ray, and for `unbounded` (x, s).
  Solution<double> solution;
  std::vector<ConeSpan> spans;

  Verdict verdict() const { return judge(Question::optimum, facts, ending); }
};

template <class T>
class ConicSetUp;

/// Solves one conic program any number of times. While only b, c and h change, and not by much in size, it
/// keeps the scaling, the cones and the analysis of the Newton system, and starts from an earlier iterate.
class ConicSolver {
 public:
  ConicSolver();
  ~ConicSolver();

  ConicResult solve(const ConicData& data, Run& run);
  /// For after a change of anything but b, c and h.
  void forget();

 private:
  ConicResult solve_as_given(const ConicData& data, Run& run);

  std::unique_ptr<ConicSetUp<double>> set_up_;
  /// The far bounds that the set-up leaves out.
  std::vector<Index> left_out_;
};

}  // namespace lissos

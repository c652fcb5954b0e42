#pragma once

#include "solver/conic/conic_data.hpp"
#include "solver/ipm/warm_start.hpp"
#include "solver/methods/method.hpp"
#include "solver/reduce/conic/equilibration.hpp"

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

/// The memory of a conic program's vectors and cones.
double conic_vector_bytes(const ConicData& data, double scalar_bytes);

/// A conic program's scaling, cones and Newton system in one arithmetic. They serve again when only b, c and
/// h change.
template <class T>
class ConicSetUp {
 public:
  ConicSetUp(const ConicData& data, const Run& run);

  /// The flops of an iteration, roughly.
  double flops(const ConicData& data) const;
  /// Whether its scaling suits these vectors.
  bool suits(const ConicData& data) const;

  struct Choice {
    /// Whether to start from an iterate of the last solve.
    bool warm_start;
    /// Whether to look for a face if the solve shows the need.
    bool faces;
  };
  /// Gives the candidate its finding and its sound iterate.
  ConicResult solve(const ConicData& data, const Plan& plan, Choice choice, Run& run, Candidate& candidate);

 private:
  Solution<T> optimize(Settings<T> settings, const Plan& plan, Choice choice, Run& run, bool& warm);

  ConicProblem<T> problem_;
  Equilibration<T> scaling_;
  std::unique_ptr<NewtonBackend<T>> backend_;
  WarmStarts<T> warm_starts_;
};

}  // namespace lissos

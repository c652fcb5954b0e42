#pragma once

#include "solver/run/judge.hpp"
#include "solver/run/run.hpp"
#include "solver/run/scalars.hpp"
#include "solver/sos/scaling/problem_scaling.hpp"

namespace lissos {

/// The relaxations of one order that the options allow, from the cheapest to the tightest. The first is the
/// one to start with; it may not fit in memory. Less time goes into looking for structure unless the order is
/// `required`.
std::vector<RelaxationPlan> plan_order(const ScaledProblem& problem, int order, bool required,
                                       const Run& run);

/// The oracle that the options ask for, as far as the arithmetic has it.
OracleKind usable_oracle(const Options& options, Scalar scalar);

/// Runs the method on a relaxation, with the back end and the cones that are asked for.
template <class T>
class PlannedSolve {
 public:
  /// The judge may be null. Sets `newton` to the name of the back end that it ends on.
  static Solution<T> run(const ConicProblem<T>& problem, bool iterative, const Settings<T>& settings,
                         Judge<T>* judge, Run& run, std::string& newton);
};

}  // namespace lissos

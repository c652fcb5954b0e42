#pragma once

#include "solver/methods/interior_point.hpp"
#include "solver/methods/method.hpp"

namespace lissos {

/// From a statement to a candidate, for every method that solves a relaxation:
///
///     scale -> relax -> optimize -> check -> restore
template <class T>
class RelaxationSolve {
 public:
  static Candidate candidate(const Preparation& preparation, const Plan& plan, const Optimizer<T>& optimize,
                             Run& run);
};

ScaledProgram without_objective(ScaledProgram program);

/// The program on the least face of its Gram matrices that holds all feasible points, found by solving it
/// without its objective until an interior is verified. Nothing if that fails in the plan's arithmetic.
std::optional<ScaledProgram> on_least_face(const ScaledProgram& program, Plan plan, Run& run);

}  // namespace lissos

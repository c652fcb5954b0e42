#pragma once

#include "solver/judge/absorption/judge.hpp"
#include "solver/reduce/result.hpp"
#include "solver/relax/relaxation.hpp"
#include "solver/run/context/run.hpp"

namespace lissos {

/// Solves a relaxation's conic problem before the judge, and names its back end in the report.
template <class T>
using Optimizer =
    std::function<Solution<T>(const Relaxation<T>&, const Settings<T>&, Judge<T>&, Result& report)>;

/// The interior-point method as an optimizer, with checkpoints, and in double with the Toeplitz oracle where
/// that suits. The plan and the run must outlive it.
template <class T>
class InteriorPointRun {
 public:
  static Optimizer<T> direct(const Plan& plan, Run& run);
};

/// The same with an iterative back end, if there is one for the problem's cones.
Optimizer<double> by_conjugate_gradients(Question question, const Plan& plan, Run& run);

}  // namespace lissos

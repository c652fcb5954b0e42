#pragma once

#include "solver/sos/plan.hpp"

namespace lissos {

/// What one run of the method says about a polynomial problem's minimum.
struct Bounding {
  /// See BoxResidual::check.
  Finding finding;
  /// The value of its bound, however that is supported.
  std::optional<Rational> bound;
  /// Of the bound, unless a limit left no time to write it down.
  std::optional<Representation> representation;
  /// The functionals of the solution and of the last iterate.
  Functional functional;
  Functional last_functional;
  std::string newton = "direct";
  /// An iterate in double from which the run went on to gain digits, so that a finer run can start there.
  std::optional<Point<double>> sound_iterate;
};

template <class T>
class Bounder {
 public:
  /// Errors are relative to the larger of the bound's size and `floor`. `start` is the sound iterate of an
  /// earlier run on the same program.
  static Bounding solve(const ScaledProblem& problem, const ScaledProgram& program, Steps steps,
                        long double floor, Run& run, const Point<double>* start);
};

}  // namespace lissos

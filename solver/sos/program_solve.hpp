#pragma once

#include "solver/run/escalation.hpp"
#include "solver/sos/relaxation/relaxation.hpp"

namespace lissos {

/// The user's objective is offset + factor * cost^T u.
struct ObjectiveUnits {
  long double offset = 0;
  long double factor = 1;
};

/// What one run of the method says about a scaled SOS program. If the Gram matrices were verified, the
/// unknowns and the representations are those that absorbed the residual.
struct ProgramSolution {
  /// Its facts are of cost^T u, and no refutation has seen them.
  Finding finding;
  /// The back end that the run ended on.
  std::string newton;
  /// Whether the Gram matrices were verified.
  bool feasible = false;
  /// The largest of the unknowns and the multipliers, in units of their expected sizes.
  double size = 0;
  /// The largest relative residual of a constraint.
  double residual = 0;
  /// Empty for a ray.
  std::vector<Rational> unknowns;
  std::vector<Representation> representations;
  /// For each constraint, the functional of the last iterate, or of a ray that shows infeasibility.
  std::vector<Functional> functionals;
  /// For each piece, see Relaxation::diagonal_ratios.
  std::vector<DiagonalRatios> ratios;
  /// An iterate in double from which a finer run can go on.
  std::optional<Point<double>> sound_iterate;
};

ScaledProgram without_objective(ScaledProgram program);

/// Solves and judges. `start` is the sound iterate of an earlier run on the same program.
ProgramSolution solve_scaled(const ScaledProgram& program, ObjectiveUnits units, Scalar scalar, Run& run,
                             const Point<double>* start = nullptr);

/// The program on the least face of its Gram matrices that holds all feasible points, found by solving it
/// without its objective until an interior is verified. Nothing if that fails in this arithmetic.
std::optional<ScaledProgram> on_least_face(ScaledProgram program, Scalar scalar, Run& run);

/// An iterate near the optimum for a wide solve to start from. Nothing if double does not get there.
std::optional<Point<double>> approach_in_double(const ScaledProgram& program, ObjectiveUnits units, Run& run);

}  // namespace lissos

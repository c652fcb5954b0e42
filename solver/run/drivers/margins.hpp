#pragma once

#include "solver/reduce/reformulation/levels.hpp"
#include "solver/run/drivers/convex_solve.hpp"

namespace lissos {

/// How far each level of a bisection is from the boundary of the feasible ones.
///
/// Let e be a constraint's value at a point well inside, at some level. The margin of another level is the
/// greatest m for which each constraint that has the level still holds with m e taken from it. That program
/// has an interior on both sides of the boundary, so it is as easy there as anywhere, and m changes smoothly
/// with the level, so a secant method finds its root. A verified bound below 0 shows that a level is
/// infeasible.
class Margins {
 public:
  /// The least relative distance of levels that margins in double tell apart.
  static constexpr double kFinestStep = 1e-6;

  /// Whether the level stands in no domain, and in no quadratic inequality.
  static bool suit(const Formulation& formulation, int scalar);
  /// Whether a root is too small for margins from the first level to tell its digits. It is then only rough.
  static bool is_dwarfed(double root, double first);
  /// `inside` has values for all unknowns. The run must outlive it.
  Margins(const Formulation& formulation, int scalar, const Values& inside, Options options, Run& run);

  /// The level above a feasible one at which the margin is 0, to a fraction of the relative `step`. It looks
  /// first at `high`, if there is one. Nothing if the margins do not lead to one in a few solves.
  std::optional<Rational> root(const Rational& feasible, const std::optional<Rational>& high, double step);

  Facts infeasibility_at(const Rational& level);
  Facts infeasibility_within(const Bounds& range);

  /// The levels that `root` has found infeasible.
  std::map<Rational, Facts> infeasible;

 private:
  /// `margin` is its place among the program's unknowns.
  Result solve(const std::function<Formulation()>& make, std::size_t margin, double tolerance);
  Result solve_at(const Rational& level, double tolerance);

  /// With the margin as its last unknown.
  Formulation formulation_;
  Levels levels_;
  Options options_;
  Run& run_;
  Precedents precedents_;
};

}  // namespace lissos

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "solver/judge/facts.hpp"
#include "solver/poly/box.hpp"
#include "solver/poly/domain.hpp"
#include "solver/poly/evaluator.hpp"

namespace lissos {

struct FeasiblePoint {
  std::vector<double> x;
  long double value = 0;
  /// The largest share of the slack that PointCheck allows by which a constraint is violated.
  double used_slack = 0;
  /// These two come from PointSettling. The largest violation of a constraint, relative to its terms.
  double violation = 0;
  Facts facts{};
  /// The coordinates of a minimizer to more digits than a double's, if they were asked for and found.
  std::vector<std::string> digits{};
};

/// Sifts points in the user's own problem, exactly wherever floating point could mislead. It is quick, and
/// establishes no fact: PointSettling does that for the points that matter.
class PointCheck {
 public:
  /// The objective, which is minimized, must outlive the check.
  PointCheck(const Polynomial& objective, const std::vector<Constraint>& constraints, int coordinates);

  /// The point of the box with these scaled coordinates, if it is feasible. Coordinates are rounded to short
  /// decimals if that does no harm.
  ///
  /// Stated bounds hold to the nearest double. Another constraint may be violated by no more than a change of
  /// the coordinates in their twelfth digit explains, or the rounding of its own terms.
  std::optional<FeasiblePoint> operator()(std::span<const double> scaled, const Box& box) const;

  /// The objective to this relative error, however much its terms cancel. Not finite if they overflow.
  long double objective(std::span<const double> x, long double error = 1e-13L) const;

 private:
  struct Condition {
    Symmetric<Polynomial> g;
    std::vector<Evaluator> entries;
    bool equality;
  };

  std::optional<FeasiblePoint> if_feasible(std::vector<double> x, std::span<const double> radii) const;
  /// As a share of the allowance.
  double violation(const Condition& condition, std::span<const double> x,
                   std::span<const double> radii) const;
  /// Whether the stated bounds let coordinate i leave x in a direction of this sign.
  bool can_move(int i, double x, double direction) const;

  const Polynomial& objective_;
  Evaluator evaluate_;
  std::vector<Condition> conditions_;
  std::vector<Bounds> bounds_;
};

}  // namespace lissos

#pragma once

#include "solver/run/escalation.hpp"
#include "solver/sos/scaling/scaling.hpp"
#include "solver/sos/structure/structure.hpp"

namespace lissos {

/// How to solve one relaxation of a polynomial problem.
struct RelaxationPlan {
  int order = 0;
  int multiplier = 0;
  OracleKind oracle = OracleKind::dct;
  Family family = Family::chebyshev;
  Reduction reduction;
  bool iterative = false;
  Cost cost;

  /// Of a whole solve, on two cores of today.
  double seconds(Scalar scalar) const { return predicted_seconds(cost, scalar); }
};

/// A polynomial problem in the coordinates of a box: it minimizes offset + size * objective(t).
struct ScaledProblem {
  /// Takes the user's objective, negated if it is maximized, and tidy constraints.
  ScaledProblem(const Polynomial& to_minimize, const std::vector<Constraint>& constraints,
                std::vector<Part> parts_of, Box coordinates, bool negated);

  Box box;
  std::vector<Part> parts;
  Polynomial objective;
  Rational offset;
  Rational size;
  ScaledConstraints domain;
  /// -1 if the user maximizes: the factor that turns values into the user's.
  int sign;
  /// Of the problem; a box may lack them.
  std::vector<Permutation> symmetries;

  /// That objective + u, times the multiplier, is SOS on the domain.
  SosRequest request(const RelaxationPlan& plan) const;
  /// The program that minimizes this u, its first unknown.
  ScaledProgram program(const RelaxationPlan& plan) const;
  /// The same, good only for its sizes.
  ScaledProgram outline(RelaxationPlan plan) const {
    plan.reduction.for_sizes = true;
    return program(plan);
  }
};

}  // namespace lissos

#pragma once

#include "solver/sos/plan.hpp"
#include "solver/sos/scaling/scaling.hpp"

namespace lissos {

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

/// What one run of the method says about a polynomial problem's minimum.
struct Bounding {
  Outcome outcome = Outcome::stalled;
  /// A lower bound on the minimum over the feasible points in the box, whatever the outcome but a ray: the
  /// certificate's constant, less all that its residual could amount to.
  std::optional<Rational> bound;
  /// The largest of that deduction and the method's other errors, relative to the bound.
  double error = std::numeric_limits<double>::infinity();
  Representation representation;
  /// The functionals of the solution and of the last iterate.
  Functional functional;
  Functional heading;
  std::string newton = "direct";
  /// An iterate in double from which the run went on to gain digits, so that a finer run can start there.
  std::optional<Point<double>> waypoint;
};

template <class T>
class Bounder {
 public:
  /// Errors are relative to the larger of the bound's size and `floor`. With `second`, this is a
  /// SecondOpinion. `start` is the waypoint of an earlier run on the same program.
  static Bounding solve(const ScaledProblem& problem, const ScaledProgram& program, bool iterative,
                        long double floor, Run& run, bool second = false,
                        const Point<double>* start = nullptr);
};

}  // namespace lissos

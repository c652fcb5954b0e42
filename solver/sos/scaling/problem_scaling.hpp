#pragma once

#include "solver/run/escalation.hpp"
#include "solver/sos/scaling/scaling.hpp"
#include "solver/sos/structure/products.hpp"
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
  /// Whether the degree is one less than twice the order.
  bool odd_degree = false;
  /// Products of up to this many constraints are weights.
  int products = 1;
  /// The outline that the cost came from, if any, which saves finding the structure twice.
  std::shared_ptr<const ScaledProgram> outline;
  /// Whether it is solved roughly, by first-order steps.
  bool splitting = false;

  int degree() const { return 2 * order - (odd_degree ? 1 : 0); }
  /// Of a whole solve, on two cores of today.
  double seconds(Scalar scalar) const { return predicted_seconds(cost, scalar); }
};

/// A polynomial problem in the coordinates of a box: it minimizes offset + size * objective(t).
struct ScaledProblem {
  /// Takes the user's objective, negated if it is maximized, and the user's constraints.
  ScaledProblem(const Polynomial& to_minimize, const std::vector<Constraint>& constraints,
                std::vector<Part> parts_of, Box coordinates, bool negated);

  /// In the user's coordinates: the constraints that `domain` scales, and the bounds that were merged in
  /// them.
  std::vector<Constraint> tidy;
  std::vector<Constraint> bounds;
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

  /// The highest degree of the objective times the multiplier, and of the constraints.
  int degree(int multiplier) const;
  /// The plan's further weights, in the user's coordinates.
  DerivedWeights derived(const RelaxationPlan& plan) const {
    return {tidy, bounds, parts, plan.products, plan.degree()};
  }
  /// The domain, and then those weights.
  ScaledConstraints domain_with(const DerivedWeights& further) const;
  /// That objective + u, times the multiplier, is SOS on the domain.
  SosRequest request(const RelaxationPlan& plan) const;
  /// The program that minimizes this u, its first unknown. A plan with an outline must be of this problem.
  ScaledProgram program(const RelaxationPlan& plan) const;
  /// The same, good only for its sizes.
  std::shared_ptr<const ScaledProgram> outline(RelaxationPlan plan) const;
  /// A certificate of that program in the user's units.
  Certificate certificate(Representation terms, const RelaxationPlan& plan) const;
};

}  // namespace lissos

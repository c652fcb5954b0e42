#pragma once

#include "solver/reduce/scaling/scaling.hpp"
#include "solver/reduce/structure/products.hpp"
#include "solver/reduce/structure/structure.hpp"

namespace lissos {

/// A polynomial problem in the coordinates of a box: it minimizes offset + size * objective(t).
struct ScaledProblem {
  /// With `real`, complex variables count as their two parts. Without a box it takes the one that the data
  /// suggest.
  ScaledProblem(const PolynomialProblem& problem, bool real, const Box* given = nullptr);

  std::vector<Part> parts;
  /// In the user's coordinates: the constraints that `domain` scales, and the bounds that were merged in
  /// them.
  std::vector<Constraint> tidy;
  std::vector<Constraint> bounds;
  Box box;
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
  /// The further weights of these degrees, in the user's coordinates.
  DerivedWeights derived(const Degrees& degrees) const {
    return {tidy, bounds, parts, degrees.products, degrees.degree()};
  }
  /// The domain, and then those weights.
  ScaledConstraints domain_with(const DerivedWeights& further) const;
  /// That objective + u, times the multiplier, is SOS on the domain.
  SosRequest request(const Plan& plan) const;
  /// The program that minimizes this u, its first unknown. A plan with an outline must be of this problem.
  ScaledProgram program(const Plan& plan) const;
  /// The same, good only for its sizes.
  std::shared_ptr<const ScaledProgram> outline(Plan plan) const;
  /// A certificate of that program in the user's units.
  Certificate certificate(Representation terms, const Degrees& degrees) const;
};

/// The order of these degrees, or if that is 0 the lowest. Throws if it is too low for the problem.
int first_order(const PolynomialProblem& problem, const Degrees& degrees, bool real);

}  // namespace lissos

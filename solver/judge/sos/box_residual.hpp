#pragma once

#include "solver/judge/absorption/judge.hpp"
#include "solver/reduce/scaling/scaled_requirement.hpp"

namespace lissos {

/// The checker of a polynomial problem's relaxation. On the unit box no Chebyshev polynomial exceeds 1, so a
/// certificate's constant, less the sizes of its residual's coefficients, bounds the objective there. If the
/// box is proven to hold all feasible points, that is a verified bound at any iterate, and takes no
/// factorization.
template <class T>
class BoxResidual {
 public:
  /// At least the largest size of the residual on the box.
  static T size(const Relaxation<T>& relaxation, const Solution<T>& solution);

  /// What the solution that the judge has returned says of the problem. Without a proven box, a bound is as
  /// well supported as the judge has found it, and the solution takes the Gram matrices that were verified.
  /// The bound's unit is at least `floor`.
  static Finding check(const ScaledRequirement& problem, const Relaxation<T>& relaxation,
                       const Judge<T>& judge, long double floor, Solution<T>& solution);
};

}  // namespace lissos

#pragma once

#include "solver/ipm/stepper.hpp"

namespace lissos {

/// Mehrotra's predictor and corrector in the Nesterov-Todd scaling, for cones that all offer one. H is the
/// Hessian at the scaling point, for which H u is the dual variable X:
///
///     direction    E d                 dX + H du
///     predictor    -E w                -X
///     corrector    -(1 - sigma) E w    -X - sigma mu g - the second-order term of the last direction
///
/// Where the factorization is most of the cost, the corrector is repeated while it lengthens the step.
template <class T>
class ScaledStepper final : public Stepper<T> {
 public:
  ScaledStepper(const Embedding<T>& embedding, NewtonBackend<T>& backend);

  std::optional<Iterate<T>> admit(Point<T> point) const override;
  std::optional<Step<T>> step(const Iterate<T>& from) override;
  std::optional<Step<T>> absorb(const Iterate<T>& from, std::optional<Residual<T>>& excess) override;

 private:
  /// A whole step would remove all of the `excess`, unless that is null, which keeps what is left.
  std::optional<Step<T>> step(const Iterate<T>& from, Residual<T>* excess);
  /// The step along d that reaches the boundary, at most kFarBoundary.
  double boundary(const Iterate<T>& from, const Point<T>& d) const;
  /// `last` is the direction that `boundary` saw last, and `weight` the share of its term that is taken.
  RightSide<T> corrector_side(const Iterate<T>& from, const Point<T>& last, double sigma,
                              double weight) const;

  const Embedding<T>& embedding_;
  Directions<T> directions_;
  int most_correctors_;
};

}  // namespace lissos

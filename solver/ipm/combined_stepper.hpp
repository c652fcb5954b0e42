#pragma once

#include "solver/ipm/stepper.hpp"

namespace lissos {

/// The combined third-order stepper of Coey, Kapelevich and Vielma, for any cones. With
/// T(d) = -1/2 D^3 f[d, d] and the dual variable X:
///
///     direction           E d     dX + mu H du
///     centring c          0       -X - mu g
///     its adjustment ca   0       mu T(c.u)
///     prediction p        -E w    -X
///     its adjustment pa   0       mu H p.u + mu T(p.u)
///
/// It steps to w + a p + a^2 pa + (1 - a) c + (1 - a)^2 ca with the largest a that stays in the
/// neighbourhood.
template <class T>
class CombinedStepper final : public Stepper<T> {
 public:
  CombinedStepper(const Embedding<T>& embedding, NewtonBackend<T>& backend)
      : embedding_(embedding), directions_(embedding, backend) {}

  std::optional<Iterate<T>> admit(Point<T> point) const override {
    return embedding_.admit(std::move(point), 1);
  }
  std::optional<Step<T>> step(const Iterate<T>& from) override;
  std::optional<Step<T>> absorb(const Iterate<T>& from, std::optional<Residual<T>>& excess) override;

 private:
  struct Curve {
    Point<T> w, c, ca, p, pa;
    T mu;
  };

  /// Factors, and returns the right side of the centring direction.
  std::optional<RightSide<T>> prepare(const Iterate<T>& from);
  /// mu T(d.u), and with `predicting` also mu H d.u.
  RightSide<T> adjustment_side(const Iterate<T>& from, const RightSide<T>& side, const Point<T>& d,
                               bool predicting) const;
  /// `barriers` are those at the curve's start. They are needed only for implicit Gram matrices.
  std::optional<Step<T>> search(const Curve& curve, Barriers<T> barriers);

  const Embedding<T>& embedding_;
  Directions<T> directions_;
  std::size_t last_rung_ = 0;
  /// The share of the cones' neighbourhoods that is in use.
  double width_ = 1;
  std::optional<Curve> last_curve_;
};

}  // namespace lissos

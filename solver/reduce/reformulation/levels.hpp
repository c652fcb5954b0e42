#pragma once

#include "solver/algebra/fixing.hpp"
#include "solver/poly/domain.hpp"

namespace lissos {

/// The objective's factor of its one scalar unknown.
Rational level_slope(const Formulation& formulation, int scalar, int bits);

/// Convex programs that stand for one whose objective's scalar unknown multiplies others. The level is that
/// unknown, with the sign that makes higher levels better. None of these programs has an objective.
class Levels {
 public:
  /// The formulation must outlive them. `bits` are those of irrational numbers.
  Levels(const Formulation& formulation, int scalar, int bits);

  int sign() const { return sign_; }
  Expression level() const;
  /// The constraints that are linear in the level alone, with the level as coordinate 0.
  const std::vector<Constraint>& own_constraints() const { return own_constraints_; }

  /// The program at one level. It is inner.
  Fixed at(const Rational& value) const;

  /// An outer program for all levels in the range. Each product of the level with an unknown becomes a new
  /// unknown, and each constraint is also multiplied by the level's distance from each end of the range. That
  /// is the reformulation-linearization technique of Sherali and Adams. What it cannot keep is left out.
  Formulation within(const Bounds& range) const;

  /// The program in which the level is a variable from `start` on, and each unknown is a constant plus a
  /// multiple of this power of it. A solution is a feasible point for each such level. Nothing if that is not
  /// convex.
  std::optional<Formulation> from(const Rational& start, int power) const;

 private:
  /// Without constraints, and with so many further copies of each unknown.
  Formulation with_copies(int copies) const;
  int power_in(const Product& product) const;
  int power_in(const Symmetric<Expression>& p) const;
  /// Makes the domain one that each level of the range has. False if there is no plain way to.
  bool shrink_domain(Condition& condition, const Bounds& range) const;
  /// Copy k of an unknown stands for its product with the k-th power of the level's unknown. Nothing if that
  /// takes more copies, or leaves a product with the level.
  std::optional<Condition> linearized(Condition condition, int copies) const;

  const Formulation& formulation_;
  int scalar_;
  int sign_ = 1;
  std::vector<Condition> conditions_;
  std::vector<Constraint> own_constraints_;
};

}  // namespace lissos

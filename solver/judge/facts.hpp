#pragma once

#include <span>
#include <string>

#include "solver/poly/rational.hpp"

namespace lissos {

/// How well a fact is supported, from worst to best. Only the last two can carry a claim.
enum class Support {
  none,
  residuals,  ///< the method converged, and nothing has tried to refute the result yet
  tested,     ///< it has survived the attempts to refute it
  verified,   ///< a checker has shown it, with a wide margin or exactly
};

/// How a changed problem stands to the one that it was made from. It decides which facts come back.
enum class Fidelity {
  exact,        ///< every fact
  inner,        ///< the feasible set has shrunk: points and unboundedness
  outer,        ///< it has grown: bounds and infeasibility
  rounded,      ///< the data differ far below a checker's margin: points, bounds, and rays with that margin
  approximate,  ///< the change is small, but to neither side: every fact, as tested at best
};

/// What is known of one problem, whose objective is minimized.
///
/// Only the checkers in solver/judge can establish a fact. Other code can carry facts back through a change
/// of the problem, put them together, and drop them.
class Facts {
 public:
  /// A value of the objective.
  struct Level {
    Support support = Support::none;
    Rational value = 0;
    /// For a bound, the size that its distance from a point is relative to.
    Rational unit = 0;
  };

  /// Nothing is known.
  Facts() = default;

  /// The objective at a feasible point.
  const Level& point() const { return point_; }
  /// No feasible point is lower.
  const Level& bound() const { return bound_; }
  Support infeasibility() const { return infeasibility_; }
  /// A direction along which the objective falls. It makes the problem unbounded if there is a point.
  Support improving_ray() const { return improving_ray_; }
  Support unboundedness() const { return unboundedness_; }
  /// That a relaxation has no finite bound.
  Support lack_of_certificate() const { return lack_of_certificate_; }
  /// Why the problem is infeasible or unbounded, in words. May be empty.
  const std::string& reason() const { return reason_; }
  void explain(std::string reason) { reason_ = std::move(reason); }

  /// Whether the point and the bound are within this share of each other, relative to the bound's unit
  /// or to `floor`.
  bool meet(double tolerance, double floor = 0) const;

  /// Takes in further facts of the same problem. The lower point and the higher bound stay.
  Facts& add(const Facts& other);
  /// What these facts of a changed problem say of the problem that it was made from.
  Facts through(Fidelity fidelity) const;
  /// For the objective offset + factor * this one's, with a positive factor.
  Facts in_units(const Rational& offset, const Rational& factor) const;
  Facts only_verified() const;
  Facts without_point() const;
  /// With the facts of the same problem without its objective, which an improving ray needs.
  Facts given(const Facts& feasibility) const;

  /// Of problems that share no unknown, and whose objectives are added.
  static Facts of_sum(std::span<const Facts> parts);
  /// Of problems with one objective, whose feasible sets cover the whole problem's.
  static Facts of_union(std::span<const Facts> pieces);

 private:
  friend struct Notary;

  template <class Change>
  Facts with_supports(Change change) const;

  Level point_, bound_;
  Support infeasibility_ = Support::none;
  Support improving_ray_ = Support::none;
  Support unboundedness_ = Support::none;
  Support lack_of_certificate_ = Support::none;
  /// Whether the ray owes its gain to the data's last digits, so that rounding may have made it.
  bool is_fragile_ = false;
  std::string reason_;
};

inline bool holds(Support support) { return support >= Support::tested; }
inline bool holds(const Facts::Level& level) { return holds(level.support); }

}  // namespace lissos

#pragma once

#include "solver/run/planning/history.hpp"

namespace lissos {

/// What a history says of a polynomial problem's minimum: the best bound that no point refutes, and any ray.
class Bracket {
 public:
  /// Points are doubles, so their values can meet a bound no more closely than this.
  static constexpr double kPointAccuracy = 1e-12;

  /// After the first `count` series. A bound that is not verified counts only once its series is over, which
  /// with `is_open` the last is not.
  Bracket(const History& history, std::size_t count, bool is_open);
  static Bracket so_far(const History& history) { return {history, history.series.size(), true}; }
  static Bracket at_end(const History& history) { return {history, history.series.size(), false}; }

  /// How far above a bound of this value a point may lie and still meet it.
  long double allowance(const Rational& value) const;
  /// Whether a feasible point lies clearly below this, and whether one meets it.
  bool refutes(const Rational& value) const;
  bool is_met(const Rational& value) const;

  bool has_ray() const { return holds(rays.infeasibility()) || holds(rays.unboundedness()); }
  /// Whether there is a ray, or a point meets the bound.
  bool is_settled() const;
  /// Whether the bound is close enough to its relaxation's value to be an answer.
  bool has_useful_bound() const;
  /// Whether it is so far from the best point that more digits cannot close the gap.
  bool lacks_degree() const;
  bool has_risen_from(const Bracket& earlier) const;

  std::optional<Rational> bound;
  /// The attempt that gave it, and its error. Null for a constant objective that no attempt has bounded.
  const Attempt* best = nullptr;
  double error = HUGE_VAL;
  /// Whether a relaxation that supports a bound was solved to the accepted error.
  bool converged = false;
  /// For each series, its own best bound.
  std::vector<std::optional<Rational>> bounds;
  /// That the problem is infeasible or unbounded, or that some relaxation has no finite bound.
  Facts rays;

 private:
  void take(const Attempt& attempt);

  const History& history_;
};

}  // namespace lissos

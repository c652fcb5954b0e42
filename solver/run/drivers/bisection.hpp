#pragma once

#include <functional>
#include <optional>

#include "solver/poly/rational.hpp"

namespace lissos {

/// What a program is at one level.
enum class Trial { feasible, infeasible, undecided };

/// What a search for the highest feasible level has found.
struct LevelBracket {
  std::optional<Rational> feasible;
  /// The lowest level above that which is infeasible, or the upper bound if that is feasible.
  std::optional<Rational> infeasible;

  /// The distance between the two, relative to their size; infinite if one is missing.
  double width() const;
};

/// Looks for the highest feasible level between the bounds, to a relative `tolerance`. It is right if the
/// feasible levels form an interval that one of its first trials meets. It also looks far above the level
/// that it has found, and goes on from there if that is feasible. `stopping` ends the search early.
LevelBracket highest_level(const std::function<Trial(const Rational&)>& trial,
                           const std::optional<Rational>& low, const std::optional<Rational>& high,
                           double tolerance, const std::function<bool()>& stopping);

/// Only the first and the last part of that search: for any feasible level, and for one far above this one.
void seek_feasible_level(const std::function<Trial(const Rational&)>& trial,
                         const std::optional<Rational>& low, const std::optional<Rational>& high,
                         const std::function<bool()>& stopping);
bool has_level_far_above(const std::function<Trial(const Rational&)>& trial, const Rational& level,
                         const std::optional<Rational>& high, const std::function<bool()>& stopping);

/// The fraction with the least denominator, and then the least size, between the two, ends included.
Rational simplest_between(const Rational& a, const Rational& b);

}  // namespace lissos

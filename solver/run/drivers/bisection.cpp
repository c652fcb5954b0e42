#include "solver/run/drivers/bisection.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

namespace lissos {
namespace {

// Levels are tried up to 2 to this power, about 1e12, and one below its inverse counts as 0.
constexpr int kLevelBits = 40;
// Without a feasible level, the range between two bounds is halved this many times.
constexpr int kSubdivisions = 4;
// Undecided levels lie close to the boundary and take the longest, so only so many are tried.
constexpr int kMostUndecided = 6;

Rational power_of_two(int exponent) { return exactly(std::ldexp(1.0L, exponent)); }

double relative_distance(const Rational& a, const Rational& b) {
  const Rational size = std::max(abs(a), abs(b));
  return size <= power_of_two(-kLevelBits) ? 0 : static_cast<double>(approximate(abs(b - a) / size));
}

/// A short number between the two: 0 if their signs differ, and a geometric mean if their sizes do.
Rational level_between(const Rational& a, const Rational& b) {
  if (a < 0 && b > 0) return 0;
  if (a < 0) return -level_between(-b, -a);
  if (4 * a >= b) return (a + b) / 2;
  const int top = std::ilogb(approximate(b));
  const int bottom = a > 0 ? std::ilogb(approximate(a)) : std::min(2 * top, top - 2) - 2;
  return power_of_two(std::clamp((top + bottom + 1) / 2, bottom + 1, top - 1));
}

class LevelSearch {
 public:
  LevelSearch(const std::function<Trial(const Rational&)>& trial, const std::optional<Rational>& low,
              const std::optional<Rational>& high, const std::function<bool()>& stopping)
      : trial_(trial), low_(low), high_(high), stopping_(stopping) {}

  LevelBracket run(double tolerance) {
    find_feasible();
    do {
      climb();
      narrow(tolerance);
    } while (best_ && look_far_above());
    return {best_, best_ && best_ == high_ ? high_ : above_best(true)};
  }

  void seek() { find_feasible(); }

  bool is_beaten(const Rational& level) {
    tried_[*(best_ = level)] = Trial::feasible;
    return look_far_above();
  }

 private:
  Rational within_bounds(const Rational& level) const {
    return low_ && level < *low_ ? *low_ : high_ && level > *high_ ? *high_ : level;
  }

  /// Whether the level is feasible and the best so far.
  bool improves(const Rational& level) {
    if (tried_.contains(level) || stopping_()) return false;
    const Trial outcome = tried_[level] = trial_(level);
    undecided_ += outcome == Trial::undecided ? 1 : 0;
    if (outcome != Trial::feasible || (best_ && level < *best_)) return false;
    best_ = level;
    return true;
  }

  /// The lowest level above the best that was tried, or with `proven` that was infeasible.
  std::optional<Rational> above_best(bool proven) const {
    for (auto entry = best_ ? tried_.upper_bound(*best_) : tried_.end(); entry != tried_.end(); ++entry) {
      if (!proven || entry->second == Trial::infeasible) return entry->first;
    }
    return std::nullopt;
  }

  void find_feasible() {
    for (const int exponent : {0, 1, 2, 4, 7, 12, 20}) {
      for (const int sign : {1, -1}) {
        for (const int direction : {-1, 1}) {
          if (improves(within_bounds(sign * power_of_two(direction * exponent)))) return;
        }
      }
    }
    if (improves(within_bounds(0)) || (low_ && improves(*low_)) || (high_ && improves(*high_)) || !low_ ||
        !high_)
      return;
    for (int parts = 2; parts <= 1 << kSubdivisions; parts *= 2) {
      for (int k = 1; k < parts; k += 2) {
        if (improves(*low_ + (*high_ - *low_) * k / parts)) return;
      }
    }
  }

  /// Goes up in ever larger steps until a level is infeasible.
  void climb() {
    for (int exponent = 0; best_ && !above_best(true) && exponent <= 2 * kLevelBits;
         exponent = 2 * exponent + 1) {
      const Rational level =
          within_bounds(*best_ + (*best_ == 0 ? Rational(1) : abs(*best_)) * power_of_two(exponent));
      improves(high_ ? level : std::min(level, std::max(*best_, power_of_two(kLevelBits))));
    }
  }

  /// Halves the gap above the best level, and then the one below the lowest infeasible level.
  void narrow(double tolerance) {
    undecided_ = 0;
    while (!stopping_() && undecided_ < kMostUndecided) {
      const std::optional<Rational> next = above_best(false), top = above_best(true);
      if (!next) return;
      const Rational& last = top ? std::prev(tried_.find(*top))->first : *next;
      const double lower_gap = relative_distance(*best_, *next),
                   upper_gap = top ? relative_distance(last, *top) : 0;
      if (std::max(lower_gap, upper_gap) <= tolerance) return;
      improves(lower_gap >= upper_gap ? level_between(*best_, *next) : level_between(last, *top));
    }
  }

  bool look_far_above() {
    const Rational size = std::max(abs(*best_), power_of_two(-kLevelBits / 2));
    for (const int exponent : {-2, 1, 4, 10}) {
      const Rational level = within_bounds(*best_ + size * power_of_two(exponent));
      if (level < power_of_two(kLevelBits) && improves(level)) return true;
    }
    return false;
  }

  const std::function<Trial(const Rational&)>& trial_;
  const std::optional<Rational>& low_;
  const std::optional<Rational>& high_;
  const std::function<bool()>& stopping_;
  std::map<Rational, Trial> tried_;
  std::optional<Rational> best_;
  int undecided_ = 0;
};

}  // namespace

double LevelBracket::width() const {
  return feasible && infeasible ? relative_distance(*feasible, *infeasible) : HUGE_VAL;
}

Rational simplest_between(const Rational& a, const Rational& b) {
  if (a > b) return simplest_between(b, a);
  if (a <= 0) return b >= 0 ? Rational(0) : Rational(-simplest_between(-b, -a));
  // The two continued fractions, up to where they part.
  const Rational whole(Integer(numerator(a)) / Integer(denominator(a)));
  if (whole == a || whole + 1 <= b) return whole == a ? a : whole + 1;
  return whole + 1 / simplest_between(1 / (b - whole), 1 / (a - whole));
}

void seek_feasible_level(const std::function<Trial(const Rational&)>& trial,
                         const std::optional<Rational>& low, const std::optional<Rational>& high,
                         const std::function<bool()>& stopping) {
  LevelSearch(trial, low, high, stopping).seek();
}

bool has_level_far_above(const std::function<Trial(const Rational&)>& trial, const Rational& level,
                         const std::optional<Rational>& high, const std::function<bool()>& stopping) {
  const std::optional<Rational> low;
  return LevelSearch(trial, low, high, stopping).is_beaten(level);
}

LevelBracket highest_level(const std::function<Trial(const Rational&)>& trial,
                           const std::optional<Rational>& low, const std::optional<Rational>& high,
                           double tolerance, const std::function<bool()>& stopping) {
  return LevelSearch(trial, low, high, stopping).run(tolerance);
}

}  // namespace lissos

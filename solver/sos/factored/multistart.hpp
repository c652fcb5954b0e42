#pragma once

#include <random>

#include "solver/sos/minimizers/local_search.hpp"
#include "solver/sos/minimizers/stationary_point.hpp"

namespace lissos {

/// The lowest local minimizers that searches from many starts have found, to full accuracy in double.
class Multistart {
 public:
  using Point = std::vector<double>;

  /// `objective` and `domain` are in the box's coordinates, and `constraints` are the user's.
  Multistart(const Polynomial& objective, const std::vector<Constraint>& domain,
             const std::vector<Constraint>& constraints, const Box& box);

  /// Searches from seeded random starts until the lowest value has come up several times, or for about so
  /// many predicted seconds.
  void from_random_points(double seconds);
  /// Searches from these starts. True if that finds a lower point, or another one as low.
  bool from(const std::vector<Point>& starts);

  /// Those with the least value. Empty if no search has ended at a regular minimizer.
  const std::vector<Point>& minimizers() const { return minimizers_; }
  double least_value() const { return least_; }
  const StationaryPoint<double>& conditions() const { return conditions_; }

 private:
  Point descend(const Point& start) const;
  double search_seconds() const;
  bool take(const Point& end);

  std::size_t variables_;
  LocalSearch search_;
  StationaryPoint<double> conditions_;
  bool is_discrete_;
  std::mt19937_64 random_{1};

  std::vector<Point> minimizers_;
  double least_ = HUGE_VAL;
  /// How often a search has ended at that value.
  int hits_ = 0;
};

}  // namespace lissos

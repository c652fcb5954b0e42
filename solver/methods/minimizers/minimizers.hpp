#pragma once

#include "solver/judge/points/settling.hpp"
#include "solver/methods/minimizers/extraction.hpp"
#include "solver/methods/minimizers/local_search.hpp"
#include "solver/reduce/scaling/scaled_requirement.hpp"
#include "solver/run/context/run.hpp"

namespace lissos {

/// Collects the feasible points of one problem, from all of its relaxations.
class PointSearch {
 public:
  /// Past this many variables, further searches take longer than a sparse relaxation.
  static constexpr std::size_t kFewVariables = 30;

  /// The problem must outlive the search.
  explicit PointSearch(const PolynomialProblem& problem)
      : constraints_(problem.constraints),
        check_(problem.objective, problem.constraints, problem.dimension()),
        settle_(check_, problem.constraints) {}
  PointSearch(const PointSearch&) = delete;
  PointSearch& operator=(const PointSearch&) = delete;

  /// Polishes the functional's atoms. Unless they are all there is and have values up to `target`, also
  /// polishes random points around them. The cliques' points are stitched together first.
  void from_moments(const ScaledRequirement& problem, const Functional& functional, long double target,
                    Run& run);
  /// Polishes the functional's central point. True if it then has a value up to `target`, or if the problem
  /// is too large for further searches to be worth their time.
  bool from_centre(const ScaledRequirement& problem, const Functional& functional, long double target);
  /// Starts inside the box and far outside it, where a relaxation that was solved for the box can be blind.
  void from_afar(const ScaledRequirement& problem, Run& run);

  /// Keeps a point that was found elsewhere, in the box's coordinates, if it is feasible.
  void add(std::span<const double> scaled, const Box& box) { keep(check_(scaled, box), box); }

  /// Null if none was found. It has its facts, as do the distinct points.
  const FeasiblePoint* best() const { return best_ ? &*best_ : nullptr; }
  /// The points with values up to `level`, one for each basin, in lexicographic order.
  std::vector<FeasiblePoint> distinct(long double level, const Box& box) const;
  /// Where searches ended, feasible or not, that had left the box far behind.
  const std::vector<std::vector<double>>& far_points() const { return far_points_; }

 private:
  /// Returns the point's value, or infinity if there is none or it cannot be settled.
  long double keep(std::optional<FeasiblePoint> point, const Box& box);
  /// Descends from the starts, side by side. Returns the worst value reached: infinity if some search finds
  /// no feasible point, or the run stops first.
  long double polish(const LocalSearch& search, const std::vector<ScaledPoint>& starts, const Box& box,
                     Run& run);

  const std::vector<Constraint>& constraints_;
  PointCheck check_;
  PointSettling settle_;
  /// All that passed the check, and the lowest that was settled too.
  std::vector<FeasiblePoint> points_;
  std::optional<FeasiblePoint> best_;
  std::vector<std::vector<double>> far_points_;
  bool searched_afar_ = false;
};

}  // namespace lissos

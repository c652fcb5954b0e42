#pragma once

#include "solver/ipm/ipm.hpp"
#include "solver/judge/absorption/absorption.hpp"
#include "solver/judge/absorption/judged_stopping.hpp"
#include "solver/judge/absorption/sound_iterates.hpp"
#include "solver/judge/finding.hpp"

namespace lissos {

/// What the judge says of a candidate.
struct Judgement {
  Evidence evidence = Evidence::none;
  /// The largest residual of an equation, relative to that equation's own terms.
  double backward_error = std::numeric_limits<double>::infinity();
  /// For each side that was verified, the point that satisfies its constraints, and its objective.
  struct Witness {
    SidePoint point;
    Wide objective;
  };
  std::optional<Witness> primal{}, dual{};
  /// The relative distance between the two objectives, if all that was asked for was verified.
  double gap = std::numeric_limits<double>::infinity();

  /// Puts the verified y and dual variables in the solution's place, for a problem without dual cones.
  template <class T>
  void copy_dual_to(Solution<T>& solution) const {
    const auto narrowed = [](const Wide& value) { return static_cast<T>(value); };
    std::ranges::transform(dual->point.free, solution.y.begin(), narrowed);
    solution.dual_variable = dual->point.members.segment<T>(0, solution.dual_variable.size());
  }
};

/// What a caller will claim on the strength of a solve, and so wants verified.
struct Claims {
  /// The sides of a solution.
  bool primal = true;
  bool dual = true;
  /// Whether a ray in x, which shows that the dual side is infeasible, leads to a claim. A ray in y always
  /// does.
  bool primal_ray = true;
  /// Whether the method goes on past the tolerance while a solution is not verified, and an unverified one
  /// is held to its backward error. Otherwise the first solution ends the run, and is plausible.
  bool strict = true;
  /// Whether a verified point may have rows of its cones at 0.
  bool on_faces = true;
  /// The relative error of a result that lies between these two objectives of the conic problem.
  std::function<double(const Wide& primal, const Wide& dual)> gap{};
  /// The side that is the user's problem. The other gives its bounds.
  ConicSide users = ConicSide::primal;
  /// Whether one side is worth verifying where the other is sure to fail.
  bool one_sided = true;
  /// The user's objective for one of the conic problem, for logs.
  std::function<double(const Wide& objective)> value{};
};

/// An exact change of a conic problem's variables, as the way back from the new ones.
struct ChangeOfCoordinates {
  /// Both objectives are the new ones times the factor, plus the offset.
  Wide factor;
  Wide offset;
  std::function<SidePoint(const SidePoint& point, bool is_ray)> dual_point;

  Wide objective(const Wide& own) const { return offset + factor * own; }
};

/// The checker of the method's solutions and rays, for polynomial problems, SOS programs and conic programs.
///
/// A residual that is small in the solver's coordinates proves nothing in the user's. So the judge trusts no
/// norm. It absorbs the residual of the exact problem into the candidate, and tests that the result is still
/// in the cones. That takes one factorization for a ray or a point without an objective, and two otherwise.
template <class T>
class Judge {
 public:
  using Method = std::function<Solution<T>(const Settings<T>&)>;

  /// The gap of a verified solution includes the move inward, so it may be a few times the tolerance.
  static constexpr double kGapFactor = 3;

  /// The problem must outlive the judge. A verified solution may be `accepted_error` from the optimum.
  Judge(const ConicProblem<T>& problem, ExactProblem<T> exact, Claims claims, double accepted_error);

  /// Runs the method, which uses this back end, until a candidate is verified or no more can be expected.
  /// Without a back end nothing is verified.
  Solution<T> solve(NewtonBackend<T>* backend, Settings<T> settings, const Method& method);
  /// For a method that works in coordinates of its own, in place of `solve`: a judge of the same claims
  /// there, and the taking over of its judgement, of a solution that is this one here.
  Judge<double> in_coordinates(const ConicProblem<double>& problem, ExactProblem<double> exact,
                               const ChangeOfCoordinates& change, bool one_sided) const;
  void adopt(const Judge<double>& other, const ChangeOfCoordinates& change, const Solution<T>& solution);
  /// A residual that is tiny here is as large as the point in such coordinates. So the backward error of a
  /// side that was not verified there is found here, with the help of the iterates that were remembered.
  void weigh(const Solution<T>& solution);
  void remember(const Solution<T>& iterate);
  const Claims& claims() const { return claims_; }

  /// The rule that `solve` gives the method.
  const JudgedStopping<T>& stopping() const { return stopping_; }
  /// Of the solution that `solve` returned.
  const Judgement& judgement() const { return judgement_; }
  /// Where its steps toward the feasible centre have ended, if they cut the residuals by digits and still
  /// fell short. A method that can renew its coordinates may go on from there.
  const std::optional<Point<T>>& nearly_feasible() const { return nearly_feasible_; }
  /// What that solution says of the user's side, in the units of the conic problem without its offset. A
  /// point that was not verified rests on its residuals, until `tested_by_size` or a refutation has seen it.
  Finding finding(const Solution<T>& solution) const;
  /// An iterate from which a finer run can go on, if the run that gave this solution was in double, and came
  /// near an optimum. Otherwise null.
  std::shared_ptr<const Point<double>> sound_iterate(const Solution<T>& solution) const;

 private:
  using Snapshot = typename SoundIterates<T>::Snapshot;

  /// Whether the method should stop at this candidate.
  bool accepts(const Solution<T>& candidate, double tolerance);
  void judge(const Solution<T>& candidate);
  Judgement judgement_of(const Solution<T>& candidate);
  Facts optimum_of(const Solution<T>& solution, bool is_conclusive) const;
  /// The candidate as a point of the embedding, with tau = 1.
  Point<T> point_of(const Solution<T>& candidate) const;
  /// An iterate whose Newton matrix is far better conditioned than that of one with this mu.
  Snapshot earlier_than(double mu) const;
  /// A point of which one side is feasible and interior, as far as T can tell.
  using Moved = std::optional<Point<T>>;
  /// What becomes of side k of a point that has moved inside; nothing if it is of no use.
  using Finish = std::function<Moved(std::size_t k, Point<T> inside)>;
  /// Fills in what `moved` lacks, by Absorption::moved_inside and then `finish`, from a point with this gap.
  /// The point goes toward the feasible centre as that needs. Returns the share that is left of its
  /// residuals.
  double move_inside(Point<T>& point, double gap, const std::vector<ConicSide>& sides,
                     std::vector<Moved>& moved, const Finish& finish);
  /// A side whose equations hold, taken as little of the way to an interior point as gets it well inside.
  /// Nothing if that adds too much to the gap.
  Moved mixed_with(ConicSide side, const Point<T>& feasible, const Point<T>& interior) const;
  /// Verifies one side, from `moved` if that is given. Otherwise, or without a metric, raises the judgement's
  /// backward error.
  bool verify(ConicSide side, const Solution<T>& candidate, const Moved& moved, const Snapshot& earlier,
              LocalMetric<T>* metric, Judgement& judgement);

  Embedding<T> embedding_;
  ExactProblem<T> exact_;
  std::optional<ConicProblem<Wide>> assembled_;
  Claims claims_;
  double accepted_error_;
  NewtonBackend<T>* backend_ = nullptr;
  JudgedStopping<T> stopping_;
  SoundIterates<T> iterates_;

  Judgement judgement_;
  /// The mu of the candidate that `judgement_` is of; 0 for none.
  double judged_mu_ = 0;
  bool judged_ray_ = false;
  std::optional<Point<T>> nearly_feasible_;
  /// The verified solution with the least gap, while the method looks for one within the tolerance.
  std::optional<std::pair<Solution<T>, Judgement>> best_;
};

/// Beside an unknown of this many times its expected size every residual looks small. That is how a problem
/// that is feasible only in the limit appears.
inline constexpr double kRunaway = 1e4;

/// Whether a solution with this error is too large to be believed. `size` is its largest entry, in units in
/// which the data are about 1. `swing` is as in Finding.
bool has_run_away(double size, double error, double swing = 1);

/// The facts of a conic program's solution, whose point counts as tested unless it has run away.
Facts tested_by_size(const Finding& finding, double size);

}  // namespace lissos

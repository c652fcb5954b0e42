#pragma once

#include <functional>
#include <optional>

#include "solver/ipm/directions.hpp"
#include "solver/judge/absorption/exact_side.hpp"

namespace lissos {

/// The problem that a solve's rounded data stand for. Its y and its dual variables are those of the solve.
template <class T>
struct ExactProblem {
  /// Builds it at this thread's precision. Null if there is no way to.
  std::function<ConicProblem<Wide>()> assemble;
  /// If the solve works on values at points and the exact problem on coefficients, these take the solve's x
  /// to the exact x, and a vector like the exact c to the solve's. Otherwise they are null.
  std::function<Vector<T>(const Vector<T>&)> to_moments{};
  std::function<Vector<T>(const Vector<T>&)> to_values{};
};

/// The Newton system at an interior point, as a metric in which to correct points. With the scaling matrix W,
/// the correction of a Gram matrix is W Lambda(delta) W, for the delta that cancels the residual. It is the
/// least change relative to the matrix itself (compare the dual certificates of Davis and Papp).
template <class T>
class LocalMetric {
 public:
  /// Takes over the back end's factorization. Both arguments must outlive the metric.
  LocalMetric(const Embedding<T>& embedding, NewtonBackend<T>& backend, Point<T> point);
  LocalMetric(const LocalMetric&) = delete;
  LocalMetric& operator=(const LocalMetric&) = delete;

  bool is_factored() const { return factored_; }
  /// The least change that cancels this residual of one side, to within `allowance`. The other side's part of
  /// it may be left out.
  Point<T> correction(ConicSide side, const Residual<T>& residual, T allowance);
  /// The direction that adds mu to each complementary product, and leaves the residuals as they are. On the
  /// central path it is the tangent toward a larger mu, and doubles the small eigenvalues of both sides.
  Point<T> inward(T allowance);
  /// Newton's direction to the point without residuals on the central path, at this many times mu.
  Point<T> to_centre(T growth, T allowance);

 private:
  Vector<T> gradient() const;
  /// A change of x and the slacks alone, which takes no Hessian product. Nothing if it falls short.
  std::optional<Point<T>> primal_change(Residual<T> wanted, T allowance);

  const Embedding<T>& embedding_;
  Iterate<T> iterate_;
  Directions<T> directions_;
  bool factored_ = false;
  bool has_cheap_primal_;
};

/// Turns one side of a candidate into a point that satisfies that side's constraints.
template <class T>
class Absorption {
 public:
  /// The arguments must outlive it.
  Absorption(const Embedding<T>& embedding, const ExactProblem<T>& exact, ConicSide side)
      : embedding_(embedding), exact_(exact), side_(side) {}

  /// The precision of the exact problem, for a solve in T.
  static int exact_bits();

  /// The point with the side's residual cancelled in this metric. It may have left the cones.
  Point<T> corrected(Point<T> point, LocalMetric<T>& metric) const;
  /// Near an optimum the cones leave no room for the residual. This cancels it in the candidate's own
  /// `metric`, and moves along `inward` as little as keeps the side interior. Nothing if no short move does.
  std::optional<Point<T>> moved_inside(const Point<T>& candidate, LocalMetric<T>& metric,
                                       const Point<T>& inward) const;

  /// Whether the side of `point` is interior, with each eigenvalue above this share of those of `reference`.
  bool has_room(const Point<T>& point, const Point<T>& reference, double share) const;

  /// The side's part of a point, in the exact problem's coordinates.
  SidePoint part_of(const Point<T>& point, const ExactSide& equations) const;

  /// Refines the point on the face, with exact residuals and corrections in `metric`, until each equation
  /// holds to far more digits of its own terms than T has. Nothing if that does not converge, which shows
  /// that the equations have no solution nearby, or if the result is not well inside the cones.
  std::optional<SidePoint> settled(SidePoint point, const CoordinateFace& face, const ExactSide& equations,
                                   LocalMetric<T>& metric) const;

  /// Sets the face's coordinates to 0.
  void restrict(SidePoint& point, const CoordinateFace& face, const ExactSide& equations) const;

 private:
  bool derives_slack() const { return side_ == ConicSide::primal && exact_.to_moments; }
  /// Calls visit(member, vector) for each cone.
  template <class Visit>
  void for_each_member(const Point<T>& point, Visit visit) const;
  Residual<T> in_working_coordinates(const Vector<T>& residual) const;

  const Embedding<T>& embedding_;
  const ExactProblem<T>& exact_;
  ConicSide side_;
};

}  // namespace lissos

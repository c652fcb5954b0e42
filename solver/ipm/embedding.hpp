#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "solver/ipm/conic_problem.hpp"

namespace lissos {

class RepeatedColumns;

/// A point of the homogeneous self-dual embedding, or a direction in it. For each cone, u is the barrier's
/// argument and v the projection of its dual variable X: (u, v) is (s, z), or (z, s) for a cone used as its
/// dual.
template <class T>
struct Point {
  Vector<T> x, y, u, v, dual_variable;
  T tau = 0;
  T kappa = 0;

  /// this += factor * other
  void add(T factor, const Point& other) {
    x += factor * other.x;
    y += factor * other.y;
    u += factor * other.u;
    v += factor * other.v;
    dual_variable += factor * other.dual_variable;
    tau += factor * other.tau;
    kappa += factor * other.kappa;
  }
};

/// The embedding's linear equations E, applied to a point:
///
///     x:    A^T y + G^T z + c tau
///     y:   -A x + b tau
///     z:   -G x + h tau - s
///     tau: -c^T x - b^T y - h^T z - kappa
template <class T>
struct Residual {
  Vector<T> x, y, z;
  T tau = 0;

  void add(T factor, const Residual& other) {
    x += factor * other.x;
    y += factor * other.y;
    z += factor * other.z;
    tau += factor * other.tau;
  }
};

/// An interior point with its barriers, which are at the scaling points if there are scalings.
template <class T>
struct Iterate {
  Point<T> point;
  std::vector<std::unique_ptr<Barrier<T>>> barriers;
  std::vector<std::unique_ptr<Scaling<T>>> scalings;
  T mu = 0;
};

/// The homogeneous self-dual embedding of a conic problem. It asks for a point with E w = 0, with u and v in
/// their cones, and with tau, kappa >= 0. If tau > 0, the point divided by tau solves the problem. If kappa >
/// 0, it is a ray that shows that the problem or its dual is infeasible. So the method needs no feasible
/// start.
template <class T>
class Embedding {
 public:
  explicit Embedding(const ConicProblem<T>& problem);

  const ConicProblem<T>& problem() const { return problem_; }
  const std::vector<ConeSpan>& spans() const { return spans_; }

  Point<T> zero_point() const;
  Residual<T> zero_residual() const;
  Vector<T> slack(const Point<T>& point) const { return choose(point.u, point.v); }
  Vector<T> multiplier(const Point<T>& point) const { return choose(point.v, point.u); }
  Residual<T> residual(const Point<T>& point) const;
  /// Whether this residual of the slack's equation is no more than the rounding of the slack itself.
  static bool is_rounding(const Vector<T>& residual, const Vector<T>& slack);
  /// Whether Hessian products cost so much that it pays to avoid one.
  bool has_large_cones() const;
  /// (u^T v + tau kappa) / (nu + 1)
  T complementarity(const Point<T>& point) const;
  /// The v that these dual variables stand for.
  Vector<T> projected(const Vector<T>& dual_variable) const;

  bool has_dual_cones() const { return has_dual_cones_; }
  bool has_scalings() const;
  /// A rough cost of one Hessian product in every cone.
  double product_flops() const { return product_flops_; }
  /// Calls body(k, span) for each cone, in parallel if that pays.
  void for_each_cone(const std::function<void(std::size_t, const ConeSpan&)>& body) const;

  /// The point at mu = 1 on the central path that starts at each cone's own interior point.
  Point<T> start() const;
  /// The point with its barriers, if it is interior and in the neighbourhood of the central path, narrowed by
  /// `width`. With `side_by_side` the cones are tested in parallel, which suits those whose tests have no
  /// threads of their own.
  std::optional<Iterate<T>> admit(Point<T> point, double width, bool side_by_side = false) const;

 private:
  /// `primal` on the rows of cones that are used as themselves, `dual` on the others.
  Vector<T> choose(const Vector<T>& primal, const Vector<T>& dual) const;

  /// The x for which G x + s = h, if the start's slack is that of one. Otherwise 0.
  Vector<T> x_of_slack(const Vector<T>& s) const;

  const ConicProblem<T>& problem_;
  /// A in the form that multiplies fastest, if that is not the sparse one.
  std::shared_ptr<const RepeatedColumns> dense_a_;
  std::vector<ConeSpan> spans_;
  /// The cones, smallest first: most trial points fail, and small cones say so soonest.
  std::vector<std::size_t> test_order_;
  Index dual_variables_ = 0;
  T barrier_parameter_ = 0;
  double product_flops_ = 0;
  bool has_dual_cones_ = false;
};

}  // namespace lissos

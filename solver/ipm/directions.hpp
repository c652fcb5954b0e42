#pragma once

#include <optional>

#include "solver/ipm/embedding.hpp"
#include "solver/ipm/newton.hpp"

namespace lissos {

/// The right-hand side of the equations for a direction d from the iterate w, where dX is the change in the
/// dual variables:
///
///     E d = -share E w + extra,   dX + weight H du = R,   dkappa + slope dtau = kappa
template <class T>
struct RightSide {
  T share = 0;
  Vector<T> dual_variable;  ///< R
  T kappa = 0;
  const Residual<T>* extra = nullptr;
};

/// Solves for any number of directions at one iterate, from one factorization. Eliminating du and dX leaves
/// the reduced system of newton.hpp, and one more solve with it eliminates dtau.
template <class T>
class Directions {
 public:
  Directions(const Embedding<T>& embedding, NewtonBackend<T>& backend)
      : embedding_(embedding), backend_(backend) {}

  /// H belongs to the iterate's barriers, and `image` is weight H w.u. False if the Newton matrix cannot be
  /// factored. The iterate must outlive the solves.
  bool factor(const Iterate<T>& iterate, T weight, T slope, const Vector<T>& image);
  /// The same for directions that leave tau as it is, and ignore the last equation of E.
  bool factor_at_fixed_tau(const Iterate<T>& iterate, T weight);
  /// The norm of E w.
  T residual_norm() const { return norm(residual_); }

  /// The direction's u, tau and kappa, without refinement. They take no Hessian product.
  Point<T> estimate(const RightSide<T>& side);
  /// Refines the direction until the error in E d has a norm of at most `allowance`, or stops shrinking.
  Point<T> solve(const RightSide<T>& side, T allowance);

  /// The Euclidean norm of all parts.
  static T norm(const Residual<T>& residual);

 private:
  /// A solution, with d.tau = d.kappa = 0, of all equations but those for tau and kappa.
  struct Partial {
    Vector<T> x, y, u;
    /// -c^T x - b^T y - h^T z
    T gap = 0;
  };

  /// weight H rows on the cones that are used as themselves, and 0 on the others.
  Vector<T> weighted(const Vector<T>& rows) const;
  /// `weighted_z` is weighted(linear.z), and v the projection of R.
  Partial solve_at_fixed_tau(const Residual<T>& linear, const Vector<T>& weighted_z, const Vector<T>& v,
                             T allowance);
  Partial solve_at_fixed_tau(const RightSide<T>& side, const Residual<T>& linear);
  /// E d, without its last equation if tau is fixed.
  Residual<T> equations(const Point<T>& direction) const;
  Residual<T> linear_side(const RightSide<T>& side) const;
  /// Adds the multiple of the direction of tau that satisfies the last two equations. A null `dual_variable`
  /// leaves the direction's dual variables and v empty.
  Point<T> complete(const Partial& partial, T linear_tau, T kappa_side, const Vector<T>* dual_variable) const;
  /// A direction with this E, and a right side of 0 in the other equations. `effect` gets the E that it has.
  Point<T> correction(const Residual<T>& wanted, T allowance, Residual<T>& effect);
  void refine(Point<T>& direction, const Residual<T>& linear, T allowance);
  void refine_tau_direction();

  const Embedding<T>& embedding_;
  NewtonBackend<T>& backend_;
  const Iterate<T>* iterate_ = nullptr;
  T weight_ = 0;
  T slope_ = 0;
  Vector<T> image_;
  Residual<T> residual_;
  Vector<T> weighted_residual_;
  Vector<T> weighted_h_;
  /// The direction that doubles tau, and satisfies every equation but E's last with a zero right side, is the
  /// iterate plus this. Solving for it directly would mean cancelling terms of size 1 / mu.
  Partial difference_;
  T tau_pivot_ = 0;
  /// That direction itself, refined, with its E. It is formed once refinement needs it.
  std::optional<std::pair<Point<T>, Residual<T>>> tau_direction_;
  bool fixed_tau_ = false;
};

}  // namespace lissos

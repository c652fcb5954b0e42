#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "interp/base/types.hpp"

namespace lissos {

template <class T>
class Barrier;
template <class T>
class MomentMap;

/// The Nesterov-Todd scaling of an interior pair: the barrier's argument u and its dual variable X. With H
/// the Hessian at the scaling point, for which H u = X, a direction satisfies
///
///     dX + H du = R.
///
/// The scaling remembers the right side R, so du alone determines a direction. At first R = -X, which gives
/// Mehrotra's predictor.
template <class T>
class Scaling {
 public:
  virtual ~Scaling() = default;

  /// Returns 1 / a for the step a along this direction at which u or X reaches the boundary, or at most 0 if
  /// neither does. Remembers the direction.
  virtual double inverse_step(VectorIn<T> du) = 0;
  /// Sets R = -X + out for a corrector, with out = -target g(u) - weight C. Here C is Mehrotra's second-order
  /// term for the last direction, which for the orthant is du dX / u.
  virtual void corrector_term(T target, double weight, VectorOut<T> out) = 0;
};

template <class T>
struct ScaledPair {
  /// At the scaling point, so that H u = X.
  std::unique_ptr<Barrier<T>> barrier;
  std::unique_ptr<Scaling<T>> scaling;
};

/// A closed convex cone with a logarithmically homogeneous self-concordant barrier f. Cones are immutable.
///
/// The method pairs the barrier's argument u with a dual variable X, which stands for the point v =
/// project(X) of the dual cone. For most cones X is v itself. A cone may instead keep X in a larger space: an
/// SOS cone keeps a Gram matrix, and v is its polynomial. The derivatives of f are then given in that space
/// too.
///
/// A new cone implements the five pure virtual functions here and the three of Barrier, and must pass
/// failed_identities. All the others have defaults.
template <class T>
class Cone {
 public:
  virtual ~Cone() = default;

  virtual std::string name() const = 0;
  virtual Index dimension() const = 0;
  /// nu, with f(t u) = f(u) - nu log t.
  virtual T barrier_parameter() const = 0;
  virtual Vector<T> interior_point() const = 0;
  /// The barrier at u, which must not outlive the cone; null if u is not in the interior.
  virtual std::unique_ptr<Barrier<T>> evaluate(VectorIn<T> u) const = 0;

  /// Whether the Hessian is diagonal everywhere.
  virtual bool separable() const { return false; }
  /// Whether the barriers solve with H by a formula, far more cheaply than H could be formed.
  virtual bool closed_form() const { return false; }
  virtual Index dual_dimension() const { return dimension(); }
  virtual void project(VectorIn<T> dual_variable, VectorOut<T> v) const { v = dual_variable; }

  /// A matrix cone holds the u for which a real symmetric matrix M(u) is semidefinite. This is the order of
  /// M, and 0 for any other cone.
  virtual Index matrix_side() const { return 0; }
  /// M, if it is a moment map. The dual variable is then a Gram matrix.
  virtual const MomentMap<T>* moment_map() const { return nullptr; }
  /// For any other matrix cone, calls visit(k, i, j, weight) where u_k makes weight * u_k of M at (i, j) and
  /// (j, i), with i >= j. The k ascend.
  virtual void visit_cells(const std::function<void(Index, Index, Index, T)>& /*visit*/) const {}

  /// Whether `scale` is implemented.
  virtual bool has_scaling() const { return false; }
  /// Nulls unless u and the dual variable are both interior.
  virtual ScaledPair<T> scale(VectorIn<T> /*u*/, VectorIn<T> /*dual variable*/) const { return {}; }
};

/// The derivatives of a cone's barrier at one interior point u. One thread uses it at a time.
template <class T>
class Barrier {
 public:
  explicit Barrier(const Cone<T>& cone) : cone_(cone) {}
  virtual ~Barrier() = default;
  const Cone<T>& cone() const { return cone_; }

  /// g = Df(u), in the space of the dual variable.
  virtual void gradient(VectorOut<T> out) const = 0;
  /// H d, where H = D^2 f(u), in that space too.
  virtual void hessian_product(VectorIn<T> d, VectorOut<T> out) const = 0;
  /// T(d) = -1/2 D^3 f(u)[d, d], in that space too.
  virtual void third_order(VectorIn<T> d, VectorOut<T> out) const = 0;

  /// lower(sum) += Diag(scale) H Diag(scale). By default one Hessian product a column.
  virtual void add_hessian(VectorIn<T> scale, MatrixOut<T> sum) const;
  /// H by columns, if each costs far less than a product. It must not outlive the barrier.
  virtual Columns<T> hessian_columns() const { return nullptr; }
  /// An R for which H is the entrywise square of R R^T, if that is the fastest way to H, in single precision
  /// or in double. Otherwise empty.
  virtual Matrix<T> hessian_root(bool /*single*/) const { return {}; }
  /// Overwrites each column r with H^-1 r; false if H is singular. By default a Cholesky factorization.
  /// The method calls it only through the default is_central, and for a cone that is used as its dual.
  virtual bool solve_hessian(MatrixOut<T> columns) const;
  /// Whether (u, X) is close enough to the central path at mu to step from. True must imply that
  /// X is interior. By default |v / mu + g| < width kNeighbourhood in the norm of H^-1. A `width`
  /// below 1 narrows any neighbourhood.
  virtual bool is_central(VectorIn<T> dual_variable, T mu, double width) const;

  /// project(H d)
  Vector<T> projected_hessian_product(VectorIn<T> d) const;

 private:
  const Cone<T>& cone_;
  mutable std::optional<Matrix<T>> hessian_factor_;
};

/// How far the ratios u_i v_i / mu, or their analogues, may be from 1. Anything below 1 keeps v interior.
inline constexpr double kNeighbourhood = 0.99;

template <class T>
using ConePointer = std::shared_ptr<const Cone<T>>;

}  // namespace lissos

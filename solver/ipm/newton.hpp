#pragma once

#include <memory>
#include <span>
#include <string>

#include "cones/cone.hpp"

namespace lissos {

template <class T>
using Barriers = std::span<const std::unique_ptr<Barrier<T>>>;

/// Solves the reduced Newton system of one conic problem,
///
///     M x + A^T y = r,   A x = q,   M = sum over the cones of G_k^T W_k G_k,
///
/// where W_k is mu H_k, or its inverse for a cone that is used as its dual. M may be singular and the rows
/// of A dependent. Solutions need not be accurate: the caller refines them against the operator form.
template <class T>
class NewtonBackend {
 public:
  virtual ~NewtonBackend() = default;

  virtual std::string name() const = 0;
  /// Whether its solves are still by conjugate gradients.
  virtual bool is_iterative() const { return false; }
  /// Whether the next `factor` also chooses the order of elimination, for which it needs a well-conditioned
  /// point.
  virtual bool awaits_plan() const { return false; }
  /// Tells the iterate's x, before `factor`. The errors of the solves should be orthogonal to it, or else
  /// they upset the equation of the gap.
  virtual void guide(VectorIn<T> /*x*/) {}
  /// Prepares for solves at this point; false if that is numerically impossible.
  /// The barriers, one a cone, stay alive until the next call.
  virtual bool factor(Barriers<T> barriers, T mu) = 0;
  /// Takes r in x and q in y, and leaves the solution there. An iterative back end stops at a residual of
  /// norm `allowance`, or if that is 0 after a few digits.
  virtual void solve(VectorOut<T> x, VectorOut<T> y, T allowance) = 0;
  /// A rough cost of `factor`, less that of a few solves.
  virtual double factor_flops() const = 0;
  /// Forgets what it has learnt from the last iterates, before another run of the method.
  virtual void restart() {}
  /// Tells whether the solves that follow only check a candidate. Those may fail, and so are worth no great
  /// effort.
  virtual void set_checking(bool /*checking*/) {}
};

}  // namespace lissos

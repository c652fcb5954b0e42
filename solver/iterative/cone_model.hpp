#pragma once

#include "cones/cone.hpp"

namespace lissos {

/// One cone's part of a preconditioner. The Hessian of a cone of matrices is H = Lambda* W Lambda, where W
/// takes Y to S Y S. Let E be the diagonal of W for the diagonal of S, so that it multiplies Y_ij by
/// S_ii S_jj. For a separable cone, Lambda is the identity and E = W = H.
class ConeModel {
 public:
  /// Whether the cone is separable, semidefinite or an SOS cone.
  static bool exists_for(const Cone<double>& cone);
  /// For `weight` times the barrier's Hessian. The cone must outlive the model.
  ConeModel(const Barrier<double>& barrier, double weight);

  bool is_valid() const { return diagonal_.allFinite() && (diagonal_.array() >= 0).all(); }
  /// The row sums of Lambda* E Lambda. That matrix is diagonal if each cell holds a single coordinate.
  const Vector<double>& diagonal() const { return diagonal_; }
  /// Lambda* E W^-1 E Lambda x, in single precision, with the least eigenvalues of S raised.
  Vector<double> inverse_product(const Vector<double>& x) const;

 private:
  const Cone<double>& cone_;
  /// The roots of the diagonal of S, and the inverse of S scaled to a unit diagonal. Empty if separable.
  Vector<double> scale_;
  Matrix<float> inverse_;
  Vector<double> diagonal_;
};

}  // namespace lissos

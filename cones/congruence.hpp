#pragma once

#include "cones/cone.hpp"
#include "interp/base/sparse.hpp"

namespace lissos {

/// A barrier also derives from this class if it can form its term G^T H G of the Newton matrix faster than by
/// one Hessian product for each column of G.
template <class T>
class Congruence {
 public:
  virtual ~Congruence() = default;
  virtual bool is_faster(const SparseMatrix<T>& /*g*/, bool /*inverse*/) const { return true; }
  /// lower(sum) += weight G^T H G, or with `inverse` weight G^T H^-1 G. Needs `is_faster`.
  virtual void add_congruence(const SparseMatrix<T>& g, T weight, bool inverse, MatrixOut<T> sum) const = 0;
};

}  // namespace lissos

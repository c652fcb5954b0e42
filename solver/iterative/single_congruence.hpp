#pragma once

#include "interp/maps/products.hpp"

namespace lissos {

/// x -> Lambda*(S Lambda(x) S) in single precision, for a monomial moment matrix, whose entries are single
/// moments.
class SingleCongruence {
 public:
  explicit SingleCongruence(const ProductTable& table);

  /// The moment in each cell.
  const Matrix<int>& ranks() const { return ranks_; }
  void set(const Matrix<double>& s);
  void apply(const Vector<double>& x, Vector<double>& out);

 private:
  Matrix<int> ranks_;
  /// S is `unit_` times this.
  Matrix<float> s_;
  double unit_ = 0;
  Vector<float> moments_;
  Matrix<float> matrix_;
};

}  // namespace lissos

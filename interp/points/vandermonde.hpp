#pragma once

#include <vector>

#include "interp/linalg/observer.hpp"
#include "interp/points/lattice.hpp"

namespace lissos {

/// An LU factorization of V^T, with V evaluated from its definition. It shares no arithmetic with the
/// searches, so it serves to verify their tables.
class VandermondeLu {
 public:
  /// If the lattice has more than U nodes, the row pivots choose U of them.
  explicit VandermondeLu(const Lattice& lattice, const Observer& observer = {});

  /// The chosen nodes, in increasing order, and their condition number, which is infinite unless they are
  /// unisolvent beyond doubt of rounding.
  const Lattice& lattice() const { return lattice_; }
  /// The weights that integrate every polynomial of degree 2d over [-1, 1]^n, one for each node of lattice().
  Vector<double> quadrature_weights() const;

  /// The most memory that a factorization takes, in bytes.
  static double bytes(double points, double nodes) {
    return sizeof(double) * (points + 1000) * (nodes + 1000);
  }

 private:
  /// y = V^-1 x and y = V^-T x
  void solve(VectorIn<double> x, VectorOut<double> y) const;
  void solve_transposed(VectorIn<double> x, VectorOut<double> y) const;

  Lattice lattice_;
  Matrix<double> factors_;
  std::vector<Index> points_;  ///< for each row of the factors, its position in the lattice
};

}  // namespace lissos

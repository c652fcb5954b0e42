#pragma once

#include "cones/cone.hpp"
#include "interp/points/lattice_transform.hpp"

namespace lissos {

/// The dual SOS cone of one variable on values at points, with the barrier of DualSosCone, at a cost of L^2
/// where that takes L^3.
///
/// Schur's recursion factors Lambda. Its inverse S is the Bezoutian of two polynomials p and q, by the
/// Christoffel-Darboux formula:
///
///     K(x, y) = b(x)^T S b(y) = (p(x) q(y) - q(x) p(y)) / (x - y).
///
/// So -g is the Wronskian p' q - q' p at the points, and H is K^2 there, from four transforms. H d and T(d)
/// are the next Taylor coefficients of the Wronskian along d, which follow from those of p and q.
///
/// The dual variable is v at the points, followed by the generators of a Gram matrix that is a sum of four
/// Bezoutians. See ImplicitGram.
class ToeplitzCone final : public Cone<double> {
 public:
  static constexpr Index kLeastSide = 2;

  /// The basis is T_0, ..., T_{side-1}, and the transform is of a lattice in one variable that determines its
  /// products. The interior point is `start` if that is interior.
  ToeplitzCone(Index side, std::shared_ptr<const LatticeTransform<double>> transform,
               Vector<double> start = {});

  std::string name() const override { return "Toeplitz"; }
  Index dimension() const override { return transform_->points(); }
  double barrier_parameter() const override { return static_cast<double>(side_); }
  Vector<double> interior_point() const override;
  std::unique_ptr<Barrier<double>> evaluate(VectorIn<double> u) const override;
  Index dual_dimension() const override;
  void project(VectorIn<double> dual_variable, VectorOut<double> v) const override {
    v = dual_variable.head(dimension());
  }

  /// Writes the Gram matrix that an iterate's dual variable stands for. Rounding may have left it indefinite.
  void write_gram(VectorIn<double> u, VectorIn<double> dual_variable, MatrixOut<double> gram) const;

 private:
  class Kernel;

  Index side_;
  std::shared_ptr<const LatticeTransform<double>> transform_;
  /// The points, each as the sum of two numbers. Neighbours at the ends differ by only 1 / U^2.
  Vector<double> points_;
  Vector<double> point_errors_;
  Vector<double> start_;
};

}  // namespace lissos

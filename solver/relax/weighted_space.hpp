#pragma once

#include "solver/relax/scaled_program.hpp"

namespace lissos {

/// A point, which is a whole multiple of 2^-30, and its weight, which is a power of two.
struct WeightedNode {
  long numerator;
  long weight_exponent;
};

/// The space of a constraint in one variable whose domain is unbounded and whose known part has the full
/// degree.
///
/// Such data grow by many powers of ten along the line, as the conformal bootstrap's do. The Chebyshev basis
/// of any one box costs as many digits, and a start on that box about an iteration for each. So the points
/// here cover the whole domain. They are Leja points for the weight w = 1 / |data|, a polynomial's
/// coordinates are the values of w p at them, and the squares' basis is orthonormal under w.
///
/// The points and the basis do not depend on the working precision, and values are formed exactly before they
/// are rounded. So the judge can take the same space with more digits.
template <class T>
class WeightedSpace final : public Space<T>, public std::enable_shared_from_this<WeightedSpace<T>> {
 public:
  using Row = typename Space<T>::Row;

  /// Null for any other constraint.
  static std::shared_ptr<WeightedSpace> of(const ScaledSos& sos);
  explicit WeightedSpace(std::vector<WeightedNode> nodes);

  OracleKind oracle() const override { return OracleKind::dense; }
  Index dimension() const override { return length(nodes_); }
  Row coordinates(const Polynomial& p) const override;
  MapPointer<T> map(const Layout::Square& square, int m) override;
  Triplets<T> localizer(const Polynomial& g, const Layout::Square& square, Index rows) const override;
  bool is_weighted() const override { return true; }
  Vector<T> cone_start(const Polynomial& g) override;
  Matrix<T> in_layout_basis(Matrix<T> gram, Index members) const override;

  ChebyshevMoments moments(VectorIn<T> x) const override;
  T mass(VectorIn<T> x) const override;
  std::shared_ptr<Space<T>> checking_space() override { return this->shared_from_this(); }
  T residual_bound(VectorIn<T> p, VectorIn<T> x) const override;

 private:
  /// Stieltjes's procedure.
  void orthonormalize();
  /// The polynomial at the points.
  Vector<Wide> values_of(const Polynomial& p) const;

  std::vector<WeightedNode> nodes_;
  /// These are wide whatever T is, since the weights span more than its range.
  Vector<Wide> points_, weights_;
  /// A row for each member of the basis: its values times the roots of the weights, and its Chebyshev
  /// coefficients.
  Matrix<T> values_, coefficients_;
};

}  // namespace lissos

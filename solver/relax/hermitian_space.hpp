#pragma once

#include "solver/relax/scaled_program.hpp"
#include "solver/relax/spaces.hpp"

namespace lissos {

/// Well-spread points of the polydisc at which the Hermitian terms of a layout can be interpolated.
struct HermitianPoints {
  /// Choosing them is cubic in their number, so all spaces of one shape that live at a time share them.
  static std::shared_ptr<const HermitianPoints> of(const Layout& layout);

  Matrix<double> points;
  /// V, the Hermitian terms (rows) at the points, and the inverse of its transpose.
  Matrix<double> terms;
  Matrix<double> interpolation;
  /// The largest size of each term on the unit box.
  Vector<double> reach;
};

/// The space of a layout with complex variables: values at those points, with W stored. All arithmetics take
/// the same points, so that the judge can check a solve in a wider one.
template <class T>
class HermitianSpace final : public Space<T>, public std::enable_shared_from_this<HermitianSpace<T>> {
 public:
  explicit HermitianSpace(const Layout& layout);

  OracleKind oracle() const override { return OracleKind::dense; }
  Index dimension() const override { return points_.cols(); }
  typename Space<T>::Row coordinates(const Polynomial& p) const override;
  MapPointer<T> map(const Layout::Square& square, int m) override;
  /// Those of the real coordinates, up to degree 2. At order 1, or by symmetry, the functional says nothing
  /// of the products z_i z_j, and they are taken to be uncorrelated.
  ChebyshevMoments moments(VectorIn<T> x) const override;
  std::shared_ptr<Space<T>> checking_space() override { return this->shared_from_this(); }
  T residual_bound(VectorIn<T> p, VectorIn<T> x) const override;

 private:
  std::vector<Part> parts_;
  int order_;
  bool has_phase_symmetry_;
  std::shared_ptr<const HermitianPoints> table_;
  const Matrix<double>& points_ = table_->points;
};

/// Whether the program's polynomials can be evaluated at those points in wide arithmetic within a few
/// seconds.
bool has_wide_form(const ScaledProgram& program);

}  // namespace lissos

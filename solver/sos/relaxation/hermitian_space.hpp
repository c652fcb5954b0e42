#pragma once

#include <complex>

#include "solver/sos/relaxation/spaces.hpp"

namespace lissos {

/// The space of a layout with complex variables: values at well-spread points of the polydisc, with W stored.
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
  /// A member of the holomorphic basis at point u.
  std::complex<T> basis_value(const Monomial& monomial, Index u) const;

  std::vector<Part> parts_;
  int order_;
  bool has_phase_symmetry_;
  Matrix<double> points_;
  /// V, the Hermitian terms (rows) at the points, and the inverse of its transpose.
  Matrix<double> terms_;
  Matrix<double> interpolation_;
  /// The largest size of each term on the unit box.
  Vector<double> reach_;
};

}  // namespace lissos

#pragma once

#include <memory>

#include "cones/dual_sos.hpp"
#include "interp/maps/coefficient_map.hpp"
#include "solver/judge/absorption/cone_member.hpp"

namespace lissos {

/// Whether every symmetric matrix within `error` of this one in each entry has, once it is scaled to a unit
/// diagonal, only eigenvalues above `margin`. True is a proof; false may also mean that double cannot tell.
///
/// A shifted matrix B is factored, B = R R^T + D, and D is formed with the leading bits of R multiplied
/// exactly. The shift then need only cover the error that was made, where the classical bound is n times as
/// large. It reads the lower triangles.
bool is_surely_definite(Matrix<double> matrix, Matrix<double> error, double margin);

/// The judge's questions about a member of an SOS cone whose map is a table of products, answered in double
/// with rounding accounted for. Wide arithmetic on the whole matrix would take longer than the solve.
class TabledMember {
 public:
  /// Null for any other cone, and for a small one.
  static std::unique_ptr<const TabledMember> of(const Cone<Wide>& cone, bool is_dual_variable);
  TabledMember(std::shared_ptr<const ProductTable> table, bool is_dual_variable);

  /// For what needs only a few digits.
  const ConeMember<double>& rounded() const { return member_; }
  /// The coefficients of the polynomial whose Gram matrix is high + low, to 40 digits of their terms.
  Vector<Wide> projected(VectorIn<double> high, VectorIn<double> low) const;
  /// True proves ConeMember::is_well_inside for the member that this is the rounded value of.
  bool is_surely_well_inside(VectorIn<double> member, VectorIn<double> reference, double margin) const;

 private:
  std::shared_ptr<const ProductTable> table_;
  DualSosCone<double> cone_;
  ConeMember<double> member_;
  /// The most moments that one product is the mean of, if all those counts are powers of two, and else 0.
  std::size_t most_terms_ = 0;
};

}  // namespace lissos

#pragma once

#include "cones/cone.hpp"

namespace lissos {

/// What the judge asks of a vector that should lie in a cone, as the barrier's argument, or in its dual, as
/// the dual variable. Matrices and vectors of nonnegative numbers are seen row by row, so that a member may
/// lie on a face where some rows vanish. Any other cone has one row, and its only face is 0.
template <class T>
class ConeMember {
 public:
  ConeMember(const Cone<T>& cone, bool is_dual_variable) : cone_(cone), is_dual_variable_(is_dual_variable) {}

  const Cone<T>& cone() const { return cone_; }
  bool is_dual_variable() const { return is_dual_variable_; }
  Index size() const { return is_dual_variable_ ? cone_.dual_dimension() : cone_.dimension(); }
  /// The member in the coordinates of the problem's rows.
  Vector<T> projected(VectorIn<T> member) const;

  /// The size of each row: a matrix's diagonal, or the numbers themselves.
  Vector<T> row_sizes(VectorIn<T> member) const;
  /// The size that each projected coordinate can have in a member with these row sizes. A matrix's entry
  /// counts as sqrt(d_i d_j), which changes with a diagonal scaling as the entry does.
  Vector<T> entry_sizes(VectorIn<T> member) const;
  /// 1 for each coordinate that touches a row marked with 1, and 0 for the others.
  Vector<T> touched_by(const Vector<T>& rows) const;

  /// Whether the member is interior, apart from the rows that are exactly 0.
  bool is_interior(VectorIn<T> member) const;
  /// Whether it is interior by a margin: each row that is not 0 keeps a share of its size in `reference`, and
  /// a matrix scaled to a unit diagonal has no eigenvalue below `margin`.
  bool is_well_inside(VectorIn<T> member, VectorIn<T> reference, T margin) const;
  /// The first of those two conditions, for a member's matrix.
  bool keeps_row_sizes(const Matrix<T>& cells, VectorIn<T> reference) const;
  /// Empty unless the members are matrices.
  Matrix<T> matrix(VectorIn<T> member) const;

 private:
  /// For each coordinate, the mean of the matrix's cells that it stands for.
  Vector<T> cell_means(const Matrix<T>& cells) const;
  /// Membership in the dual of a cone that offers only its barrier.
  bool is_in_dual(VectorIn<T> dual_variable) const;

  const Cone<T>& cone_;
  bool is_dual_variable_;
};

}  // namespace lissos

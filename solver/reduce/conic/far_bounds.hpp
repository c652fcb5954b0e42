#pragma once

#include "solver/conic/conic_data.hpp"
#include "solver/ipm/ipm.hpp"

namespace lissos {

/// The linear inequalities of a conic program that lie far beyond all its other data, such as x <= 1e308.
///
/// They would set the scale of the whole solve, and hide the other constraints in its residuals. So they are
/// left out, which is an outer change. It is exact if the solution does not come near them.
class FarBounds {
 public:
  /// The data must outlive them.
  explicit FarBounds(const ConicData& data);

  /// The rows of G, ascending.
  const std::vector<Index>& rows() const { return rows_; }
  /// The program in which these rows say nothing.
  ConicData relaxed() const;
  /// Gives a solution or ray of that program the slacks and multipliers of the whole. False if it reaches one
  /// of the bounds, of which the nearest are then no longer far.
  bool lift(Solution<double>& solution, const std::vector<ConeSpan>& spans);

 private:
  /// Finds the rows that lie far beyond this size, and beyond all that do not.
  void select(long double size);

  const ConicData& data_;
  Vector<double> h_;
  /// Each linear inequality that 0 satisfies, by its distance from there.
  std::vector<std::pair<long double, Index>> bounds_;
  std::vector<Index> rows_;
};

}  // namespace lissos

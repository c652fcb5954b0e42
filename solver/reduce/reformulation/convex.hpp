#pragma once

#include "solver/reduce/reformulation/workspace.hpp"

/// Convex functions of the unknowns, as semidefinite constraints on further unknowns.
namespace lissos {

/// A quadratic as `rest` plus the sum of weight * form^2, with positive weights and affine forms.
struct CompletedSquares {
  std::vector<std::pair<Rational, Expression>> squares;
  Expression rest;
  /// False if the data or the elimination were rounded.
  bool is_exact = true;
};

/// Nothing if the quadratic is not convex. If it `is_rounded`, its coefficients have only so many bits.
std::optional<CompletedSquares> completed_squares(const Expression& quadratic, int bits, bool is_rounded);

/// An affine expression that is at least the quadratic, and can be equal to it.
Expression quadratic_epigraph(Workspace& work, const CompletedSquares& quadratic, const std::string& label);

/// An unknown that is at most det(matrix)^(1/n), and can be equal to it. The matrix becomes semidefinite.
Expression determinant_root(Workspace& work, const Symmetric<Expression>& matrix, const std::string& label);

/// An affine expression whose greatest value is log(x), up to an error of 1e-10 if x lies between 1/e and e,
/// and much less near 1.
Expression logarithm_hypograph(Workspace& work, Expression x, const std::string& label);

}  // namespace lissos

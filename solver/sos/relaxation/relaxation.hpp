#pragma once

#include <memory>
#include <optional>

#include "solver/ipm/ipm.hpp"
#include "solver/run/absorption.hpp"
#include "solver/run/cost.hpp"
#include "solver/sos/relaxation/representation.hpp"

namespace lissos {

/// "p is SOS on the domain", in scaled coordinates, with all polynomials of moderate size and of one family.
struct ScaledSos {
  Symmetric<Affine> p;
  std::vector<Constraint> domain;
  Layout layout;
  OracleKind oracle = OracleKind::dct;
  /// The constraint that this is a piece of, and the places of its coordinates and its domain in that one's.
  int owner = 0;
  std::vector<int> coordinates;
  std::vector<int> domain_places;
};

/// The order of the matrix whose entries the square's polynomials are.
int matrix_size_of(const ScaledSos& sos, const Layout::Square& square);

/// The order of its Gram matrix, on its face if it has one.
Index gram_order_of(const ScaledSos& sos, const Layout::Square& square);
/// The orders of its cones: that one, or those of its blocks if it is split.
std::vector<Index> block_orders_of(const ScaledSos& sos, const Layout::Square& square);
/// The face's V.
template <class T>
Matrix<T> face_matrix(const Face& face) {
  Matrix<T> span(length(face.columns[0]), length(face.columns));
  for (Index j = 0; j < span.cols(); ++j) {
    for (Index i = 0; i < span.rows(); ++i) span(i, j) = nearest<T>(face.columns[j][i]);
  }
  return span;
}

/// Minimize cost^T u over the unknowns u.
struct ScaledProgram {
  std::vector<Rational> cost;
  std::vector<ScaledSos> constraints;
  /// Expressions without variables that must be 0.
  std::vector<Affine> zeros;
  /// The names of the reductions that were applied.
  std::set<std::string> structure;
  /// Whether an SOS program is meant for the iterative back end.
  bool iterative = false;
};

/// For each row of blocks of an unweighted Gram matrix, its members b with log2(L(b^2) / X_bb).
using DiagonalRatios = std::vector<std::vector<std::pair<Monomial, double>>>;

/// The conic form of a scaled program. Its dual is the program: y begins with the unknowns, each cone's
/// dual variable is a Gram matrix, and the dual objective is -cost^T u. Its x holds one functional for each
/// constraint.
template <class T>
class Relaxation {
 public:
  /// The program must outlive the relaxation. `in_coefficients` overrides its oracles.
  Relaxation(const ScaledProgram& program, const Observer& observer, bool in_coefficients = false);

  const ConicProblem<T>& conic() const& { return conic_; }
  ConicProblem<T> conic() && { return std::move(conic_); }

  /// The same problem in coefficients and wide arithmetic, for the judge. It refers to the relaxation.
  ExactProblem<T> exact() const;

  /// How far the Gram matrices are from representing one piece.
  struct Violation {
    /// Bounds |p - certificate| on the unit box.
    T on_box;
    /// Bounds it there and also under the solution's functional, taken to have the mass 1.
    T residual;
    /// The functional's value at 1, summed over p's diagonal.
    T mass;
  };
  /// The residual is formed again from the Gram matrices in coefficients, so it trusts neither the points nor
  /// the transforms. For a ray, p's known part is 0.
  std::vector<Violation> violations(const Solution<T>& solution) const;

  /// The piece's Gram matrices in the order of its layout's squares, each on its face. A split one is whole.
  std::vector<Matrix<T>> grams(const Solution<T>& solution, std::size_t k) const;
  /// The moment matrices' diagonals over the Gram matrices'. In monomials they grow with the degree if the
  /// box is too small, and fall if it is too large. Empty for a piece in Chebyshev polynomials.
  DiagonalRatios diagonal_ratios(const Solution<T>& solution, std::size_t k) const;
  /// In the piece's own coordinates and family, without moments.
  Representation piece(const Solution<T>& solution, std::size_t k) const;
  /// For each owner, its pieces together, in Chebyshev polynomials.
  std::vector<Representation> representations(const Solution<T>& solution) const;
  /// For each owner, the functional of its first entry that x stands for.
  std::vector<Functional> functionals(const Vector<T>& x) const;

 private:
  /// Where one constraint lies in the conic problem.
  struct Place {
    Index column = 0;
    Index row = 0;
    Index dual_variable = 0;
    Index dual_variables = 0;
  };
  class Assembler;
  /// Applies a map of each space to its part of a vector like x.
  Vector<T> mapped_by_spaces(Vector<T> whole, Vector<T> (Space<T>::*map)(VectorIn<T>) const) const;
  ChebyshevMoments moments(const Vector<T>& x, std::size_t k, Index entry) const;

  const ScaledProgram& program_;
  std::vector<std::shared_ptr<Space<T>>> spaces_;
  std::vector<Place> places_;
  ConicProblem<T> conic_;
  /// The same in the checking spaces, if they differ.
  std::optional<ConicProblem<T>> check_;
};

/// What solving with constraints of these sizes and this many unknowns takes.
Cost relaxation_cost(std::span<const LayoutSize> sizes, double unknowns, OracleKind wanted,
                     std::size_t scalar_bytes);

}  // namespace lissos

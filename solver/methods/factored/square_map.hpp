#pragma once

#include <memory>

#include "interp/base/sparse.hpp"
#include "solver/relax/representation.hpp"

namespace lissos {

/// The linear map from a Gram matrix X to the coefficients of g b^T X b, where each member of b is a multiple
/// of a monomial.
struct SquareMap {
  int constraint = Layout::kUnweighted;
  /// The factor of each member.
  Vector<double> scales;
  /// For each cell of X, the place of its term. The table may be larger than X.
  std::shared_ptr<const Matrix<int>> products;
  /// Multiplication by the weight g, from those places. Empty for the weight 1.
  SparseMatrix<double> weighting{};

  Index side() const { return scales.size(); }
  bool is_weighted() const { return weighting.cols() > 0; }

  /// sum += factor g b^T X b, from the lower triangle of X.
  template <class F>
  void add(const Matrix<F>& gram, double factor, Vector<double>& sum) const;
  /// The moments of the terms of b^T X b under the functional y, with the weight applied.
  Vector<float> localized(const Vector<double>& y) const;
  /// The adjoint of `add`: columns of the localizing matrix of such moments, from `first` on.
  template <class F>
  void localizing_columns(const Vector<F>& moments, Index first, Matrix<F>& columns) const;

  /// For each of so many terms of b^T X b, the squared norm of the part of X that makes it.
  Vector<double> multiplicities(Index terms) const;
  /// Scales a weighted square so that a change of X moves a residual with these weights about as far.
  void balance(const Vector<double>& weights);
  /// The same square on the monomials themselves, from the lower triangle of X. `size` is that of a matrix
  /// polynomial.
  GramBlock block(const Matrix<double>& gram, std::vector<Monomial> basis, int size = 1) const;
};

/// For each monomial, the root of its multinomial coefficient, once it is made homogeneous of this degree.
/// With these scales the Frobenius norm of X is invariant under rotations.
Vector<double> rotation_scales(std::span<const Monomial> basis, int degree);
/// The graded rank of each product of a monomial of `rows` with one of `columns`.
Matrix<int> product_ranks(std::span<const Monomial> rows, std::span<const Monomial> columns, int variables);
/// Appends the coefficients of g times each of these monomials, as columns from `first_column` on, with the
/// graded ranks counted from `first_row`.
void append_multiples(const Polynomial& g, std::span<const Monomial> factors, int variables, Index first_row,
                      Index first_column, Triplets<double>& entries);

/// Equations on coefficients that are linear in Gram matrices X_k and in free unknowns w:
///
///     target = sum of squares[k](X_k) + B w + multiples.
///
/// A residual is measured by the least Frobenius norm of a change of the unweighted squares that cancels it.
/// That is a weighted sum of squares, after the multiples have taken what they can.
class GramEquations {
 public:
  virtual ~GramEquations() = default;

  const std::vector<SquareMap>& squares() const { return squares_; }
  Index terms() const { return weights_.size(); }
  /// The functional whose value at another residual is their inner product.
  Vector<double> functional(const Vector<double>& residual) const { return weights_.cwiseProduct(residual); }

  /// Takes from the residual the best multiples, and returns their coefficients.
  virtual Vector<double> remove_multiples(Vector<double>& /*residual*/) const { return {}; }
  virtual Index unknowns() const { return 0; }
  /// sum += B w
  virtual void add_unknowns(const Vector<double>& /*w*/, Vector<double>& /*sum*/) const {}
  /// B^T y
  virtual Vector<double> unknowns_adjoint(const Vector<double>& /*y*/) const { return {}; }

 protected:
  std::vector<SquareMap> squares_;
  Vector<double> weights_;
};

}  // namespace lissos

#pragma once

#include <memory>

#include "solver/iterative/equality_projection.hpp"
#include "solver/sos/relaxation/representation.hpp"

namespace lissos {

/// The linear maps of Putinar's identity, on monomial coefficients in graded order:
///
///     p = sum of g_k b^T X_k b + sum of h_j q_j,   with g_0 = 1.
///
/// Each member of the basis b is a monomial times the root of its multinomial coefficient, which makes the
/// Frobenius norm of X invariant under rotations. A residual is measured by the least Frobenius norm of a
/// change of X_0 that cancels it. That is a weighted sum of squares, after the q_j have taken what they can.
class PutinarIdentity {
 public:
  struct Square {
    int constraint;
    /// The factor of each monomial of its basis.
    Vector<double> scales;
    /// Multiplication by the weight, from the terms of b^T X b. Empty for the weight 1.
    SparseMatrix<double> weighting;

    Index side() const { return scales.size(); }
  };

  /// The domain has real scalar constraints in monomials.
  PutinarIdentity(const std::vector<Constraint>& domain, int variables, int order);

  const std::vector<Square>& squares() const { return squares_; }
  Vector<double> coefficients(const Polynomial& p) const;
  /// The square's basis at a point.
  Vector<double> basis_at(const Square& square, std::span<const double> point) const;
  /// The place of the product of two monomials of the basis.
  Index product(Index i, Index j) const { return products_[j * length(basis_) + i]; }

  /// sum += weight g b^T X b, from the lower triangle of X.
  template <class F>
  void add_square(const Square& square, const Matrix<F>& gram, double weight, Vector<double>& sum) const;
  /// The moments of the square's own terms under the functional y, with its weight applied.
  Vector<float> localized(const Square& square, const Vector<double>& y) const;
  /// The adjoint of add_square: columns of the localizing matrix of such moments, from `first` on.
  void localizing_columns(const Square& square, const Vector<float>& moments, Index first,
                          Matrix<float>& columns) const;

  /// Takes from the residual the best multiples of the equalities, and returns the coefficients of the q_j.
  Vector<double> remove_multiples(Vector<double>& residual) const;
  /// The functional whose value at another residual is their inner product.
  Vector<double> functional(const Vector<double>& residual) const { return weights_.cwiseProduct(residual); }

  /// The certificate of these Gram matrices and multipliers, in monomials.
  Representation representation(const std::vector<Matrix<double>>& grams,
                                const Vector<double>& multipliers) const;
  /// The mean over these points.
  ChebyshevMoments moments_of(const std::vector<std::vector<double>>& points) const;

 private:
  /// The products of a polynomial with each of these monomials, as columns.
  void append_multiples(const Polynomial& g, std::span<const Monomial> factors, Index first_column,
                        Triplets<double>& entries) const;
  /// For each term of b^T X b, the squared norm of the part of X that makes it.
  Vector<double> term_multiplicities(const Vector<double>& scales, Index terms) const;
  void add_equalities(const std::vector<Constraint>& domain);

  int variables_;
  int order_;
  std::vector<Monomial> basis_;
  std::vector<int> products_;
  Vector<double> weights_;
  std::vector<Square> squares_;

  /// For each row of `multiples_`, its equality and its term of that one's q.
  std::vector<std::pair<int, Monomial>> multiplier_terms_;
  std::unique_ptr<EqualityProjection> multiples_;
};

}  // namespace lissos

#pragma once

#include "solver/iterative/equality_projection.hpp"
#include "solver/methods/factored/square_map.hpp"
#include "solver/reduce/scaling/scaled_requirement.hpp"

namespace lissos {

/// Putinar's identity, on monomial coefficients in graded order:
///
///     p = sum of g_k b^T X_k b + sum of h_j q_j,   with g_0 = 1.
class PutinarIdentity final : public GramEquations {
 public:
  /// The domain has real scalar constraints in monomials.
  PutinarIdentity(const std::vector<Constraint>& domain, int variables, int order);

  Vector<double> coefficients(const Polynomial& p) const;
  /// The square's basis at a point.
  Vector<double> basis_at(const SquareMap& square, std::span<const double> point) const;
  /// The place of the product of two monomials of the basis.
  Index product(Index i, Index j) const { return (*squares_[0].products)(i, j); }
  /// Those are the coefficients of the q_j.
  Vector<double> remove_multiples(Vector<double>& residual) const override;

  /// The bound that semidefinite Gram matrices for `objective` - `constant` give on the problem's box, if
  /// that is proven. Its unit is at least `floor`. It is a checker, and so is defined in solver/judge.
  Facts bound_on_box(const ScaledRequirement& problem, Vector<double> objective, double constant,
                     const std::vector<Matrix<double>>& grams, long double floor) const;

  /// The certificate of these Gram matrices and multipliers, in monomials.
  Representation representation(const std::vector<Matrix<double>>& grams,
                                const Vector<double>& multipliers) const;
  /// The mean over these points.
  ChebyshevMoments moments_of(const std::vector<std::vector<double>>& points) const;

 private:
  void add_equalities(const std::vector<Constraint>& domain);

  int variables_;
  int order_;
  std::vector<Monomial> basis_;
  /// For each row of `multiples_`, its equality and its term of that one's q.
  std::vector<std::pair<int, Monomial>> multiplier_terms_;
  std::unique_ptr<EqualityProjection> multiples_;
};

}  // namespace lissos

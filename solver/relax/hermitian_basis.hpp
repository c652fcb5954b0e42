#pragma once

#include <span>
#include <vector>

#include "solver/poly/problem.hpp"

namespace lissos {

/// The polynomials that Hermitian squares are made of, up to a degree, in graded order: products of T_k(x)
/// for real variables and z^k for complex ones. A complex variable goes by the coordinate of its real part.
std::vector<Monomial> holomorphic_basis(std::span<const Part> parts, int degree);

/// The real or imaginary part of T(x) z^a conj(z)^b, where `left` is T(x) z^a and `right` is z^b.
struct HermitianTerm {
  Monomial left;
  Monomial right;
  bool imaginary;

  Polynomial expanded(std::span<const Part> parts) const;
};

/// A basis of the real polynomials whose half_degree is at most `degree`.
std::vector<HermitianTerm> hermitian_terms(std::span<const Part> parts, int degree);

/// The sizes of those two lists, found without making them.
double count_holomorphic_basis(std::span<const Part> parts, int degree);
double count_hermitian_terms(std::span<const Part> parts, int degree);

}  // namespace lissos

#pragma once

#include <map>

#include "solver/relax/spaces.hpp"

namespace lissos {

/// One term of a certificate: with b the basis, g b^T X b. For matrices X has blocks X_ik,jl, where i and j
/// run over the rows of p, and k and l, the faster, over those of the weight. The term's entry (i, j) is then
/// the sum of g_kl b^T X_ik,jl b over k and l.
struct GramBlock {
  int constraint = Layout::kUnweighted;
  std::vector<Monomial> basis;
  int size = 1;
  Matrix<long double> gram;
  /// Empty unless X is Hermitian; b^T is then b^H, and g_ij goes with X_ji.
  Matrix<long double> imaginary;
  /// X to all the digits of a solve that had more than a long double's, and that solve's bits. Otherwise
  /// empty and 0. Such a solve takes no Hermitian squares.
  Matrix<Wide> wide{};
  int bits = 0;

  /// Applies a linear change to X in each precision that it is held in.
  template <class Change>
  void change(Change apply) {
    apply(gram);
    if (imaginary.size() > 0) apply(imaginary);
    if (bits == 0) return;
    const Wide::Precision precision(bits);
    apply(wide);
  }
};

/// What a solution says of one constraint.
struct Representation {
  std::vector<GramBlock> squares;
  /// For each equality of the domain that has one, its multiplier q: one polynomial for each entry of p.
  std::map<int, std::vector<Polynomial>> multipliers;
  /// The dual functional, for each entry of p. Empty if the constraint was split into cliques.
  std::vector<ChebyshevMoments> moments;
};

/// Rewrites bases and multipliers that are of monomials in Chebyshev polynomials.
void convert_from_monomials(Representation& representation);
void convert_from_monomials(ChebyshevMoments& moments);

/// Adds the terms of a piece whose coordinates and domain have these places in the whole.
void merge_piece(Representation& whole, Representation piece, std::span<const int> coordinates,
                 std::span<const int> domain_places);

}  // namespace lissos

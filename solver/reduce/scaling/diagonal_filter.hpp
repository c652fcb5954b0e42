#pragma once

#include "solver/reduce/scaling/requirements.hpp"

namespace lissos {

/// Finds the monomials that no certificate can use, and gives each requirement that has some its smaller
/// `bases` and its p in monomials, in a box centred on the origin.
///
/// This is the reduction of GramSupport, where p lacks a term if its coefficient is 0 whatever the unknowns
/// are, given the program's identities. A term that no Gram entry makes is one more identity. Left in, such
/// rows leave the program without an interior, as happens to every Lyapunov function at its equilibrium. The
/// arithmetic is exact, so nothing is lost.
///
/// With Filter::signs, p also lacks a term if the signs that such coefficients must have leave it no other
/// value. That is the partial facial reduction of Permenter and Parrilo, with diagonal matrices.
///
/// A structure that can lose is meant to avoid large bases, so those are then left as they are.
void filter_bases(const Statement& statement, std::vector<LocalRequirement>& requirements,
                  const Structure& structure);

/// Whether a change of p, in monomials, touches any of these premises.
bool has_any_term(const Affine& entry, const std::set<Monomial>& terms);

}  // namespace lissos

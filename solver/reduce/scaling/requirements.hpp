#pragma once

#include "solver/reduce/scaling/scaling.hpp"
#include "solver/reduce/structure/products.hpp"
#include "solver/reduce/structure/structure.hpp"

namespace lissos {

/// An `is sos` or `>=` requirement, in the coordinates that occur in it.
struct LocalRequirement {
  std::size_t index = 0;
  std::vector<int> coordinates;
  std::vector<Part> parts;
  Symmetric<Affine> p;
  std::vector<Constraint> domain;
  int order = 0;
  Box box;
  /// If not empty, the ranks of the monomials in the unweighted square, and then in each inequality's.
  std::vector<std::vector<int>> bases;
  /// Whether the degree is one less than twice the order.
  bool odd_degree = false;
  /// The weights that the domain ends with.
  DerivedWeights derived;
  /// Further terms of p, in monomials. No relaxation is made of a requirement that has any.
  std::vector<HeldProduct> held;

  LayoutSize size() const { return layout_size(domain, parts, order, p.size, p.hermitian, odd_degree); }
  /// The request for this p and domain, which are its own in some coordinates.
  SosRequest request(Symmetric<Affine> own_p, std::vector<Constraint> own_domain) const;
  /// The box that its domain suggests, with these hints in its coordinates or else with its known part.
  Box suggested_box(const std::vector<Polynomial>& hints) const;
};

/// Each requirement that is not an identity, with its order and the box that it suggests by itself. With
/// `real`, complex variables count as their two parts.
std::vector<LocalRequirement> local_requirements(const Statement& statement, const Degrees& degrees,
                                                 bool real);

/// Gives the unbounded coordinates the scales that the whole program suggests. Besides the known parts, those
/// come from the other requirements' domains, from the factors of scalar unknowns, and from the operators
/// that act on unknown polynomials, such as a vector field. A change of units changes the scales with it. A
/// variable that has no such hint takes the range in which the unknowns are sampled.
void estimate_free_scales(const Statement& statement, std::vector<LocalRequirement>& requirements);

}  // namespace lissos

#pragma once

#include "solver/sos/relaxation/relaxation.hpp"
#include "solver/sos/structure/mixed_degrees.hpp"

namespace lissos {

/// Which structure of a constraint to use.
struct Reduction {
  /// The basis filter and symmetries.
  bool lossless = false;
  bool cliques = false;
  /// Rounds of term sparsity; 0 for none.
  int term_steps = 0;
  TermExtension extension = TermExtension::block;
  /// Lets the unweighted squares make every term, so that they can take up a residual.
  bool for_proof = false;
  /// Leaves out the slow steps that change the sizes little. The result cannot be solved.
  bool for_sizes = false;
  /// A degree for each group of variables, in place of the order: the lowest, but for the `raised` groups.
  bool mixed = false;
  std::vector<Group> raised{};
  /// Whether a Gram matrix may be split in a basis of its own: in an exact one, and also in a rounded one.
  bool exact_splits = false;
  bool rounded_splits = false;
  /// Whether simple equalities reduce the moments themselves, which takes monomials.
  bool in_quotient = false;

  /// What the options ask for outright; for auto, what loses nothing.
  static Reduction stated(const Options& options);
  /// The same for a polynomial problem, whose Gram matrices may be split.
  static Reduction stated_for_problem(const Options& options);
  bool can_lose() const { return cliques || mixed || term_steps > 0; }
};

/// "p is SOS on the domain", before it has a layout. The polynomials are scaled, and of the family.
struct SosRequest {
  Symmetric<Affine> p;
  std::vector<Constraint> domain;
  std::vector<Part> parts;
  int order = 0;
  OracleKind oracle = OracleKind::automatic;
  Family family = Family::chebyshev;
  /// Whether the filter has nothing to find, as on a bounded domain.
  bool filtered = false;
  /// If not empty, the ranks of the monomials in the unweighted square, and then in each inequality's.
  std::vector<std::vector<int>> bases{};
  /// Used as far as they leave a scalar p and the domain as they are.
  std::vector<Permutation> symmetries{};
  /// Whether the degree is one less than twice the order.
  bool odd_degree = false;
  /// This many constraints at the domain's end follow from the others. They join no variables into cliques.
  int derived = 0;
  bool has_products = false;
};

/// The groups of variables that the constraint has with mixed degrees.
std::vector<Group> groups_of(const SosRequest& request, const Reduction& reduction);

/// Appends the constraint to the program, as one piece or as one for each clique of variables. Unknowns of no
/// cost carry the shared terms from each clique to its parent.
void add_request(ScaledProgram& program, SosRequest request, const Reduction& reduction);

/// The sizes of the pieces or groups that the constraint would have, before their bases are reduced.
std::vector<LayoutSize> piece_sizes(const SosRequest& request, const Reduction& reduction);

}  // namespace lissos

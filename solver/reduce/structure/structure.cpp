#include "solver/reduce/structure/structure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "interp/base/multi_index.hpp"
#include "solver/poly/domain.hpp"
#include "solver/reduce/structure/automorphisms.hpp"
#include "solver/reduce/structure/blocks.hpp"
#include "solver/reduce/structure/chordal.hpp"
#include "solver/reduce/structure/isotypic.hpp"
#include "solver/relax/gram_split.hpp"
#include "solver/relax/hermitian_basis.hpp"
#include "solver/relax/quotient.hpp"
#include "solver/relax/reduced_points.hpp"
#include "solver/relax/symmetry.hpp"

namespace lissos {
namespace {

// Larger bases go without the filter.
constexpr double kLargestFilteredBasis = 1500;

bool is_mixed(const SosRequest& request, const Structure& structure) {
  return structure.mixed && !has_complex(request.parts) && !request.parts.empty() && request.bases.empty();
}

/// The quotient that the reduction takes for the request; null if none.
std::shared_ptr<const Quotient> quotient_for(const SosRequest& request, const Structure& structure) {
  // At order 1 the Hessian has an inverse in closed form, as long as each entry is a moment of its own.
  if (!structure.in_quotient || !structure.lossless || structure.for_proof || structure.cliques ||
      structure.term_steps > 0 || request.order > kHighestMonomialOrder || has_complex(request.parts) ||
      (request.order == 1 && !structure.mixed))
    return nullptr;
  // A linear form would join cliques, and the choice of its pivot would break a permutation symmetry.
  return Quotient::of(request.domain, !structure.mixed && request.symmetries.empty());
}

/// Scales the sizes of a whole layout to the standard monomials.
void shrink_to_quotient(LayoutSize& size, const Quotient& quotient, int degree) {
  const double terms = quotient.count_standard(size.variables, degree) / size.terms;
  const double basis = quotient.count_standard(size.variables, degree / 2) / size.basis;
  if (!(terms > 0 && basis > 0)) return;
  for (double* count : {&size.terms, &size.largest_cone, &size.multiples}) *count *= terms;
  size.basis *= basis;
  size.gram_entries *= pow(basis, 2);
  size.cubed_sides *= pow(basis, 3);
}

/// The cliques of variables that occur together in a term of p or in a constraint.
class CliqueCover {
 public:
  CliqueCover(const SosRequest& request, bool split) : containing_(request.parts.size()) {
    if (split && !has_complex(request.parts)) {
      Graph graph(request.parts.size());
      std::set<std::vector<int>> groups;
      for (int c = 0; c < length(request.domain) - request.derived; ++c)
        groups.insert(variables_of(request.domain[c]));
      for (const Affine& entry : request.p.entries) {
        for (const auto& part : entry) {
          for (const auto& term : part.second.terms()) groups.insert(variables_of(term.first));
        }
      }
      for (const std::vector<int>& group : groups) add_clique(graph, group);
      // A factorization is cubic in the moments, and the shared ones are eliminated from both sides.
      const auto moments = [&](int n) { return count_multi_indices(n, 2 * request.order); };
      cliques = chordal_cliques(std::move(graph), [&](int size, int shared) {
        const double link = moments(shared), old = moments(size), own = moments(shared + 1);
        return pow(moments(size + 1), 3) <=
               pow(old, 3) + pow(own, 3) + 3 * link * (old * (old + link) + own * (own + link));
      });
    }
    if (cliques.empty()) cliques = {{first_ranks(length(request.parts))}};
    for (int k = 0; k < length(cliques); ++k) {
      for (const int variable : cliques[k].vertices) containing_[variable].push_back(k);
    }
  }

  /// The cliques that hold all these variables; for none, the first.
  std::vector<int> holders(const std::vector<int>& variables) const {
    if (variables.empty() || cliques.size() == 1) return {0};
    std::vector<int> found =
        containing_[std::ranges::min(variables, {}, [this](int i) { return containing_[i].size(); })];
    std::erase_if(found, [&](int k) { return !std::ranges::includes(cliques[k].vertices, variables); });
    return found;
  }

  /// For each clique, the constraints on its variables.
  std::vector<std::vector<int>> domains(const std::vector<Constraint>& domain) const {
    std::vector<std::vector<int>> own(cliques.size());
    for (int c = 0; c < length(domain); ++c) {
      for (const int k : holders(variables_of(domain[c]))) own[k].push_back(c);
    }
    return own;
  }

  std::vector<Clique> cliques;

 private:
  std::vector<std::vector<int>> containing_;
};

/// Drops the multiples with a term that neither p nor a square has.
void keep_reached_multiples(ScaledSos& piece) {
  std::vector<Layout::Multiple> all = std::exchange(piece.layout.multiples, {});
  if (all.empty()) return;
  const MonomialSet reached = BlockReducer({&piece, 1}).terms();
  std::erase_if(all, [&](const Layout::Multiple& multiple) {
    return !std::ranges::all_of(multiple.product.terms(),
                                [&](const auto& term) { return reached.contains(term.first); });
  });
  piece.layout.multiples = std::move(all);
}

std::vector<ScaledSos> make_pieces(SosRequest request, const CliqueCover& cover, Family family,
                                   const LayoutChoice& choice, const std::vector<Group>& groups = {}) {
  const bool hermitian = has_complex(request.parts);
  const bool has_two_matrices = has_matrix_on_matrices(request.p.size, request.domain);
  if (hermitian && has_two_matrices)
    throw Error(
        Fault::argument,
        "a matrix constraint on a domain with matrices takes no Hermitian squares; use --complex real");
  const auto convert = [&](Polynomial p) {
    return hermitian ? std::move(p) : in_family(std::move(p), family);
  };
  for (Constraint& constraint : request.domain)
    constraint.g = (hermitian ? in_hermitian_form(constraint.g) : real_form(constraint.g)).mapped(convert);
  Symmetric<Affine> p = hermitian             ? in_hermitian_form(std::move(request.p))
                        : request.p.hermitian ? real_form(request.p)
                                              : std::move(request.p);

  std::vector<ScaledSos> pieces(cover.cliques.size());
  for (ScaledSos& piece : pieces) piece.p = {std::vector<Affine>(p.entries.size()), p.size, p.hermitian};
  for (std::size_t e = 0; e < p.entries.size(); ++e) {
    for (auto& [unknown, part] : p.entries[e]) {
      Polynomial converted = convert(std::move(part));
      if (pieces.size() == 1) {
        pieces[0].p.entries[e].emplace(unknown, std::move(converted));
        continue;
      }
      for (const auto& [term, coefficient] : converted.terms()) {
        const int k = cover.holders(variables_of(term))[0];
        pieces[k]
            .p.entries[e]
            .try_emplace(unknown, family)
            .first->second.add_term(renumber(term, cover.cliques[k].vertices), coefficient);
      }
    }
  }
  std::vector<std::vector<int>> domains = cover.domains(request.domain);
  for (std::size_t k = 0; k < pieces.size(); ++k) {
    ScaledSos& piece = pieces[k];
    piece.coordinates = cover.cliques[k].vertices;
    piece.domain = renumber(picked(request.domain, domains[k]), piece.coordinates);
    piece.domain_places = std::move(domains[k]);
    if (!groups.empty()) {
      piece.layout = mixed_layout(piece.domain, request.derived, static_cast<int>(request.parts.size()),
                                  groups, family, choice.whole_bases, choice.quotient != nullptr);
      continue;
    }
    Layout& layout = piece.layout =
        make_layout(piece.domain, picked(request.parts, piece.coordinates), request.order, family, choice);
    // Coupled pieces end more accurately in coefficients, and small ones gain nothing from points.
    const bool small_piece = pieces.size() > 1 && request.oracle == OracleKind::automatic &&
                             count_hermitian_terms(layout.parts, layout.order) <= kFewMoments;
    piece.oracle = family == Family::monomial || small_piece || has_two_matrices || layout.is_reduced
                       ? OracleKind::coefficient
                       : resolve_oracle(request.oracle, layout_size(piece.domain, layout.parts, layout.order,
                                                                    p.size, p.hermitian));
    if (request.bases.empty()) continue;
    const std::vector<Monomial> members = holomorphic_basis(layout.parts, layout.order);
    for (Layout::Square& square : layout.squares) {
      const std::vector<int>& kept =
          request.bases[square.constraint < 0 ? 0 : piece.domain_places[square.constraint] + 1];
      std::erase_if(square.basis, [&](int rank) {
        const Monomial member = embedded(members[rank], piece.coordinates);
        return !std::ranges::binary_search(kept, graded_rank(member, static_cast<int>(request.parts.size())));
      });
    }
    if (request.in_polytope) {
      layout.has_weighted_terms = std::ranges::any_of(
          piece.domain, [](const Constraint& weight) { return total_degree(weight.g) % 2 == 1; });
      keep_reached_multiples(piece);
    }
    layout.is_reduced = true;
    layout.has_all_moments = false;
  }
  return pieces;
}

void couple(std::vector<ScaledSos>& pieces, const CliqueCover& cover, const MonomialSet* terms,
            std::vector<Rational>& cost) {
  for (std::size_t k = 1; k < pieces.size(); ++k) {
    ScaledSos& parent = pieces[cover.cliques[k].parent];
    std::vector<int> shared;
    std::ranges::set_intersection(pieces[k].coordinates, parent.coordinates, std::back_inserter(shared));
    for (const Monomial& term : graded_monomials(shared, 2 * parent.layout.order)) {
      if (terms != nullptr && !term.empty() && !terms->contains(term)) continue;
      for (std::size_t e = 0; e < parent.p.entries.size(); ++e, cost.emplace_back()) {
        for (const auto& [piece, sign] : {std::pair{&pieces[k], 1}, std::pair{&parent, -1}})
          piece->p.entries[e].try_emplace(length(cost), parent.layout.family,
                                          renumber(term, piece->coordinates), sign);
      }
    }
  }
}

/// Splits Hermitian squares by their degree in the complex variables, if their common phase does not matter.
bool split_by_phase(ScaledSos& sos) {
  Layout& layout = sos.layout;
  const auto invariant = [&](const Polynomial& p) { return is_phase_invariant(p, layout.parts); };
  for (const Constraint& constraint : sos.domain) {
    if (!std::ranges::all_of(constraint.g.entries, invariant)) return false;
  }
  for (const Affine& entry : sos.p.entries) {
    if (!std::ranges::all_of(entry, invariant, &Affine::value_type::second)) return false;
  }
  std::erase_if(layout.multiples,
                [&](const Layout::Multiple& multiple) { return !invariant(multiple.factor); });
  const std::vector<Monomial> members = holomorphic_basis(layout.parts, layout.order);
  for (const Layout::Square& square : std::exchange(layout.squares, {})) {
    std::map<int, std::vector<int>> classes;
    for (const int rank : square.basis) classes[complex_degree(members[rank], layout.parts)].push_back(rank);
    for (auto& entry : classes)
      layout.squares.push_back({square.constraint, square.degree, std::move(entry.second)});
  }
  return layout.has_phase_symmetry = true;
}

/// The pieces after the filter; none if it does not apply, or finds nothing.
std::vector<ScaledSos> filtered_pieces(const SosRequest& request, const CliqueCover& cover,
                                       const LayoutChoice& choice) {
  const auto is_large = [&](const Clique& clique) {
    return count_multi_indices(length(clique.vertices), request.order) > kLargestFilteredBasis;
  };
  if (request.filtered || request.order > kHighestFilteredOrder ||
      std::ranges::any_of(cover.cliques, is_large))
    return {};
  std::vector<ScaledSos> pieces = make_pieces(request, cover, Family::monomial, choice);
  if (!BlockReducer(pieces).filter()) return {};
  for (ScaledSos& piece : pieces) piece.layout.is_reduced |= !piece.layout.has_all_moments;
  return pieces;
}

/// Gives each square with a matrix weight a semidefinite cone. A dual SOS cone would have a coordinate for
/// each entry times each product of the basis, far more than the moments that an odd degree or a quotient
/// leaves.
void state_matrix_weights_by_entries(ScaledSos& sos) {
  for (Layout::Square& square : sos.layout.squares) {
    if (square.split || square.degree == 0 || matrix_size_of(sos, square) == 1) continue;
    const Index order = gram_order_of(sos, square);
    square.split =
        std::make_shared<const GramSplit>(order, std::vector(1, GramSplit::selection(first_ranks(order))));
  }
}

/// Splits the bases of real pieces. Returns the terms of all pieces.
MonomialSet split_bases(std::vector<ScaledSos>& pieces, const Structure& structure, bool by_permutations,
                        ScaledProgram& program) {
  const bool may_split = structure.exact_splits && structure.term_steps == 0 && !structure.for_proof;
  const std::vector<Layout::Multiple> ideal =
      by_permutations ? pieces[0].layout.multiples : std::vector<Layout::Multiple>();
  BlockReducer reducer(pieces);
  // Halving the bases would save less than the Toeplitz oracle does on the whole ones.
  const bool whole =
      pieces.size() == 1 && pieces[0].oracle == OracleKind::toeplitz && !pieces[0].layout.is_reduced;
  if (structure.lossless && !whole && reducer.split_by_signs(may_split)) {
    program.structure.insert("sign symmetry");
    program.has_symmetry = true;
  }
  if (structure.term_steps > 0) {
    reducer.split_by_terms(structure.term_steps, structure.extension);
    // Otherwise some moments that only constraints make would be free, and the Newton matrix singular.
    if (structure.for_proof ||
        std::ranges::any_of(pieces, [](const ScaledSos& sos) { return !sos.domain.empty(); }))
      reducer.cover_terms();
    program.structure.insert("term sparsity");
  }
  if (by_permutations) split_by_permutations(pieces[0], ideal, structure.rounded_splits);
  for (ScaledSos& piece : pieces) {
    if (!piece.layout.cliques.empty()) drop_contained_squares(piece.layout);
    if (may_split && (piece.layout.odd_degree || piece.layout.quotient))
      state_matrix_weights_by_entries(piece);
  }
  return reducer.finish();
}

/// Numbers the moments of a reduced piece, with those that only p has.
void number_moments(ScaledSos& piece) {
  Layout& layout = piece.layout;
  layout.support.insert(Monomial());
  for (const Affine& entry : piece.p.entries) {
    for (const auto& part : entry) {
      const Polynomial form = layout.quotient ? layout.normal_form(part.second) : Polynomial();
      for (const auto& term : (layout.quotient ? form : part.second).terms())
        layout.support.insert(term.first);
    }
  }
  Orbits orbits = number_orbits(layout.support, layout.symmetries);
  layout.places = std::move(orbits.places);
  layout.signs = std::move(orbits.signs);
}

}  // namespace

std::vector<Group> groups_of(const SosRequest& request, const Structure& structure) {
  return mixed_groups(request.p, {request.domain.begin(), request.domain.end() - request.derived},
                      static_cast<int>(request.parts.size()), structure.raised);
}

std::vector<LayoutSize> piece_sizes(const SosRequest& request, const Structure& structure) {
  const bool mixed = is_mixed(request, structure);
  std::vector<Group> groups;
  std::vector<std::vector<int>> domains;
  if (mixed) {
    groups = groups_of(request, structure);
    domains = group_domains(groups, request.domain, static_cast<int>(request.parts.size()));
  } else {
    const CliqueCover cover(request, structure.cliques);
    for (const Clique& clique : cover.cliques) groups.push_back({clique.vertices, request.order});
    domains = cover.domains(request.domain);
  }
  const std::shared_ptr<const Quotient> quotient = quotient_for(request, structure);
  std::vector<LayoutSize> sizes;
  for (std::size_t k = 0; k < domains.size(); ++k) {
    const auto& [coordinates, order, quadratics] = groups[k];
    if (!quadratics.empty()) {
      // Each quadratic counts as one more variable at order 1.
      sizes.push_back(layout_size({}, std::vector(coordinates.size() + quadratics.size(), Part::whole), 1,
                                  request.p.size));
      continue;
    }
    if (quotient) std::erase_if(domains[k], [&](int c) { return quotient->implies(c); });
    const bool is_odd = request.odd_degree && !mixed;
    sizes.push_back(layout_size(renumber(picked(request.domain, domains[k]), coordinates),
                                picked(request.parts, coordinates), order, request.p.size,
                                request.p.hermitian, is_odd));
    if (quotient && !mixed) shrink_to_quotient(sizes.back(), *quotient, 2 * order - (is_odd ? 1 : 0));
  }
  return sizes;
}

void add_request(ScaledProgram& program, SosRequest request, const Structure& structure) {
  std::set<std::string>& used = program.structure;
  const bool mixed = is_mixed(request, structure);
  const CliqueCover cover(request, structure.cliques && !mixed);
  const std::vector<Group> groups = mixed ? groups_of(request, structure) : std::vector<Group>();
  const bool reducible = !has_complex(request.parts) && !request.parts.empty() &&
                         (structure.lossless || structure.term_steps > 0 || !request.bases.empty() ||
                          request.odd_degree || mixed);
  std::vector<Symmetry> symmetries;
  if (reducible && structure.lossless && cover.cliques.size() == 1 && !mixed && structure.term_steps == 0 &&
      !structure.for_proof && !request.in_polytope)
    symmetries = symmetries_of(request);
  const bool by_permutations = !symmetries.empty();
  LayoutChoice choice{request.odd_degree && reducible && !mixed, structure.for_proof || by_permutations};
  if (choice.odd_degree) used.insert(fmt::format("moments to degree {}", 2 * request.order - 1));
  if (request.has_products) used.insert("products of constraints");
  if (mixed) used.insert("mixed degrees");
  program.has_mixed_degrees |= mixed;

  std::vector<ScaledSos> pieces;
  if (reducible && structure.lossless && !mixed) pieces = filtered_pieces(request, cover, choice);
  if (!pieces.empty() || !request.bases.empty())
    used.insert(request.in_polytope ? "degrees by variable" : "Newton polytope");
  if (pieces.empty()) {
    if (reducible) choice.quotient = quotient_for(request, structure);
    if (choice.quotient) used.insert("substituted equalities");
    const bool in_monomials = (reducible && structure.term_steps > 0) || choice.quotient ||
                              (mixed && groups[0].order <= kHighestMonomialOrder);
    const Family family = in_monomials ? Family::monomial : request.family;
    pieces = make_pieces(std::move(request), cover, family, choice, groups);
  }

  if (structure.lossless && has_complex(pieces[0].layout.parts) && split_by_phase(pieces[0]))
    used.insert("phase symmetry");
  if (!symmetries.empty()) {
    pieces[0].layout.symmetries = std::move(symmetries);
    pieces[0].layout.is_reduced = true;
    used.insert("permutation symmetry");
    program.has_symmetry = true;
  }
  std::optional<MonomialSet> terms;
  if (reducible) terms = split_bases(pieces, structure, by_permutations, program);
  if (pieces.size() > 1) used.insert("correlative sparsity");
  couple(pieces, cover, terms ? &*terms : nullptr, program.cost);

  const int owner = program.constraints.empty() ? 0 : program.constraints.back().owner + 1;
  for (ScaledSos& piece : pieces) {
    piece.owner = owner;
    keep_one_multiple_an_orbit(piece.layout);
    if (!structure.for_sizes) drop_dependent_multiples(piece.layout);
    if (piece.layout.is_reduced) {
      number_moments(piece);
      piece.oracle = structure.blocks_on_points && suits_reduced_points(piece) ? OracleKind::hybrid
                                                                               : OracleKind::coefficient;
    }
    program.constraints.push_back(std::move(piece));
  }
}

}  // namespace lissos

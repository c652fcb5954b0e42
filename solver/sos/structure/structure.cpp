#include "solver/sos/structure/structure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "interp/base/multi_index.hpp"
#include "solver/poly/domain.hpp"
#include "solver/sos/relaxation/hermitian_basis.hpp"
#include "solver/sos/relaxation/symmetry.hpp"
#include "solver/sos/structure/blocks.hpp"
#include "solver/sos/structure/chordal.hpp"

namespace lissos {
namespace {

// The filter needs monomials, which past this order lose more digits than a missing interior does.
constexpr int kHighestMonomialFilter = 10;
// It takes L^2 steps a round.
constexpr double kLargestFilteredBasis = 1500;
// So many sizes fit on a line of the summary.
constexpr std::size_t kListedBlockSizes = 6;

std::vector<int> variables_of(const Constraint& constraint) {
  std::set<int> all;
  for (const Polynomial& entry : constraint.g.entries)
    std::ranges::copy(entry.variables(), std::inserter(all, all.end()));
  return {all.begin(), all.end()};
}

std::vector<int> variables_of(const Monomial& monomial) {
  std::vector<int> variables(monomial.size());
  std::ranges::transform(monomial, variables.begin(), &Factor::variable);
  return variables;
}

/// The cliques of variables that occur together in a term of p or in a constraint.
class CliqueCover {
 public:
  CliqueCover(const SosRequest& request, bool split) : containing_(request.parts.size()) {
    if (split && !has_complex(request.parts) && request.bases.empty()) {
      Graph graph(request.parts.size());
      std::set<std::vector<int>> groups;
      for (const Constraint& constraint : request.domain) groups.insert(variables_of(constraint));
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

std::vector<ScaledSos> make_pieces(SosRequest request, const CliqueCover& cover, Family family,
                                   bool whole_bases) {
  const bool hermitian = has_complex(request.parts);
  const auto convert = [&](const Polynomial& p) { return hermitian ? p : in_family(p, family); };
  for (Constraint& constraint : request.domain)
    constraint.g = (hermitian ? in_hermitian_form(constraint.g) : real_form(constraint.g)).mapped(convert);
  const Symmetric<Affine> p = hermitian ? in_hermitian_form(std::move(request.p)) : real_form(request.p);

  std::vector<ScaledSos> pieces(cover.cliques.size());
  for (ScaledSos& piece : pieces) piece.p = {std::vector<Affine>(p.entries.size()), p.size, p.hermitian};
  for (std::size_t e = 0; e < p.entries.size(); ++e) {
    for (const auto& [unknown, part] : p.entries[e]) {
      Polynomial converted = convert(part);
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
    Layout& layout = piece.layout =
        make_layout(piece.domain, picked(request.parts, piece.coordinates), request.order, family);
    // Coupled pieces end more accurately in coefficients, and small ones gain nothing from points.
    const bool small_piece = pieces.size() > 1 && request.oracle == OracleKind::automatic &&
                             count_hermitian_terms(layout.parts, layout.order) <= kFewMoments;
    piece.oracle = family == Family::monomial || small_piece
                       ? OracleKind::coefficient
                       : resolve_oracle(request.oracle, layout_size(piece.domain, layout.parts, layout.order,
                                                                    p.size, p.hermitian));
    for (Layout::Square& square : layout.squares) {
      if (whole_bases)
        square.basis =
            first_ranks(static_cast<Index>(count_multi_indices(length(layout.parts), square.degree)));
      if (!request.bases.empty()) square.basis = request.bases[square.constraint + 1];
    }
    layout.is_reduced = !request.bases.empty();
    layout.has_all_moments = request.bases.empty();
  }
  return pieces;
}

void couple(std::vector<ScaledSos>& pieces, const CliqueCover& cover, const std::set<Monomial>* terms,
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

std::vector<Symmetry> symmetries_of(const ScaledSos& sos, const std::vector<Permutation>& candidates) {
  std::vector<Symmetry> found;
  for (const Permutation& permutation : candidates) {
    Symmetry symmetry{permutation, constraint_images(sos.domain, permutation)};
    if (std::ranges::count(symmetry.constraints, -1) == 0 &&
        std::ranges::all_of(sos.p.entries[0], [&](const auto& part) {
          return permuted(part.second, permutation) == part.second;
        }))
      found.push_back(std::move(symmetry));
  }
  return found;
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

double count_moments(const ScaledSos& sos) {
  const Layout& layout = sos.layout;
  if (layout.is_reduced) {
    int last = -1;
    if (layout.symmetries.empty()) return length(layout.support);
    for (const auto& entry : number_orbits(layout.support, layout.symmetries))
      last = std::max(last, entry.second);
    return last + 1;
  }
  if (!layout.has_phase_symmetry) return count_hermitian_terms(layout.parts, layout.order);
  return std::ranges::count_if(hermitian_terms(layout.parts, layout.order), [&](const HermitianTerm& term) {
    return complex_degree(term.left, layout.parts) == complex_degree(term.right, layout.parts);
  });
}

LayoutSize size_of_piece(const ScaledSos& sos) {
  return layout_size(sos.domain, sos.layout.parts, sos.layout.order, sos.p.size, sos.p.hermitian);
}

}  // namespace

Reduction Reduction::stated(const Options& options) {
  const Sparsity wanted = options.sparsity;
  const bool on_points = options.oracle == OracleKind::dct || options.oracle == OracleKind::dense;
  return {wanted != Sparsity::none && !on_points, wanted == Sparsity::correlative || wanted == Sparsity::both,
          wanted == Sparsity::term || wanted == Sparsity::both ? options.term_steps : 0,
          options.term_extension};
}

std::vector<LayoutSize> piece_sizes(const SosRequest& request, bool cliques) {
  const CliqueCover cover(request, cliques);
  const std::vector<std::vector<int>> domains = cover.domains(request.domain);
  std::vector<LayoutSize> sizes;
  for (std::size_t k = 0; k < domains.size(); ++k) {
    const std::vector<int>& coordinates = cover.cliques[k].vertices;
    sizes.push_back(layout_size(renumber(picked(request.domain, domains[k]), coordinates),
                                picked(request.parts, coordinates), request.order, request.p.size,
                                request.p.hermitian));
  }
  return sizes;
}

void add_request(ScaledProgram& program, SosRequest request, const Reduction& reduction) {
  const CliqueCover cover(request, reduction.cliques);
  const bool reducible = !has_complex(request.parts) && !request.parts.empty() &&
                         (reduction.lossless || reduction.term_steps > 0 || !request.bases.empty());
  const bool filtering =
      reducible && reduction.lossless && !request.filtered && request.order <= kHighestMonomialFilter &&
      std::ranges::all_of(cover.cliques, [&](const Clique& clique) {
        return count_multi_indices(length(clique.vertices), request.order) <= kLargestFilteredBasis;
      });
  const Family family = reducible && reduction.term_steps > 0 ? Family::monomial : request.family;
  if (!request.bases.empty()) program.structure.insert("Newton polytope");
  const bool constrained = !request.domain.empty();
  const std::vector<Permutation> permutations = request.symmetries;
  std::vector<ScaledSos> pieces;
  if (filtering) {
    pieces = make_pieces(request, cover, Family::monomial, reduction.for_proof);
    BlockReducer reducer(pieces);
    if (reducer.filter()) {
      program.structure.insert("Newton polytope");
      for (ScaledSos& piece : pieces) piece.layout.is_reduced = !piece.layout.has_all_moments;
    } else {
      pieces.clear();
    }
  }
  if (pieces.empty()) pieces = make_pieces(std::move(request), cover, family, reduction.for_proof);

  std::optional<std::set<Monomial>> terms;
  if (reduction.lossless && has_complex(pieces[0].layout.parts) && split_by_phase(pieces[0]))
    program.structure.insert("phase symmetry");
  if (reducible && pieces.size() == 1 && reduction.term_steps == 0 && !reduction.for_proof) {
    Layout& layout = pieces[0].layout;
    layout.symmetries = symmetries_of(pieces[0], permutations);
    layout.is_reduced |= !layout.symmetries.empty();
    if (!layout.symmetries.empty()) program.structure.insert("permutation symmetry");
  }
  if (reducible) {
    BlockReducer reducer(pieces);
    if (reduction.lossless && reducer.split_by_signs()) program.structure.insert("sign symmetry");
    if (reduction.term_steps > 0) {
      reducer.split_by_terms(reduction.term_steps, reduction.extension);
      // Otherwise some moments that only constraints make would be free, and the Newton matrix singular.
      if (reduction.for_proof || constrained) reducer.cover_terms();
      program.structure.insert("term sparsity");
    }
    terms = reducer.finish();
  }
  if (pieces.size() > 1) program.structure.insert("correlative sparsity");
  couple(pieces, cover, terms ? &*terms : nullptr, program.cost);

  const int owner = program.constraints.empty() ? 0 : program.constraints.back().owner + 1;
  for (ScaledSos& piece : pieces) {
    piece.owner = owner;
    if (!reduction.for_sizes) drop_dependent_multiples(piece.layout);
    if (piece.layout.is_reduced) piece.layout.support.insert(Monomial());
    for (const Affine& entry : piece.p.entries) {
      for (const auto& part : entry) {
        for (const auto& term : part.second.terms()) {
          if (piece.layout.is_reduced) piece.layout.support.insert(term.first);
        }
      }
    }
    program.constraints.push_back(std::move(piece));
  }
}

StructureReport::StructureReport(const ScaledProgram& program)
    : used(program.structure.begin(), program.structure.end()) {
  for (const ScaledSos& sos : program.constraints) {
    for (const Layout::Square& square : sos.layout.squares) ++blocks[gram_order_of(sos, square)];
    moments += length(sos.p.entries) * count_moments(sos);
  }
}

void StructureReport::add(const StructureReport& other) {
  std::set<std::string> all(used.begin(), used.end());
  all.insert(other.used.begin(), other.used.end());
  used.assign(all.begin(), all.end());
  for (const auto& [order, count] : other.blocks) blocks[order] += count;
  moments += other.moments;
}

std::string StructureReport::text() const {
  std::vector<std::string> sizes;
  for (const auto& [order, count] : blocks) {
    if (sizes.size() == kListedBlockSizes) {
      sizes.emplace_back("smaller ones");
      break;
    }
    sizes.push_back(count == 1 ? std::to_string(order) : fmt::format("{} of {}", count, order));
  }
  return fmt::format("{}{}{:.0f} moments; blocks: {}", fmt::join(used, ", "), used.empty() ? "" : "; ",
                     moments, sizes.empty() ? "none" : fmt::format("{}", fmt::join(sizes, ", ")));
}

Cost program_cost(const ScaledProgram& program, std::size_t scalar_bytes) {
  // A sparse factorization is taken to cost this many times its blocks' own.
  constexpr double kFill = 10;
  // The calls for one cone in one iteration, in flops.
  constexpr double kConeCalls = 2e6;
  Cost cost;
  for (const ScaledSos& sos : program.constraints) {
    std::set<int> unknowns;
    for (const Affine& entry : sos.p.entries) {
      for (const auto& part : entry) unknowns.insert(part.first);
    }
    cost.flops += kConeCalls * length(sos.layout.squares);
    cost.call_flops += kConeCalls * length(sos.layout.squares);
    if (!sos.layout.is_reduced) {
      const LayoutSize size = size_of_piece(sos);
      const Cost own = relaxation_cost({&size, 1}, length(unknowns), sos.oracle, scalar_bytes);
      cost.bytes += own.bytes;
      cost.flops += own.flops;
      continue;
    }
    const double moments = length(sos.p.entries) * count_moments(sos);
    const double order = moments + length(unknowns) + length(sos.layout.multiples);
    double squares = 0, cubes = 0, grams = 0;
    for (const Layout::Square& square : sos.layout.squares) {
      const double side = matrix_size_of(sos, square) * length(square.basis);
      const double own = std::min(moments, side * (side + 1) / 2);
      grams += side * side;
      squares += own * own;
      cubes += own * own * own;
      cost.flops += side * side * (60 * side + 50 * own);
    }
    // Wide arithmetic has no sparse factorization.
    const double fill = scalar_bytes <= sizeof(Extended) ? kFill : HUGE_VAL;
    cost.flops += std::min(pow(order, 3), fill * (cubes + 1)) / 3;
    cost.bytes +=
        static_cast<double>(scalar_bytes) * (2 * std::min(order * order, fill * (squares + 1)) + 40 * grams);
  }
  if (scalar_bytes > sizeof(Extended)) {
    cost.flops += pow(length(program.cost), 3) / 3;
    cost.bytes += static_cast<double>(scalar_bytes) * pow(length(program.cost), 2);
  }
  return cost;
}

}  // namespace lissos

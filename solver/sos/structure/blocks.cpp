#include "solver/sos/structure/blocks.hpp"

#include <algorithm>
#include <iterator>

#include "interp/base/multi_index.hpp"
#include "solver/poly/domain.hpp"
#include "solver/sos/structure/chordal.hpp"
#include "solver/sos/structure/parity_span.hpp"

namespace lissos {
namespace {

std::vector<Monomial> terms_in(std::span<const Polynomial> polynomials, std::span<const int> coordinates) {
  std::vector<Monomial> terms;
  for (const Polynomial& p : polynomials) {
    for (const auto& term : p.terms()) terms.push_back(embedded(term.first, coordinates));
  }
  return terms;
}

}  // namespace

BlockReducer::BlockReducer(std::span<ScaledSos> pieces) {
  for (ScaledSos& sos : pieces) {
    View view{sos, graded_monomials(sos.coordinates, sos.layout.order), {{Monomial()}}, {}};
    for (const Constraint& constraint : sos.domain)
      view.weights.push_back(terms_in(constraint.g.entries, sos.coordinates));
    for (const Layout::Multiple& multiple : sos.layout.multiples)
      view.multiples.push_back(terms_in({&multiple.product, 1}, sos.coordinates));
    for (const Affine& entry : sos.p.entries) {
      for (const auto& part : entry) {
        for (Monomial& term : terms_in({&part.second, 1}, sos.coordinates)) target_.insert(std::move(term));
      }
    }
    view.changed = sos.layout.is_reduced;
    views_.push_back(std::move(view));
  }
}

template <class Visit>
void BlockReducer::for_each_made(const View& view, Visit visit) {
  const Family family = view.sos.layout.family;
  for (const Layout::Square& square : view.sos.layout.squares) {
    for (const Monomial& product : basis_products(family, picked(view.members, square.basis))) {
      for (const Monomial& shift : view.weights[square.constraint + 1])
        std::ranges::for_each(product_terms(family, product, shift), visit);
    }
  }
  for (const std::vector<Monomial>& terms : view.multiples) std::ranges::for_each(terms, visit);
}

template <class Keep>
void BlockReducer::keep_multiples(View& view, Keep keep) {
  std::vector<int> kept;
  for (int k = 0; k < length(view.multiples); ++k) {
    if (keep(view.multiples[k])) kept.push_back(k);
  }
  view.changed |= kept.size() < view.multiples.size();
  view.multiples = picked(view.multiples, kept);
  view.sos.layout.multiples = picked(view.sos.layout.multiples, kept);
}

bool BlockReducer::filter() {
  static constexpr unsigned kPositive = 1, kNegative = 2, kEither = 3;
  const auto for_each_square = [this](auto body) {
    for (View& view : views_) {
      for (Layout::Square& square : view.sos.layout.squares)
        body(view, square, view.weights[square.constraint + 1]);
    }
  };
  bool any = false;
  for (bool dropped = true; std::exchange(dropped, false); any |= dropped) {
    std::map<Monomial, unsigned> signs;
    for (const Monomial& term : target_) signs[term] = kEither;
    for (const View& view : views_) {
      for (const std::vector<Monomial>& terms : view.multiples) {
        for (const Monomial& term : terms) signs[term] = kEither;
      }
    }
    for_each_square([&](const View& view, const Layout::Square& square, const std::vector<Monomial>& weight) {
      const Symmetric<Polynomial>* g =
          square.constraint < 0 ? nullptr : &view.sos.domain[square.constraint].g;
      std::vector<unsigned> own(weight.size(), g == nullptr ? kPositive : kEither);
      if (g != nullptr && g->size == 1) {
        std::ranges::transform(g->entries[0].terms(), own.begin(),
                               [](const auto& t) { return t.second > 0 ? kPositive : kNegative; });
      }
      for (std::size_t a = 0; a < square.basis.size(); ++a) {
        for (std::size_t b = 0; b <= a; ++b) {
          const Monomial product = view.members[square.basis[a]] * view.members[square.basis[b]];
          for (std::size_t w = 0; w < weight.size(); ++w)
            signs[product * weight[w]] |= a == b ? own[w] : kEither;
        }
      }
    });
    for_each_square([&](View& view, Layout::Square& square, const std::vector<Monomial>& weight) {
      const auto erased = std::erase_if(square.basis, [&](int rank) {
        const Monomial doubled = view.members[rank] * view.members[rank];
        return std::ranges::any_of(weight,
                                   [&](const Monomial& shift) { return signs[doubled * shift] != kEither; });
      });
      view.changed |= erased > 0;
      view.sos.layout.has_all_moments &= erased == 0;
      dropped |= erased > 0;
    });
  }
  return any;
}

bool BlockReducer::split_by_signs() {
  std::vector<ParitySpan::Odd> rows;
  for (const Monomial& term : target_) rows.push_back(ParitySpan::odd_part(term));
  for (const View& view : views_) {
    for (std::size_t k = 0; k < view.sos.domain.size(); ++k) {
      // An equality may change its sign.
      const std::vector<Monomial>& terms = view.weights[k + 1];
      for (const Monomial& term : terms)
        rows.push_back(ParitySpan::odd_part(view.sos.domain[k].equality ? term * terms[0] : term));
    }
  }
  std::ranges::stable_sort(rows, {}, &ParitySpan::Odd::size);
  ParitySpan span;
  for (ParitySpan::Odd& row : rows) span.add(std::move(row));

  bool any = false;
  for (View& view : views_) {
    std::vector<Layout::Square> blocks;
    for (const Layout::Square& square : view.sos.layout.squares) {
      std::map<ParitySpan::Odd, std::vector<int>> classes;
      for (const int rank : square.basis)
        classes[span.reduced(ParitySpan::odd_part(view.members[rank]))].push_back(rank);
      for (auto& entry : classes)
        blocks.push_back({square.constraint, square.degree, std::move(entry.second)});
      view.changed |= classes.size() > 1;
      any |= classes.size() > 1;
    }
    view.sos.layout.squares = std::move(blocks);
    keep_multiples(view,
                   [&](const auto& terms) { return span.reduced(ParitySpan::odd_part(terms[0])).empty(); });
  }
  return any;
}

void BlockReducer::split_by_terms(int steps, TermExtension extension) {
  std::set<Monomial> support = target_;
  std::vector<std::pair<Layout, std::vector<std::vector<Monomial>>>> whole;
  for (const View& view : views_) {
    whole.emplace_back(view.sos.layout, view.multiples);
    for (const std::vector<Monomial>& terms : view.weights) support.insert(terms.begin(), terms.end());
    for (const Monomial& member : view.members) support.insert(member * member);
  }
  for (std::size_t known = 0; steps > 0 && std::exchange(known, support.size()) < support.size(); --steps) {
    for (std::size_t v = 0; v < views_.size(); ++v) {
      View& view = views_[v];
      Layout& layout = view.sos.layout;
      std::tie(layout, view.multiples) = whole[v];
      layout.squares.clear();
      for (const auto& [constraint, degree, basis, face] : whole[v].first.squares) {
        Graph graph(basis.size());
        for (int a = 0; a < length(basis); ++a) {
          for (int b = 0; b < a; ++b) {
            const Monomial product = view.members[basis[a]] * view.members[basis[b]];
            if (std::ranges::any_of(view.weights[constraint + 1],
                                    [&](const Monomial& shift) { return support.contains(product * shift); }))
              add_clique(graph, {a, b});
          }
        }
        std::vector<std::vector<int>> parts;
        if (extension == TermExtension::block) parts = connected_parts(graph);
        if (extension == TermExtension::chordal) {
          for (Clique& clique : chordal_cliques(std::move(graph)))
            parts.push_back(std::move(clique.vertices));
        }
        for (const std::vector<int>& part : parts)
          layout.squares.push_back({constraint, degree, picked(basis, part)});
      }
      keep_multiples(view, [&](const auto& terms) {
        return std::ranges::any_of(terms, [&](const Monomial& term) { return support.contains(term); });
      });
      view.changed = true;
      layout.has_all_moments = false;
    }
    for (const View& view : views_) for_each_made(view, [&](const Monomial& term) { support.insert(term); });
  }
  drop_idle_multiples();
}

void BlockReducer::drop_idle_multiples() {
  for (bool dropped = true; std::exchange(dropped, false);) {
    std::map<Monomial, int> makers;
    for (const Monomial& term : target_) makers[term] = 2;
    for (const View& view : views_) for_each_made(view, [&](const Monomial& term) { ++makers[term]; });
    for (View& view : views_) {
      const std::size_t before = view.multiples.size();
      keep_multiples(view, [&](const auto& terms) {
        return std::ranges::all_of(terms, [&](const Monomial& term) { return makers[term] > 1; });
      });
      dropped |= view.multiples.size() < before;
    }
  }
}

void BlockReducer::cover_terms() {
  std::set<Monomial> all = target_;
  for (const View& view : views_) for_each_made(view, [&](const Monomial& term) { all.insert(term); });
  for (View& view : views_) {
    Layout& layout = view.sos.layout;
    std::set<Monomial> covered;
    for (const Layout::Square& square : layout.squares) {
      if (square.constraint < 0)
        covered.merge(basis_products(layout.family, picked(view.members, square.basis)));
    }
    std::map<Monomial, int> ranks;
    for (const Monomial& member : view.members) ranks.emplace(member, length(ranks));
    for (const Monomial& term : all) {
      if (covered.contains(term)) continue;
      Monomial left, right;
      for (int taken = 0; const auto [variable, k] : term) {
        const int share = std::min(k, layout.order - taken);
        if (share > 0) left.push_back({variable, share});
        if (share < k) right.push_back({variable, k - share});
        taken += share;
      }
      if (!ranks.contains(left) || !ranks.contains(right)) continue;
      layout.squares.push_back({Layout::kUnweighted, layout.order, {ranks[left], ranks[right]}});
      if (left == right) layout.squares.back().basis.pop_back();
    }
  }
}

std::set<Monomial> BlockReducer::finish() {
  std::set<Monomial> all;
  for (View& view : views_) {
    Layout& layout = view.sos.layout;
    std::erase_if(layout.squares, [](const Layout::Square& square) { return square.basis.empty(); });
    layout.is_reduced = view.changed;
    if (view.changed) view.sos.oracle = OracleKind::coefficient;
    if (!view.changed && views_.size() == 1) break;
    for_each_made(view, [&](const Monomial& term) {
      all.insert(term);
      if (view.changed) layout.support.insert(renumber(term, view.sos.coordinates));
    });
  }
  all.insert(target_.begin(), target_.end());
  return all;
}

}  // namespace lissos

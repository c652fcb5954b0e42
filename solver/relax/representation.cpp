#include "solver/relax/representation.hpp"

#include "interp/base/multi_index.hpp"

namespace lissos {
namespace {

void convert_square(GramBlock& square) {
  struct Share {
    Index from;
    Index to;
    Rational weight;
  };
  std::vector<Share> shares;
  std::map<Monomial, Index> places;
  std::vector<Monomial> basis;
  for (Index k = 0; k < length(square.basis); ++k) {
    const Polynomial expanded = in_family({Family::monomial, square.basis[k]}, Family::chebyshev);
    for (const auto& [member, weight] : expanded.terms()) {
      const auto [place, is_new] = places.try_emplace(member, length(basis));
      if (is_new) basis.push_back(member);
      shares.push_back({k, place->second, weight});
    }
  }
  square.change([&]<class T>(Matrix<T>& gram) {
    // One side at a time; the transpose brings the other side's turn.
    for (int side = 0; side < 2; ++side) {
      Matrix<T> half = Matrix<T>::Zero(gram.rows(), square.size * length(basis));
      for (Index block = 0; block < square.size; ++block) {
        for (const auto& [from, to, weight] : shares)
          half.col(block * length(basis) + to) +=
              nearest<T>(weight) * gram.col(block * length(square.basis) + from);
      }
      gram = half.transpose();
    }
  });
  square.basis = std::move(basis);
}

}  // namespace

void convert_from_monomials(ChebyshevMoments& moments) {
  const Vector<double> monomial = moments.values;
  Index k = 0;
  for (const Monomial& term : graded_monomials(first_ranks(moments.variables), 2 * moments.order)) {
    // T_1(x) is x.
    if (degree_of(term) == length(term)) {
      ++k;
      continue;
    }
    const Polynomial expanded = in_family({Family::chebyshev, term}, Family::monomial);
    long double sum = 0;
    for (const auto& [part, weight] : expanded.terms())
      sum += approximate(weight) * monomial[part == term ? k : graded_rank(part, moments.variables)];
    moments.values[k++] = static_cast<double>(sum);
  }
}

void convert_from_monomials(Representation& representation) {
  for (GramBlock& square : representation.squares) convert_square(square);
  for (auto& multiplier : representation.multipliers) {
    for (Polynomial& q : multiplier.second) q = in_family(q, Family::chebyshev);
  }
}

void merge_piece(Representation& whole, Representation piece, std::span<const int> coordinates,
                 std::span<const int> domain_places) {
  for (GramBlock& square : piece.squares) {
    for (Monomial& member : square.basis) member = embedded(std::move(member), coordinates);
    if (square.constraint >= 0) square.constraint = domain_places[square.constraint];
    whole.squares.push_back(std::move(square));
  }
  for (const auto& [constraint, entries] : piece.multipliers) {
    std::vector<Polynomial>& sums =
        whole.multipliers.try_emplace(domain_places[constraint], entries.size()).first->second;
    for (std::size_t e = 0; e < entries.size(); ++e) sums[e].add(1, embedded(entries[e], coordinates));
  }
}

}  // namespace lissos

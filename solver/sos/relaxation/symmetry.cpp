#include "solver/sos/relaxation/symmetry.hpp"

#include <algorithm>

namespace lissos {
namespace {

template <class Item, class Image>
std::set<Item> orbit_of(const Item& first, std::span<const Symmetry> symmetries, Image image) {
  std::set<Item> orbit = {first};
  for (std::vector<Item> open = {first}; !open.empty();) {
    const Item item = std::move(open.back());
    open.pop_back();
    for (const Symmetry& symmetry : symmetries) {
      if (Item next = image(item, symmetry); orbit.insert(next).second) open.push_back(std::move(next));
    }
  }
  return orbit;
}

/// Absent items count as 0.
template <class Item, class Value, class Image>
std::map<Item, Value> orbit_means(const std::map<Item, Value>& values, std::span<const Symmetry> symmetries,
                                  Image image) {
  std::map<Item, Value> means;
  for (const auto& entry : values) {
    if (means.contains(entry.first)) continue;
    const std::set<Item> orbit = orbit_of(entry.first, symmetries, image);
    Value sum = 0;
    for (const Item& item : orbit) sum += values.contains(item) ? values.at(item) : Value(0);
    for (const Item& item : orbit) means.emplace(item, sum / Value(length(orbit)));
  }
  return means;
}

void average_squares(std::vector<GramBlock>& squares, std::span<const Symmetry> symmetries) {
  // The constraint, the row and column of its matrix, and the two members of the basis.
  using Cell = std::tuple<int, Index, Index, Monomial, Monomial>;
  std::map<Cell, long double> cells;
  for (const GramBlock& block : squares) {
    const Index side = length(block.basis);
    for (Index i = 0; i < block.gram.rows(); ++i) {
      for (Index j = 0; j < block.gram.cols(); ++j)
        cells[{block.constraint, i / side, j / side, block.basis[i % side], block.basis[j % side]}] +=
            block.gram(i, j);
    }
  }
  cells = orbit_means(cells, symmetries, [](const Cell& cell, const Symmetry& symmetry) {
    const auto& [constraint, row, column, left, right] = cell;
    return Cell(constraint < 0 ? constraint : symmetry.constraints[constraint], row, column,
                permuted(left, symmetry.variables), permuted(right, symmetry.variables));
  });

  std::map<int, std::map<Monomial, Index>> places;
  std::map<int, GramBlock> blocks;
  for (const auto& [cell, value] : cells) {
    const auto& [constraint, row, column, left, right] = cell;
    GramBlock& block = blocks[constraint];
    if (places[constraint].emplace(left, length(block.basis)).second) block.basis.push_back(left);
    block.size = std::max<int>(block.size, row + 1);
  }
  for (const auto& [cell, value] : cells) {
    const auto& [constraint, row, column, left, right] = cell;
    GramBlock& block = blocks[constraint];
    const Index side = length(block.basis);
    if (block.gram.size() == 0) block.gram.setZero(block.size * side, block.size * side);
    block.constraint = constraint;
    block.gram(row * side + places[constraint][left], column * side + places[constraint][right]) = value;
  }
  squares.clear();
  for (auto& entry : blocks) squares.push_back(std::move(entry.second));
}

}  // namespace

Monomial permuted(Monomial monomial, const Permutation& permutation) {
  for (Factor& factor : monomial) {
    if (const auto image = permutation.find(factor.variable); image != permutation.end())
      factor.variable = image->second;
  }
  std::sort(monomial.begin(), monomial.end());
  return monomial;
}

Polynomial permuted(const Polynomial& p, const Permutation& permutation) {
  Polynomial image(p.family());
  for (const auto& [term, coefficient] : p.terms()) image.add_term(permuted(term, permutation), coefficient);
  return image;
}

std::vector<int> constraint_images(const std::vector<Constraint>& constraints,
                                   const Permutation& permutation) {
  const auto form = [](const Constraint& constraint, const Permutation& moved) {
    std::pair<bool, std::vector<Polynomial::Terms>> key(constraint.equality, {});
    for (const Polynomial& entry : constraint.g.entries)
      key.second.push_back(permuted(in_family(entry, Family::chebyshev), moved).terms());
    return key;
  };
  std::map<std::pair<bool, std::vector<Polynomial::Terms>>, int> places;
  for (int k = 0; k < length(constraints); ++k) places.emplace(form(constraints[k], {}), k);
  std::vector<int> images;
  images.reserve(constraints.size());
  for (const Constraint& constraint : constraints) {
    const auto place = places.find(form(constraint, permutation));
    images.push_back(place == places.end() ? -1 : place->second);
  }
  return images;
}

std::map<Monomial, int> number_orbits(const std::set<Monomial>& terms, std::span<const Symmetry> symmetries) {
  const auto image = [](const Monomial& term, const Symmetry& symmetry) {
    return permuted(term, symmetry.variables);
  };
  std::map<Monomial, int> numbers;
  int count = 0;
  for (const Monomial& term : terms) {
    if (numbers.contains(term)) continue;
    for (const Monomial& member : orbit_of(term, symmetries, image)) numbers.emplace(member, count);
    ++count;
  }
  return numbers;
}

void average_over_group(Representation& representation, std::span<const Symmetry> symmetries) {
  if (symmetries.empty()) return;
  average_squares(representation.squares, symmetries);

  using Term = std::pair<int, Monomial>;
  std::map<Term, Rational> terms;
  for (const auto& [constraint, multiplier] : std::exchange(representation.multipliers, {})) {
    const Polynomial q = in_family(multiplier[0], Family::chebyshev);
    for (const auto& [term, coefficient] : q.terms()) terms[{constraint, term}] = coefficient;
  }
  const auto image = [](const Term& term, const Symmetry& symmetry) {
    return Term(symmetry.constraints[term.first], permuted(term.second, symmetry.variables));
  };
  for (const auto& [term, coefficient] : orbit_means(terms, symmetries, image)) {
    representation.multipliers.try_emplace(term.first, 1, Polynomial(Family::chebyshev))
        .first->second[0]
        .add_term(term.second, coefficient);
  }
}

bool is_phase_invariant(const Polynomial& p, std::span<const Part> parts) {
  Polynomial turn(p.family());
  for (const int i : p.variables()) {
    if (parts[i] == Part::whole) continue;
    const bool real = parts[i] == Part::real;
    turn.add(real ? -1 : 1, Polynomial::variable(real ? i + 1 : i - 1) * derivative(p, i));
  }
  return turn.is_zero();
}

int complex_degree(const Monomial& monomial, std::span<const Part> parts) {
  int degree = 0;
  for (const auto [i, power] : monomial) degree += parts[i] == Part::whole ? 0 : power;
  return degree;
}

}  // namespace lissos

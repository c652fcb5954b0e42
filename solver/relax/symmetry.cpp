#include "solver/relax/symmetry.hpp"

#include <algorithm>
#include <utility>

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

/// The squares with one weight as one Gram matrix, on a basis that the symmetries take to that of the
/// weight's image.
struct JoinedSquare {
  GramBlock block;
  std::map<Monomial, int> places;
  /// For each symmetry, the image of the weight and that of each row.
  std::vector<std::pair<JoinedSquare*, std::vector<Index>>> images;
  Eigen::Matrix<bool, Eigen::Dynamic, Eigen::Dynamic> is_averaged;
};

std::map<int, JoinedSquare> joined_squares(const std::vector<GramBlock>& squares,
                                           std::span<const Symmetry> symmetries) {
  std::map<int, JoinedSquare> joined;
  for (const GramBlock& square : squares) {
    for (const Monomial& first : square.basis) {
      if (joined[square.constraint].places.contains(first)) continue;
      for (const auto& [constraint, member] :
           orbit_of(WeightedTerm(square.constraint, first), symmetries, image_of_weighted)) {
        JoinedSquare& own = joined[constraint];
        own.places.emplace(member, length(own.block.basis));
        own.block.basis.push_back(member);
        own.block.constraint = constraint;
        own.block.size = square.size;
        own.block.bits = square.bits;
      }
    }
  }
  // The rows of a Gram matrix with this basis, in the joined one.
  const auto rows_in = [](const JoinedSquare& whole, const std::vector<Monomial>& basis,
                          const Permutation& moved) {
    std::vector<Index> rows;
    for (int row = 0; row < whole.block.size; ++row) {
      for (const Monomial& member : basis)
        rows.push_back(row * length(whole.places) + whole.places.at(permuted(member, moved)));
    }
    return rows;
  };
  for (auto& [constraint, own] : joined) {
    const Index order = own.block.size * length(own.places);
    own.block.change([order](auto& gram) { gram.setZero(order, order); });
    own.is_averaged.setConstant(order, order, false);
    for (const Symmetry& symmetry : symmetries) {
      JoinedSquare& other = joined.at(image_of_weighted({constraint, {}}, symmetry).first);
      own.images.emplace_back(&other, rows_in(other, own.block.basis, symmetry.variables));
    }
  }
  for (const GramBlock& square : squares) {
    JoinedSquare& whole = joined.at(square.constraint);
    const std::vector<Index> rows = rows_in(whole, square.basis, {});
    for (Index j = 0; j < length(rows); ++j) {
      for (Index i = 0; i < length(rows); ++i) {
        whole.block.gram(rows[i], rows[j]) += square.gram(i, j);
        if (square.bits > 0) whole.block.wide(rows[i], rows[j]) += square.wide(i, j);
      }
    }
  }
  return joined;
}

/// Replaces each entry in the orbit of this one by their mean.
void average_orbit(JoinedSquare& first, Index row, Index column) {
  std::vector<std::tuple<JoinedSquare*, Index, Index>> orbit = {{&first, row, column}};
  first.is_averaged(row, column) = true;
  for (std::size_t next = 0; next < orbit.size(); ++next) {
    const auto [square, i, j] = orbit[next];
    for (const auto& [other, rows] : square->images) {
      if (!std::exchange(other->is_averaged(rows[i], rows[j]), true))
        orbit.emplace_back(other, rows[i], rows[j]);
    }
  }
  const auto average = [&orbit]<class T>(Matrix<T> GramBlock::*gram) {
    T sum = 0;
    for (const auto& [square, i, j] : orbit) sum += (square->block.*gram)(i, j);
    for (const auto& [square, i, j] : orbit) (square->block.*gram)(i, j) = sum / T(length(orbit));
  };
  average(&GramBlock::gram);
  if (first.block.bits > 0) average(&GramBlock::wide);
}

void average_squares(std::vector<GramBlock>& squares, std::span<const Symmetry> symmetries) {
  std::map<int, JoinedSquare> joined = joined_squares(squares, symmetries);
  for (auto& [constraint, square] : joined) {
    for (Index j = 0; j < square.block.gram.cols(); ++j) {
      for (Index i = 0; i < square.block.gram.rows(); ++i) {
        if (!square.is_averaged(i, j)) average_orbit(square, i, j);
      }
    }
  }
  squares.clear();
  for (auto& entry : joined) squares.push_back(std::move(entry.second.block));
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

WeightedTerm image_of_weighted(const WeightedTerm& term, const Symmetry& symmetry) {
  return {term.first < 0 ? term.first : symmetry.constraints[term.first],
          permuted(term.second, symmetry.variables)};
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

void keep_one_multiple_an_orbit(Layout& layout) {
  if (layout.symmetries.empty()) return;
  std::set<WeightedTerm> seen;
  std::erase_if(layout.multiples, [&](const Layout::Multiple& multiple) {
    const WeightedTerm term(multiple.constraint, multiple.factor.terms().begin()->first);
    if (seen.contains(term)) return true;
    seen.merge(orbit_of(term, layout.symmetries, image_of_weighted));
    return false;
  });
}

void average_over_group(Representation& representation, std::span<const Symmetry> symmetries, Family family) {
  if (symmetries.empty()) return;
  average_squares(representation.squares, symmetries);

  std::map<WeightedTerm, Rational> terms;
  for (const auto& [constraint, multiplier] : std::exchange(representation.multipliers, {})) {
    const Polynomial q = in_family(multiplier[0], family);
    for (const auto& [term, coefficient] : q.terms()) terms[{constraint, term}] = coefficient;
  }
  for (const auto& [term, coefficient] : orbit_means(terms, symmetries, image_of_weighted)) {
    representation.multipliers.try_emplace(term.first, 1, Polynomial(family))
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

#include "solver/poly/permutation.hpp"

#include <algorithm>

#include "interp/base/types.hpp"

namespace lissos {

Monomial permuted(Monomial monomial, const Permutation& permutation) {
  for (Factor& factor : monomial) {
    if (const auto image = permutation.find(factor.variable); image != permutation.end())
      factor.variable = image->second.coordinate;
  }
  std::sort(monomial.begin(), monomial.end());
  return monomial;
}

int sign_under(const Monomial& monomial, const Permutation& permutation) {
  int sign = 1;
  for (const auto [variable, power] : monomial) {
    if (power % 2 == 1 && permutation.contains(variable)) sign *= permutation.at(variable).sign;
  }
  return sign;
}

Polynomial permuted(const Polynomial& p, const Permutation& permutation) {
  Polynomial image(p.family());
  for (const auto& [term, coefficient] : p.terms())
    image.add_term(permuted(term, permutation), sign_under(term, permutation) * coefficient);
  return image;
}

std::vector<Permutation> renumber(const std::vector<Permutation>& permutations,
                                  std::span<const int> coordinates) {
  const auto occurs = [&](int i) { return std::ranges::binary_search(coordinates, i); };
  const auto place = [&](int i) {
    return static_cast<int>(std::ranges::lower_bound(coordinates, i) - coordinates.begin());
  };
  std::vector<Permutation> kept;
  for (const Permutation& permutation : permutations) {
    Permutation own;
    bool stays = true;
    for (const auto& [from, to] : permutation) {
      stays &= occurs(from) == occurs(to.coordinate);
      if (occurs(from)) own.emplace(place(from), SignedCoordinate{place(to.coordinate), to.sign});
    }
    if (stays && !own.empty()) kept.push_back(std::move(own));
  }
  return kept;
}

std::vector<SignedCoordinate> constraint_images(const std::vector<Constraint>& constraints,
                                                const Permutation& permutation) {
  using Form = std::pair<bool, std::vector<Polynomial::Terms>>;
  const auto form = [](const Constraint& constraint, const Permutation& moved, int sign) {
    Form key(constraint.equality, {});
    for (const Polynomial& entry : constraint.g.entries)
      key.second.push_back((Rational(sign) * permuted(in_family(entry, Family::chebyshev), moved)).terms());
    return key;
  };
  std::map<Form, SignedCoordinate> places;
  for (const int sign : {1, -1}) {
    for (int k = 0; k < length(constraints); ++k) {
      if (sign > 0 || constraints[k].equality)
        places.emplace(form(constraints[k], {}, sign), SignedCoordinate{k, sign});
    }
  }
  std::vector<SignedCoordinate> images;
  images.reserve(constraints.size());
  for (const Constraint& constraint : constraints) {
    const auto place = places.find(form(constraint, permutation, 1));
    images.push_back(place == places.end() ? SignedCoordinate{-1} : place->second);
  }
  return images;
}

}  // namespace lissos

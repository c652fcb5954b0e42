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
  // An equality is divided by the sign of its first term.
  const auto signed_form = [](const Constraint& constraint, const Permutation& moved) {
    Form form(constraint.equality, {});
    int sign = 1;
    for (const Polynomial& entry : constraint.g.entries) {
      const Polynomial image = permuted(in_family(entry, Family::chebyshev), moved);
      if (constraint.equality && !image.is_zero()) sign = image.terms().begin()->second.sign();
      form.second.push_back((Rational(sign) * image).terms());
    }
    return std::pair(std::move(form), sign);
  };
  // The copies of a repeated constraint go to those of its image, one to each.
  std::map<Form, std::vector<SignedCoordinate>> unused;
  for (int k = static_cast<int>(constraints.size()) - 1; k >= 0; --k) {
    auto [form, sign] = signed_form(constraints[k], {});
    unused[std::move(form)].push_back({k, sign});
  }
  std::vector<SignedCoordinate> images(constraints.size(), {-1});
  for (std::size_t k = 0; k < constraints.size(); ++k) {
    const auto [form, sign] = signed_form(constraints[k], permutation);
    std::vector<SignedCoordinate>& copies = unused[form];
    if (copies.empty()) continue;
    images[k] = {copies.back().coordinate, sign * copies.back().sign};
    copies.pop_back();
  }
  return images;
}

}  // namespace lissos

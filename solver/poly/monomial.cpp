#include "solver/poly/monomial.hpp"

#include <algorithm>
#include <cstdlib>
#include <string_view>

#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"

namespace lissos {

void multiply(const Monomial& a, const Monomial& b, Monomial& merged) {
  poll_limits();
  merged.clear();
  auto j = b.begin();
  for (Factor factor : a) {
    while (j != b.end() && j->variable < factor.variable) merged.push_back(*j++);
    if (j != b.end() && j->variable == factor.variable) factor.power += j++->power;
    merged.push_back(factor);
  }
  merged.insert(merged.end(), j, b.end());
}

std::size_t MonomialHash::operator()(const Monomial& monomial) const {
  return std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(monomial.data()), sizeof(Factor) * monomial.size()});
}

int degree_of(const Monomial& monomial) {
  int degree = 0;
  for (const Factor factor : monomial) degree += factor.power;
  return degree;
}

Monomial monomial_from(std::span<const int> exponents) {
  Monomial monomial;
  for (std::size_t i = 0; i < exponents.size(); ++i) {
    if (exponents[i] > 0) monomial.push_back({static_cast<int>(i), exponents[i]});
  }
  return monomial;
}

std::vector<Monomial> graded_monomials(std::span<const int> variables, int degree) {
  const MultiIndexSet indices(static_cast<int>(variables.size()), degree);
  std::vector<Monomial> monomials;
  for (std::ptrdiff_t k = 0; k < indices.size(); ++k) {
    poll_limits();
    monomials.push_back(monomial_from(indices[k]));
    for (Factor& factor : monomials.back()) factor.variable = variables[factor.variable];
  }
  return monomials;
}

std::ptrdiff_t graded_rank(const Monomial& monomial, int variables) {
  // Counts the monomials that come earlier in MultiIndexSet's order, without listing them.
  double rank = 0;
  int later = variables, rest = degree_of(monomial);
  for (const auto [variable, k] : monomial) {
    rank += count_multi_indices(later, rest);
    later = variables - variable - 1;
    rank -= count_multi_indices(later, rest);
    rest -= k;
  }
  return static_cast<std::ptrdiff_t>(rank);
}

Monomial renumber(Monomial monomial, std::span<const int> variables) {
  for (Factor& factor : monomial)
    factor.variable =
        static_cast<int>(std::ranges::lower_bound(variables, factor.variable) - variables.begin());
  return monomial;
}

Monomial embedded(Monomial monomial, std::span<const int> variables) {
  for (Factor& factor : monomial) factor.variable = variables[factor.variable];
  return monomial;
}

Monomial operator*(const Monomial& a, const Monomial& b) {
  Monomial merged;
  merged.reserve(a.size() + b.size());
  multiply(a, b, merged);
  return merged;
}

bool divides(const Monomial& divisor, const Monomial& monomial) {
  return std::ranges::all_of(divisor, [&](Factor factor) {
    const auto own = std::ranges::find(monomial, factor.variable, &Factor::variable);
    return own != monomial.end() && own->power >= factor.power;
  });
}

Monomial operator/(Monomial monomial, const Monomial& divisor) {
  for (const auto [variable, power] : divisor) {
    const auto factor = std::ranges::find(monomial, variable, &Factor::variable);
    if ((factor->power -= power) == 0) monomial.erase(factor);
  }
  return monomial;
}

std::vector<Monomial> product_terms(Family family, const Monomial& a, const Monomial& b) {
  std::vector<Monomial> terms(1);
  terms[0] = a * b;
  if (family == Family::monomial) return terms;
  // T_j T_k = (T_{j+k} + T_{|j-k|}) / 2
  for (const auto [variable, j] : a) {
    const auto other = std::ranges::lower_bound(b, variable, {}, &Factor::variable);
    if (other == b.end() || other->variable != variable) continue;
    for (std::size_t k = 0, count = terms.size(); k < count; ++k) {
      poll_limits();
      Monomial lower = terms[k];
      const auto place = std::ranges::lower_bound(lower, variable, {}, &Factor::variable);
      place->power = std::abs(j - other->power);
      if (place->power == 0) lower.erase(place);
      terms.push_back(std::move(lower));
    }
  }
  return terms;
}

void add_product_terms(Family family, const Monomial& a, std::span<const Monomial> others,
                       MonomialSet& terms) {
  Monomial merged;
  for (const Monomial& b : others) {
    multiply(a, b, merged);
    if (family == Family::monomial || merged.size() == a.size() + b.size()) {
      terms.insert(merged);
    } else {
      for (Monomial& term : product_terms(family, a, b)) terms.insert(std::move(term));
    }
  }
}

MonomialSet basis_products(Family family, std::span<const Monomial> basis) {
  MonomialSet products;
  for (std::size_t i = 0; i < basis.size(); ++i)
    add_product_terms(family, basis[i], basis.first(i + 1), products);
  return products;
}

}  // namespace lissos

#include "solver/relax/hermitian_basis.hpp"

#include <algorithm>
#include <cmath>

#include "interp/base/multi_index.hpp"

namespace lissos {
namespace {

std::vector<int> coordinates_where(std::span<const Part> parts, std::initializer_list<Part> wanted) {
  std::vector<int> coordinates;
  for (int i = 0; i < std::ssize(parts); ++i) {
    if (std::ranges::find(wanted, parts[i]) != wanted.end()) coordinates.push_back(i);
  }
  return coordinates;
}

}  // namespace

std::vector<Monomial> holomorphic_basis(std::span<const Part> parts, int degree) {
  return graded_monomials(coordinates_where(parts, {Part::whole, Part::real}), degree);
}

Polynomial HermitianTerm::expanded(std::span<const Part> parts) const {
  Polynomial real(Rational(1));
  Polynomial imag;
  Monomial of_real_variables;
  for (const int sign : {1, -1}) {
    for (const auto [i, k] : sign > 0 ? left : right) {
      if (parts[i] == Part::whole) of_real_variables.push_back({i, k});
      const Polynomial x = Polynomial::variable(i);
      const Polynomial y = Rational(sign) * Polynomial::variable(i + 1);
      for (int step = 0; step < k && parts[i] == Part::real; ++step) {
        std::tie(real, imag) = std::pair(real * x - imag * y, real * y + imag * x);
      }
    }
  }
  return in_family(Polynomial(Family::chebyshev, of_real_variables) * (imaginary ? imag : real),
                   Family::chebyshev);
}

std::vector<HermitianTerm> hermitian_terms(std::span<const Part> parts, int degree) {
  const std::vector<Monomial> powers = graded_monomials(coordinates_where(parts, {Part::real}), degree);
  const std::vector<Monomial> reals = graded_monomials(coordinates_where(parts, {Part::whole}), 2 * degree);
  std::vector<HermitianTerm> terms;
  for (std::size_t a = 0; a < powers.size(); ++a) {
    for (std::size_t b = 0; b <= a; ++b) {
      for (const Monomial& real : reals) {
        if (degree_of(real) + degree_of(powers[a]) + degree_of(powers[b]) > 2 * degree) break;
        Monomial left;
        std::ranges::merge(real, powers[a], std::back_inserter(left));
        terms.push_back({left, powers[b], false});
        if (b < a) terms.push_back({left, powers[b], true});
      }
    }
  }
  return terms;
}

double count_holomorphic_basis(std::span<const Part> parts, int degree) {
  return count_multi_indices(static_cast<int>(std::ssize(parts) - std::ranges::count(parts, Part::imaginary)),
                             degree);
}

double count_hermitian_terms(std::span<const Part> parts, int degree) {
  const auto reals = static_cast<int>(std::ranges::count(parts, Part::whole));
  const auto complexes = static_cast<int>(std::ranges::count(parts, Part::real));
  if (complexes == 0) return count_multi_indices(reals, 2 * degree);
  // The sum below takes degree^2 steps. Far past any memory, the bound L^2 will do.
  if (degree > 1000) return std::pow(count_holomorphic_basis(parts, degree), 2);
  double count = 0;
  for (int a = 0; a <= degree; ++a) {
    for (int b = 0; b <= degree; ++b) {
      count += count_multi_indices(complexes - 1, a) * count_multi_indices(complexes - 1, b) *
               count_multi_indices(reals, 2 * degree - a - b);
    }
  }
  return count;
}

}  // namespace lissos

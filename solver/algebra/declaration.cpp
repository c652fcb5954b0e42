#include "solver/algebra/declaration.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"
#include "solver/algebra/limits.hpp"

namespace lissos {
namespace {

// Listing the basis takes one number for each coefficient and coordinate.
constexpr double kMostBasisEntries = 100.0 * limits::kUnknowns;

std::vector<int> ascending(std::vector<int> coordinates) {
  std::ranges::sort(coordinates);
  return coordinates;
}

}  // namespace

Polynomial Shape::allowed_part(Arithmetic& arithmetic, const Polynomial& p) const {
  // A Chebyshev polynomial has the parity of its degree, but reaches down to the lowest monomials.
  Polynomial kept(p.family());
  for (const auto& [term, coefficient] : p.terms()) {
    if (allows(degree_of(term))) kept.add_term(term, coefficient);
  }
  if (lowest == 0 || p.family() == Family::monomial) return kept;
  const Polynomial in_monomials = arithmetic.converted(kept, Family::monomial);
  const Polynomial high = allowed_part(arithmetic, in_monomials);
  return 2 * high.terms().size() <= in_monomials.terms().size() ? high : kept - (in_monomials - high);
}

std::vector<Monomial> Declaration::basis() const {
  if (coordinates.empty()) return {Monomial()};
  return graded_monomials(ascending(coordinates), shape.degree);
}

Declaration checked_declaration(Declaration declaration, int room) {
  const std::string& name = declaration.name;
  Shape& shape = declaration.shape;
  if (shape.lowest > shape.degree) {
    throw ArithmeticFault(fmt::format("the lowest degree of '{}', {}, is above its highest, {}", name,
                                      shape.lowest, shape.degree));
  }
  if (!shape.allows(shape.degree) && !shape.allows(--shape.degree))
    throw ArithmeticFault(fmt::format("'{}' has no terms of that parity and degree", name));
  const std::vector<int> sorted = ascending(declaration.coordinates);
  if (std::ranges::adjacent_find(sorted) != sorted.end())
    throw ArithmeticFault(fmt::format("'{}' lists a variable twice", name));
  const auto n = static_cast<int>(sorted.size());
  const double count = n == 0 ? 1 : count_multi_indices(n, shape.degree);
  if (count > room || count * n > kMostBasisEntries) {
    throw ArithmeticFault(
        n == 0 ? fmt::format("there are more than {} unknowns", limits::kUnknowns)
               : fmt::format("'{}' has {:.3g} coefficients, which is too many unknowns", name, count));
  }
  return declaration;
}

Expression unknown_value(Arithmetic& arithmetic, const Declaration& declaration,
                         const std::shared_ptr<const Declaration>& owner) {
  Expression value;
  Symbol symbol{Symbol::Kind::unknown, declaration.first, nullptr, owner};
  for (Monomial& member : declaration.basis()) {
    poll_limits();
    Polynomial p(declaration.coordinates.empty() ? Family::monomial : Family::chebyshev, std::move(member));
    if (!declaration.shape.is_full()) p = declaration.shape.allowed_part(arithmetic, p);
    if (!p.is_zero()) value.parts.emplace_hint(value.parts.end(), Product{{symbol, 1}}, std::move(p));
    ++symbol.index;
  }
  return value;
}

Affine forbidden_terms(Arithmetic& arithmetic, const Unknown& unknown, const Shape& shape) {
  Affine terms;
  int index = unknown.first;
  for (Monomial& member : unknown.basis()) {
    const Polynomial p(Family::chebyshev, std::move(member));
    if (Polynomial rest = p - shape.allowed_part(arithmetic, p); !rest.is_zero())
      terms.emplace(index, std::move(rest));
    ++index;
  }
  return terms;
}

}  // namespace lissos

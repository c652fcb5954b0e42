#include "solver/reduce/reformulation/combinations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "interp/base/multi_index.hpp"
#include "solver/algebra/held.hpp"
#include "solver/reduce/presolve/linear_forms.hpp"

namespace lissos {
namespace {

// Each product is eliminated against the earlier ones.
constexpr double kMostMembers = 20000;

/// A term of an expression, without its number and its unknown.
using TermKey = std::pair<Product, Monomial>;

/// The powers of n arguments that the shape's degree allows, by their total degree.
std::vector<Monomial> powers_within(int n, const Shape& shape) {
  if ((shape.is_in_each ? std::pow(shape.degree + 1.0, n) : count_multi_indices(n, shape.degree)) >
      kMostMembers) {
    throw ArithmeticFault(fmt::format(
        "a polynomial {} has more than {} terms",
        shape.is_in_each ? "with a degree in each variable" : "in sines and cosines", kMostMembers));
  }
  if (!shape.is_in_each) return graded_monomials(first_ranks(n), shape.degree);
  std::vector<Monomial> all(1);
  for (int i = 0; i < n; ++i) {
    for (std::size_t k = 0, count = all.size(); k < count * shape.degree; ++k)
      all.push_back(all[k] * Monomial{{i, 1}});
  }
  std::ranges::stable_sort(all, {}, [](const Monomial& powers) { return degree_of(powers); });
  return all;
}

std::vector<Expression> independent_products(Arithmetic& arithmetic, std::span<const Expression> arguments,
                                             const Shape& shape) {
  if (std::ranges::any_of(arguments, [](const Expression& e) { return e.has_unknowns() || !e.is_real(); }))
    throw ArithmeticFault("the arguments of an unknown polynomial must be real, and without unknowns");
  std::map<Monomial, Expression> products = {{{}, Expression::of(Rational(1))}};
  std::map<TermKey, int> places;
  PivotedEquations span;
  std::vector<Expression> kept;
  for (const Monomial& powers : powers_within(static_cast<int>(arguments.size()), shape)) {
    if (!powers.empty()) {
      const int last = powers.back().variable;
      products[powers] = arithmetic.multiply_out(products.at(powers / Monomial{{last, 1}}), arguments[last]);
    }
    if (!shape.allows(degree_of(powers))) continue;
    LinearForm form;
    for (const auto& [symbols, p] : products[powers].parts) {
      const Polynomial in_monomials = arithmetic.converted(p, Family::monomial);
      for (const auto& [term, value] : in_monomials.terms())
        form[places.try_emplace({symbols, term}, places.size()).first->second] = value;
    }
    span.add(std::move(form));
    if (span.rank() > kept.size()) kept.push_back(products[powers]);
  }
  if (kept.empty()) throw ArithmeticFault("the unknown polynomial has no terms of that parity and degree");
  return kept;
}

}  // namespace

bool has_angles(std::span<const Expression> arguments) {
  bool found = false;
  for (const Expression& argument : arguments) {
    argument.for_each_symbol(
        [&](const Symbol& symbol) { found |= symbol.is_harmonic() && symbol.argument().has_variables(); });
  }
  return found;
}

Expression unknown_combination(Arithmetic& arithmetic, const std::string& name,
                               std::span<const Expression> arguments, const Shape& shape,
                               const std::function<Expression(const std::string&)>& declare) {
  Expression sum;
  for (int k = 0; const Expression& member : independent_products(arithmetic, arguments, shape))
    arithmetic.add(sum, 1, arithmetic.multiply_out(member, declare(fmt::format("{}_{}", name, k++))));
  return sum;
}

std::map<Symbol, Rational> matched_scalars(Arithmetic& arithmetic, const Expression& combination,
                                           const Expression& value, const std::string& name) {
  if (value.has_unknowns())
    throw ArithmeticFault(fmt::format("the value of '{:.40}' holds an unknown", name));
  Expression difference = released(arithmetic, combination);
  if (difference.degree_in_unknowns() != 1 || difference.has(Symbol::Kind::logdet))
    throw ArithmeticFault(fmt::format("'{:.40}' is not an unknown, or linear in unknowns", name));
  arithmetic.add(difference, -1, value);
  std::map<Symbol, int> numbers;
  std::map<TermKey, LinearForm> forms;
  for (const auto& [symbols, p] : difference.parts) {
    const bool has_unknown = ends_in_unknown(symbols);
    const int number =
        has_unknown ? numbers.try_emplace(symbols.back().symbol, numbers.size()).first->second : kNoUnknown;
    const Product others(symbols.begin(), symbols.end() - (has_unknown ? 1 : 0));
    const Polynomial in_monomials = arithmetic.converted(p, Family::monomial);
    for (const auto& [term, coefficient] : in_monomials.terms()) forms[{others, term}][number] = coefficient;
  }
  PivotedEquations equations;
  if (!std::ranges::all_of(forms, [&](auto& entry) { return equations.add(std::move(entry.second)); }))
    throw ArithmeticFault(
        fmt::format("the value of '{:.40}' has a term or a degree that it cannot have", name));
  if (equations.rank() < numbers.size())
    throw ArithmeticFault(fmt::format("the value of '{:.40}' does not tell those of its unknowns", name));
  std::vector<Rational> scalars(numbers.size());
  equations.impose(scalars);
  std::map<Symbol, Rational> matched;
  for (const auto& [symbol, number] : numbers) matched.emplace(symbol, scalars[number]);
  return matched;
}

}  // namespace lissos

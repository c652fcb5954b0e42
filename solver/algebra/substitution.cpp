#include "solver/algebra/substitution.hpp"

#include <algorithm>

#include "solver/algebra/elementary.hpp"
#include "solver/algebra/held.hpp"

namespace lissos {
namespace {

class Replacer {
 public:
  Replacer(Arithmetic& arithmetic, const SymbolMap& symbols, const PolynomialMap& polynomials)
      : arithmetic_(arithmetic), symbols_(symbols), polynomials_(polynomials) {}

  Expression operator()(const Expression& e) {
    Expression sum;
    for (const auto& [product, p] : e.parts) {
      arithmetic_.charge(polynomial_weight(p));
      Expression term = polynomials_ ? polynomials_(p) : Expression::of(p);
      Product kept;
      for (const SymbolPower& factor : product) {
        if (const std::optional<Expression>& value = image(factor.symbol)) {
          term = arithmetic_.multiply(term, arithmetic_.power(*value, factor.exponent));
        } else {
          kept.push_back(factor);
        }
      }
      arithmetic_.add_multiple(sum, kept, std::move(term));
    }
    return sum;
  }

 private:
  const std::optional<Expression>& image(const Symbol& symbol) {
    const auto [place, is_new] = images_.try_emplace(symbol);
    if (!is_new) return place->second;
    if (symbols_) place->second = symbols_(symbol);
    if (place->second || !symbol.arguments) return place->second;
    std::vector<Expression> arguments;
    for (const Expression& argument : *symbol.arguments) arguments.push_back((*this)(argument));
    if (arguments != *symbol.arguments) place->second = reapplied(arithmetic_, symbol, std::move(arguments));
    return place->second;
  }

  Arithmetic& arithmetic_;
  const SymbolMap& symbols_;
  const PolynomialMap& polynomials_;
  std::map<Symbol, std::optional<Expression>> images_;
};

/// Evaluates polynomials at expressions.
class Composer {
 public:
  Composer(Arithmetic& arithmetic, const std::map<int, Expression>& values)
      : arithmetic_(arithmetic), values_(values) {}

  Expression operator()(const Polynomial& p) {
    Expression sum;
    for (const auto& [monomial, coefficient] : p.terms()) {
      Expression term = Expression::of(coefficient);
      for (const Factor factor : monomial) term = arithmetic_.multiply(term, member(p.family(), factor));
      arithmetic_.add(sum, 1, term);
    }
    return sum;
  }

 private:
  /// The family's member of this power, at the coordinate's value.
  Expression member(Family family, Factor factor) {
    const auto found = values_.find(factor.variable);
    const int i = found == values_.end() ? factor.variable : found->second.sole_coordinate();
    if (i >= 0) return Expression::of(Polynomial(family, {{i, factor.power}}));
    const Expression& value = found->second;
    if (family == Family::monomial && value.polynomial() != nullptr &&
        value.polynomial()->terms().size() <= 1)
      return arithmetic_.power(value, factor.power);
    std::vector<Expression>& members = tables_[{factor.variable, family}];
    if (members.empty()) {
      members = {Expression::of(Rational(1)), arithmetic_.mapped(value, 0, [&](const Polynomial& p) {
                   return family == Family::chebyshev ? arithmetic_.converted(p, family) : p;
                 })};
    }
    while (std::ssize(members) <= factor.power) {
      // The next power is x times the last, and T_{k+1} = 2 x T_k - T_{k-1}.
      Expression next = arithmetic_.multiply(members[1], members.back());
      if (family == Family::chebyshev) {
        for (auto& part : next.parts) part.second *= 2;
        arithmetic_.add(next, -1, members.end()[-2]);
      }
      members.push_back(std::move(next));
    }
    return members[factor.power];
  }

  Arithmetic& arithmetic_;
  const std::map<int, Expression>& values_;
  /// For a coordinate and a family, the members of degree 0, 1, ... at the coordinate's value.
  std::map<std::pair<int, Family>, std::vector<Expression>> tables_;
};

/// Horner's rule in the one coordinate.
Expression by_horner(Arithmetic& arithmetic, const Polynomial& p, int coordinate, const Expression& value) {
  std::map<int, Polynomial> by_power;
  const Polynomial in_monomials = arithmetic.converted(p, Family::monomial);
  for (const auto& [monomial, coefficient] : in_monomials.terms()) {
    Monomial rest = monomial;
    std::erase_if(rest, [&](Factor factor) { return factor.variable == coordinate; });
    by_power[degree_of(monomial) - degree_of(rest)].add_term(rest, coefficient);
  }
  Expression sum;
  for (int k = by_power.rbegin()->first; k >= 0; --k) {
    sum = arithmetic.multiply(sum, value);
    arithmetic.add(sum, 1, {}, by_power[k]);
  }
  return sum;
}

}  // namespace

Expression replaced(Arithmetic& arithmetic, const Expression& e, const SymbolMap& symbols,
                    const PolynomialMap& polynomials) {
  return with_known_terms_released(arithmetic, Replacer(arithmetic, symbols, polynomials)(e));
}

Expression compose(Arithmetic& arithmetic, const Expression& e, const std::map<int, Expression>& values) {
  Composer composer(arithmetic, values);
  return replaced(arithmetic, e, nullptr, std::ref(composer));
}

Expression substitute(Arithmetic& arithmetic, const Expression& e, int coordinate, const Expression& value) {
  if (value.polynomial() == nullptr) return compose(arithmetic, e, {{coordinate, value}});
  const std::optional<Rational> number = value.number();
  return replaced(arithmetic, e, nullptr, [&](const Polynomial& p) {
    if (!number) return by_horner(arithmetic, p, coordinate, value);
    arithmetic.charge(p.degree() * number_weight(*number) * polynomial_weight(p));
    return Expression::of(restrict_to(p, coordinate, *number));
  });
}

void assign_variable(std::map<int, Expression>& values, std::span<const int> coordinates,
                     const Expression& value, int argument) {
  if (value.has_unknowns())
    throw ArithmeticFault("an unknown cannot be substituted for a variable", argument);
  if (coordinates.size() == 1 && !value.is_real())
    throw ArithmeticFault("a real variable cannot take a complex value", argument);
  for (std::size_t k = 0; k < coordinates.size(); ++k) {
    if (!values.emplace(coordinates[k], k == 0 ? real_part(value) : imaginary_part(value)).second)
      throw ArithmeticFault("a variable is given two values", argument);
  }
}

Monomial relabelled(Monomial monomial, const std::map<int, int>& numbers) {
  for (Factor& factor : monomial) factor.variable = numbers.at(factor.variable);
  std::ranges::sort(monomial);
  return monomial;
}

Polynomial relabelled(const Polynomial& p, const std::map<int, int>& numbers) {
  Polynomial result(p.family());
  for (const auto& [monomial, coefficient] : p.terms())
    result.add_term(relabelled(monomial, numbers), coefficient);
  return result;
}

}  // namespace lissos

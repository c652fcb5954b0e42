#include "solver/algebra/held.hpp"

#include <algorithm>

namespace lissos {
namespace {

// A product is held from this many terms on, with at least so many on each side.
constexpr std::size_t kLeastHeldTerms = 1000;
constexpr std::size_t kLeastHeldParts = 50;
constexpr std::size_t kShortestHeldFactor = 4;
// Only programs of a low degree are solved without multiplying out.
constexpr int kHighestHeldDegree = 8;

bool is_held(const SymbolPower& factor) { return factor.symbol.kind == Symbol::Kind::held; }

}  // namespace

bool ends_in_unknown(const Product& product) {
  return !product.empty() && product.back().symbol.kind == Symbol::Kind::unknown;
}

std::size_t held_terms(const Product& product) {
  std::size_t terms = 1;
  for (const SymbolPower& factor : product) {
    for (int k = 0; is_held(factor) && k < factor.exponent; ++k)
      terms *= factor.symbol.argument().polynomial()->terms().size();
  }
  return terms;
}

bool is_worth_holding(const Expression& many, const Expression& factor) {
  const Polynomial* const p = factor.polynomial();
  return p != nullptr && many.parts.size() >= kLeastHeldParts &&
         ends_in_unknown(many.parts.rbegin()->first) && p->terms().size() >= kShortestHeldFactor &&
         many.parts.size() * p->terms().size() >= kLeastHeldTerms &&
         many.degree() + p->degree() <= kHighestHeldDegree;
}

Expression held(Expression factor) {
  const Polynomial* const p = factor.polynomial();
  return p == nullptr || p->is_constant() ? factor : Expression::of(Symbol::Kind::held, {std::move(factor)});
}

std::map<Product, Expression> by_held_factors(Expression e) {
  std::map<Product, Expression> groups;
  for (auto& [product, p] : e.parts) {
    Product symbols, others;
    std::ranges::partition_copy(product, std::back_inserter(symbols), std::back_inserter(others), is_held);
    groups[symbols].parts.emplace(std::move(others), std::move(p));
  }
  return groups;
}

Expression held_value(Arithmetic& arithmetic, const Product& symbols) {
  Expression value = Expression::of(Rational(1));
  for (const auto& [symbol, exponent] : symbols)
    value = arithmetic.multiply(value, arithmetic.power(symbol.argument(), exponent));
  return value;
}

Expression released(Arithmetic& arithmetic, Expression e) {
  if (!e.has(Symbol::Kind::held)) return e;
  Expression sum;
  for (const auto& [symbols, inner] : by_held_factors(std::move(e)))
    arithmetic.add(sum, 1, arithmetic.multiply_out(inner, held_value(arithmetic, symbols)));
  return sum;
}

Expression with_known_terms_released(Arithmetic& arithmetic, Expression e) {
  Expression known;
  for (auto part = e.parts.begin(); part != e.parts.end();) {
    if (ends_in_unknown(part->first) || std::ranges::none_of(part->first, is_held)) {
      ++part;
    } else {
      known.parts.insert(e.parts.extract(part++));
    }
  }
  arithmetic.add(e, 1, released(arithmetic, std::move(known)));
  return e;
}

}  // namespace lissos

#include "solver/algebra/expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "interp/base/limits.hpp"
#include "solver/algebra/limits.hpp"

namespace lissos {
namespace {

template <class Range, class Order>
std::strong_ordering lexicographic(const Range& a, const Range& b, Order order) {
  return std::lexicographical_compare_three_way(a.begin(), a.end(), b.begin(), b.end(), order);
}

std::strong_ordering polynomial_order(const Polynomial& a, const Polynomial& b) {
  if (a.family() != b.family()) return a.family() <=> b.family();
  return lexicographic(a.terms(), b.terms(), [](const auto& s, const auto& t) {
    return s.first != t.first ? s.first <=> t.first : s.second.compare(t.second) <=> 0;
  });
}

std::strong_ordering expression_order(const Expression& a, const Expression& b) {
  poll_limits();
  return lexicographic(a.parts, b.parts, [](const auto& s, const auto& t) {
    const std::strong_ordering order = s.first <=> t.first;
    return std::is_neq(order) ? order : polynomial_order(s.second, t.second);
  });
}

bool is_imaginary(const Product& product) {
  return !product.empty() && product[0].symbol.kind == Symbol::Kind::imaginary_unit;
}

/// Calls `visit` on the expression, and on the arguments of its symbols to any depth. Arguments that many
/// terms share are visited once.
void visit_nested(const Expression& e, const std::function<void(const Expression&)>& visit,
                  std::set<const void*>& seen) {
  visit(e);
  for (const auto& part : e.parts) {
    for (const SymbolPower& factor : part.first) {
      const auto& arguments = factor.symbol.arguments;
      if (!arguments || !seen.insert(arguments.get()).second) continue;
      for (const Expression& argument : *arguments) visit_nested(argument, visit, seen);
    }
  }
}

void visit_nested(const Expression& e, const std::function<void(const Expression&)>& visit) {
  std::set<const void*> seen;
  visit_nested(e, visit, seen);
}

}  // namespace

const Expression& Symbol::argument() const { return arguments->front(); }

std::strong_ordering operator<=>(const Symbol& a, const Symbol& b) {
  if (a.kind != b.kind) return a.kind <=> b.kind;
  if (a.index != b.index || a.arguments == b.arguments) return a.index <=> b.index;
  return lexicographic(*a.arguments, *b.arguments, expression_order);
}

Expression Expression::of(Polynomial p) {
  Expression e;
  if (!p.is_zero()) e.parts.emplace(Product(), std::move(p));
  return e;
}

Expression Expression::of(Symbol symbol) {
  Expression e;
  e.parts.emplace(Product{{std::move(symbol), 1}}, Polynomial(Rational(1)));
  return e;
}

Expression Expression::of(Symbol::Kind kind, std::vector<Expression> arguments) {
  std::int64_t depth = 1;
  for (const Expression& argument : arguments) {
    for (const auto& part : argument.parts) {
      for (const SymbolPower& factor : part.first) {
        if (factor.symbol.arguments) depth = std::max(depth, factor.symbol.index + 1);
      }
    }
  }
  if (depth > limits::kSymbolDepth) {
    throw ArithmeticFault(
        fmt::format("roots, quotients and sines are nested deeper than {}", limits::kSymbolDepth));
  }
  return of(Symbol{kind, depth, std::make_shared<const std::vector<Expression>>(std::move(arguments))});
}

Expression Expression::of(Affine a) {
  Expression e;
  for (auto& [unknown, p] : a) {
    Product symbols;
    if (unknown != kNoUnknown) symbols.push_back({{Symbol::Kind::unknown, unknown}, 1});
    e.parts.emplace_hint(e.parts.end(), std::move(symbols), std::move(p));
  }
  return e;
}

const Polynomial* Expression::polynomial() const {
  static const Polynomial zero;
  if (parts.empty()) return &zero;
  return parts.rbegin()->first.empty() ? &parts.begin()->second : nullptr;
}

std::optional<Rational> Expression::number() const {
  const Polynomial* p = polynomial();
  return p != nullptr && p->is_constant() ? std::optional(p->coefficient({})) : std::nullopt;
}

int Expression::sole_coordinate() const {
  const Polynomial* p = polynomial();
  if (p == nullptr || p->terms().size() != 1) return -1;
  const auto& [monomial, coefficient] = *p->terms().begin();
  return degree_of(monomial) == 1 && coefficient == 1 ? monomial[0].variable : -1;
}

std::vector<int> Expression::sole_variable() const {
  if (const int i = sole_coordinate(); i >= 0) return {i};
  if (parts.size() != 2) return {};
  const int i = real_part(*this).sole_coordinate();
  return i >= 0 && *this == variable_at(i, true) ? std::vector{i, i + 1} : std::vector<int>();
}

void Expression::for_each_symbol(const std::function<void(const Symbol&)>& visit) const {
  visit_nested(*this, [&](const Expression& e) {
    for (const auto& part : e.parts) {
      for (const SymbolPower& factor : part.first) visit(factor.symbol);
    }
  });
}

bool Expression::has(Symbol::Kind kind) const {
  bool found = false;
  for_each_symbol([&](const Symbol& symbol) { found |= symbol.kind == kind; });
  return found;
}

bool Expression::has_variables() const {
  bool found = false;
  visit_nested(*this, [&](const Expression& e) {
    found = found || std::ranges::any_of(e.parts, [](const auto& p) { return !p.second.is_constant(); });
  });
  return found;
}

std::vector<int> Expression::coordinates() const {
  std::set<int> found;
  visit_nested(*this, [&](const Expression& e) {
    for (const auto& part : e.parts) {
      for (const int i : part.second.variables()) found.insert(i);
    }
  });
  return {found.begin(), found.end()};
}

bool Expression::is_real() const {
  return std::ranges::none_of(parts, [](const auto& part) { return is_imaginary(part.first); });
}

bool Expression::is_affine() const {
  return std::ranges::all_of(parts, [](const auto& part) {
    const Product& product = part.first;
    return product.empty() || (product.size() == 1 && product[0].symbol.kind == Symbol::Kind::unknown &&
                               product[0].exponent == 1);
  });
}

int Expression::degree() const {
  int highest = 0;
  std::map<const void*, int> held_degrees;
  for (const auto& [product, p] : parts) {
    int own = p.degree();
    for (const auto& [symbol, exponent] : product) {
      if (symbol.kind != Symbol::Kind::held) continue;
      const auto [known, is_new] = held_degrees.try_emplace(symbol.arguments.get());
      if (is_new) known->second = symbol.argument().degree();
      own += exponent * known->second;
    }
    highest = std::max(highest, own);
  }
  return highest;
}

int Expression::degree_in_unknowns() const {
  int highest = 0;
  for (const auto& part : parts) {
    int sum = 0;
    for (const auto& [symbol, exponent] : part.first)
      sum += symbol.kind == Symbol::Kind::unknown ? exponent : 0;
    highest = std::max(highest, sum);
  }
  return highest;
}

Affine affine_form(Expression e) {
  Affine a;
  for (auto& [product, p] : e.parts) {
    a.emplace_hint(a.end(), product.empty() ? kNoUnknown : static_cast<int>(product[0].symbol.index),
                   std::move(p));
  }
  return a;
}

Expression negated(Expression e) {
  for (auto& part : e.parts) part.second *= -1;
  return e;
}

Expression conjugate(Expression e) {
  for (auto& [product, p] : e.parts) {
    if (is_imaginary(product)) p *= -1;
  }
  return e;
}

Expression real_part(Expression e) {
  std::erase_if(e.parts, [](const auto& part) { return is_imaginary(part.first); });
  return e;
}

Expression imaginary_part(Expression e) {
  Expression result;
  for (auto& [product, p] : e.parts) {
    if (is_imaginary(product))
      result.parts.emplace(Product(product.begin() + 1, product.end()), std::move(p));
  }
  return result;
}

Expression variable_at(int coordinate, bool complex) {
  Expression e = Expression::of(Polynomial::variable(coordinate));
  if (complex)
    e.parts.emplace(Product{{{Symbol::Kind::imaginary_unit}, 1}}, Polynomial::variable(coordinate + 1));
  return e;
}

bool depends_on(const Symbol& symbol, int coordinate) {
  return symbol.arguments && std::ranges::any_of(*symbol.arguments, [&](const Expression& argument) {
           return std::ranges::binary_search(argument.coordinates(), coordinate);
         });
}

}  // namespace lissos

#include "solver/algebra/expression_text.hpp"

#include <fmt/format.h>

#include "interp/base/limits.hpp"
#include "solver/algebra/elementary.hpp"
#include "solver/algebra/held.hpp"
#include "solver/poly/printing.hpp"

namespace lissos {
namespace {

std::string factor_text(const SymbolPower& factor, const ExpressionNames& names, int digits) {
  const Symbol& symbol = factor.symbol;
  const std::string inner = symbol.arguments ? matrix_text(*symbol.arguments, names, digits) : "";
  if (symbol.kind == Symbol::Kind::reciprocal) return fmt::format("({})^-{}", inner, factor.exponent);
  std::string text = symbol.kind == Symbol::Kind::unknown ? names.unknown(symbol) : symbol_name(symbol.kind);
  if (symbol.arguments) text += "(" + inner + ")";
  return factor.exponent == 1 ? text : fmt::format("{}^{}", text, factor.exponent);
}

/// Writes each held factor once.
std::string held_text(const Expression& e, const ExpressionNames& names, int digits) {
  std::string text;
  for (const auto& [symbols, inner] : by_held_factors(e)) {
    text += (text.empty() ? "(" : " + (") + expression_text(inner, names, digits) + ")";
    for (const SymbolPower& factor : symbols) text += "*" + factor_text(factor, names, digits);
  }
  return text;
}

}  // namespace

const char* symbol_name(Symbol::Kind kind) {
  // In the order of the kinds.
  constexpr const char* kNames[] = {"im", "pi", "sqrt", "", "cos", "sin", "logdet", "", ""};
  return kNames[static_cast<int>(kind)];
}

std::string expression_text(const Expression& e, const ExpressionNames& names, int digits) {
  if (e.has(Symbol::Kind::held)) return held_text(e, names, digits);
  std::string text;
  for (const auto& [symbols, p] : e.parts) {
    poll_limits();
    const std::vector<int> coordinates = p.variables();
    std::vector<std::string> own;
    own.reserve(coordinates.size());
    for (const int i : coordinates) own.push_back(names.coordinate(i));
    const bool bracketed = !symbols.empty() && p.terms().size() > 1;
    std::string term = pop_text(renumber(p, coordinates), own, digits);
    const bool negative = !bracketed && term[0] == '-';
    text += text.empty() ? (negative ? "-" : "") : (negative ? " - " : " + ");
    if (negative) term.erase(0, 1);
    if (bracketed) term.insert(0, 1, '(').push_back(')');
    if (term == "1" && !symbols.empty() && p.is_constant()) term.clear();
    for (const SymbolPower& factor : symbols)
      term += (term.empty() ? "" : "*") + factor_text(factor, names, digits);
    text += term;
  }
  return text.empty() ? "0" : text;
}

std::string matrix_text(std::span<const Expression> entries, const ExpressionNames& names, int digits) {
  const auto order = static_cast<std::size_t>(matrix_order(entries.size()));
  std::string text;
  for (std::size_t k = 0; k < entries.size(); ++k)
    text += (k == 0 ? "" : k % order == 0 ? "; " : ", ") + expression_text(entries[k], names, digits);
  return order == 1 ? text : "[" + text + "]";
}

}  // namespace lissos

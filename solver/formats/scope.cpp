#include "solver/formats/scope.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "interp/base/multi_index.hpp"
#include "solver/formats/limits.hpp"
#include "solver/formats/pop_lexer.hpp"

namespace lissos {

bool is_statement_word(std::string_view lowercase_word) {
  constexpr auto kWords = std::to_array<std::string_view>(
      {"variables", "variable", "complex", "unknowns", "unknown", "polynomial", "let", "minimize", "minimise",
       "maximize", "maximise", "subject", "s.t.", "symmetry"});
  return std::ranges::find(kWords, lowercase_word) != kWords.end();
}

bool is_reserved_word(std::string_view lowercase_word) {
  constexpr auto kWords = std::to_array<std::string_view>(
      {"is", "on", "im", "cheb", "conj", "abs2", "real", "imag", "diff", "integral", "subs"});
  return is_statement_word(lowercase_word) || std::ranges::find(kWords, lowercase_word) != kWords.end();
}

void Scope::require_new(const std::string& name) const {
  if (!is_pop_name(name)) {
    throw ArithmeticFault(fmt::format("'{}' is not a name: use a letter, then letters, digits or '_'", name));
  }
  if (is_reserved_word(name))
    throw ArithmeticFault(fmt::format("'{}' is a keyword and cannot be a name", name));
  if (values_.contains(name)) throw ArithmeticFault(fmt::format("'{}' is declared twice", name));
}

void Scope::define(const std::string& name, Expression value) {
  require_new(name);
  values_.emplace(name, std::move(value));
}

void Scope::declare_variable(const std::string& name, bool complex) {
  const int coordinate = statement.coordinates();
  if (coordinate >= limits::kVariables)
    throw ArithmeticFault(fmt::format("there are more than {} variables", limits::kVariables));
  define(name, {affine_of(Polynomial::variable(coordinate)),
                complex ? affine_of(Polynomial::variable(coordinate + 1)) : Affine()});
  variable_indices_.emplace(name, statement.variables.size());
  statement.variables.push_back({name, complex, coordinate});
}

void Scope::import_variable(const std::string& name) {
  // Names are shown on terminals.
  if (name.empty() || std::ranges::any_of(name, [](unsigned char c) { return c < 0x20 || c == 0x7F; }))
    throw ArithmeticFault("a name must not be empty or hold control characters");
  const int coordinate = statement.coordinates();
  if (!values_.emplace(name, Expression::of(Polynomial::variable(coordinate))).second)
    throw ArithmeticFault(fmt::format("'{}' is declared twice", name));
  variable_indices_.emplace(name, statement.variables.size());
  statement.variables.push_back({name, false, coordinate});
}

void Scope::declare_unknown(const std::string& name) {
  const int first = statement.scalar_unknowns();
  if (first >= limits::kUnknowns)
    throw ArithmeticFault(fmt::format("there are more than {} unknowns", limits::kUnknowns));
  define(name, {{{first, Polynomial(Rational(1))}}, {}});
  statement.unknowns.push_back({name, first, 1, false, 0, {}});
}

void Scope::declare_polynomial(const std::string& name, int degree, std::vector<const Variable*> variables) {
  if (variables.empty()) {
    for (const Variable& variable : statement.variables) variables.push_back(&variable);
  }
  if (variables.empty()) throw ArithmeticFault("an unknown polynomial needs variables; declare them first");
  Unknown unknown{name, statement.scalar_unknowns(), 0, true, degree, {}};
  for (const Variable* variable : variables) {
    unknown.coordinates.push_back(variable->coordinate);
    if (variable->complex) unknown.coordinates.push_back(variable->coordinate + 1);
  }
  std::ranges::sort(unknown.coordinates);
  if (std::ranges::adjacent_find(unknown.coordinates) != unknown.coordinates.end()) {
    throw ArithmeticFault(fmt::format("'{}' lists a variable twice", name));
  }
  const auto coordinates = static_cast<int>(unknown.coordinates.size());
  const double count = count_multi_indices(coordinates, degree);
  if (unknown.first + count > limits::kUnknowns || count * coordinates > 100.0 * limits::kUnknowns) {
    throw ArithmeticFault(
        fmt::format("'{}' has {:.3g} coefficients, which is too many unknowns", name, count));
  }
  unknown.count = static_cast<int>(count);
  Expression value;
  int index = unknown.first;
  for (Monomial& monomial : unknown.basis())
    value.real.emplace(index++, Polynomial(Family::chebyshev, std::move(monomial)));
  define(name, std::move(value));
  statement.unknowns.push_back(std::move(unknown));
}

const Expression* Scope::find(std::string_view name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? nullptr : &found->second;
}

const Variable* Scope::find_variable(std::string_view name) const {
  const auto found = variable_indices_.find(name);
  return found == variable_indices_.end() ? nullptr : &statement.variables[found->second];
}

}  // namespace lissos

#include "solver/formats/scope.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "interp/base/limits.hpp"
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

void Scope::add(const std::string& name, Entry entry) {
  poll_limits();
  if (!is_pop_name(name)) {
    throw ArithmeticFault(fmt::format("'{}' is not a name: use a letter, then letters, digits or '_'", name));
  }
  if (is_reserved_word(name))
    throw ArithmeticFault(fmt::format("'{}' is a keyword and cannot be a name", name));
  if (!entries_.emplace(name, std::move(entry)).second)
    throw ArithmeticFault(fmt::format("'{}' is declared twice", name));
}

void Scope::define(const std::string& name, Expression value, std::vector<int> arguments) {
  std::ranges::sort(arguments);
  arguments.erase(std::unique(arguments.begin(), arguments.end()), arguments.end());
  add(name, {Kind::definition, std::move(value), std::move(arguments)});
}

void Scope::define(const std::string& name, Affine value) {
  const std::vector<Variable>& variables = statement.variables;
  std::vector<int> arguments;
  for (const auto& part : value) {
    for (const int coordinate : part.second.variables()) {
      const auto after = std::ranges::upper_bound(variables, coordinate, {}, &Variable::coordinate);
      arguments.push_back(static_cast<int>(after - variables.begin()) - 1);
    }
  }
  define(name, {std::move(value), {}}, std::move(arguments));
}

void Scope::declare_variable(const std::string& name, bool complex) {
  const int coordinate = statement.coordinates();
  if (coordinate >= limits::kVariables)
    throw ArithmeticFault(fmt::format("there are more than {} variables", limits::kVariables));
  Expression value = Expression::of(Polynomial::variable(coordinate));
  if (complex) value.imaginary = affine_of(Polynomial::variable(coordinate + 1));
  add(name, {Kind::variable, std::move(value), {static_cast<int>(statement.variables.size())}});
  statement.variables.push_back({name, complex, coordinate});
}

void Scope::import_variable(const std::string& name) {
  poll_limits();
  // Names are shown on terminals.
  if (name.empty() || std::ranges::any_of(name, [](unsigned char c) { return c < 0x20 || c == 0x7F; }))
    throw ArithmeticFault("a name must not be empty or hold control characters");
  const int coordinate = statement.coordinates();
  Entry entry{Kind::variable,
              Expression::of(Polynomial::variable(coordinate)),
              {static_cast<int>(statement.variables.size())}};
  if (!entries_.emplace(name, std::move(entry)).second)
    throw ArithmeticFault(fmt::format("'{}' is declared twice", name));
  statement.variables.push_back({name, false, coordinate});
}

void Scope::declare_unknown(const std::string& name) {
  const int first = statement.scalar_unknowns();
  if (first >= limits::kUnknowns)
    throw ArithmeticFault(fmt::format("there are more than {} unknowns", limits::kUnknowns));
  add(name, {Kind::unknown, {{{first, Polynomial(Rational(1))}}, {}}, {}});
  statement.unknowns.push_back({name, first, 1, false, 0, {}});
}

void Scope::declare_polynomial(const std::string& name, int degree, std::vector<const Variable*> variables) {
  if (variables.empty()) {
    for (const Variable& variable : statement.variables) variables.push_back(&variable);
  }
  if (variables.empty()) throw ArithmeticFault("an unknown polynomial needs variables; declare them first");
  Unknown unknown{name, statement.scalar_unknowns(), 0, true, degree, {}};
  std::vector<int> arguments;
  for (const Variable* variable : variables) {
    arguments.push_back(static_cast<int>(variable - statement.variables.data()));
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
  for (Monomial& monomial : unknown.basis()) {
    poll_limits();
    value.real.emplace(index++, Polynomial(Family::chebyshev, std::move(monomial)));
  }
  add(name, {Kind::polynomial, std::move(value), std::move(arguments)});
  statement.unknowns.push_back(std::move(unknown));
}

const Scope::Entry* Scope::find(std::string_view name) const {
  const auto found = entries_.find(name);
  return found == entries_.end() ? nullptr : &found->second;
}

const Variable* Scope::find_variable(std::string_view name) const {
  const Entry* entry = find(name);
  return entry != nullptr && entry->kind == Kind::variable ? &statement.variables[entry->arguments[0]]
                                                           : nullptr;
}

}  // namespace lissos

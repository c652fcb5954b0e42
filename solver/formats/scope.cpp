#include "solver/formats/scope.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"
#include "solver/algebra/fixing.hpp"
#include "solver/formats/limits.hpp"
#include "solver/formats/pop_lexer.hpp"
#include "solver/reduce/reformulation/combinations.hpp"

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

void require_name(const std::string& name) {
  if (!is_pop_name(name)) {
    throw ArithmeticFault(fmt::format("'{}' is not a name: use a letter, then letters, digits or '_'", name));
  }
  if (is_reserved_word(name))
    throw ArithmeticFault(fmt::format("'{}' is a keyword and cannot be a name", name));
}

void Scope::enter(const std::string& name, Entry entry) {
  poll_limits();
  require_name(name);
  if (!entries_.emplace(name, std::move(entry)).second)
    throw ArithmeticFault(fmt::format("'{}' is declared twice", name));
}

void Scope::define(const std::string& name, Expression value, std::vector<int> arguments) {
  std::ranges::sort(arguments);
  arguments.erase(std::unique(arguments.begin(), arguments.end()), arguments.end());
  enter(name, {Kind::definition, std::move(value), std::move(arguments)});
}

void Scope::define(const std::string& name, Affine value) {
  std::vector<int> arguments;
  for (const auto& part : value) {
    for (const int coordinate : part.second.variables())
      arguments.push_back(variable_of(statement, coordinate));
  }
  define(name, Expression::of(std::move(value)), std::move(arguments));
}

void Scope::begin_function(const std::vector<std::string>& parameters) {
  if (parameters.size() > limits::kVariablesInTerm)
    throw ArithmeticFault(fmt::format("a function has more than {} parameters", limits::kVariablesInTerm));
  decltype(parameters_) own;
  for (const std::string& name : parameters) {
    require_name(name);
    const int coordinate = kFirstParameter + static_cast<int>(own.size());
    if (!own.emplace(name, Entry{Kind::parameter, variable_at(coordinate, false), {}}).second)
      throw ArithmeticFault(fmt::format("'{}' is declared twice", name));
  }
  parameters_ = std::move(own);
}

void Scope::define_function(const std::string& name, Expression value) {
  std::vector<std::string> names(parameters_.size());
  for (const auto& [own, entry] : parameters_) names[entry.value.sole_coordinate() - kFirstParameter] = own;
  parameters_.clear();
  enter(name, {Kind::function, std::move(value), {}, std::move(names)});
}

void Scope::declare_variable(const std::string& name, bool complex) {
  const int coordinate = statement.coordinates();
  if (coordinate >= limits::kVariables)
    throw ArithmeticFault(fmt::format("there are more than {} variables", limits::kVariables));
  enter(name,
        {Kind::variable, variable_at(coordinate, complex), {static_cast<int>(statement.variables.size())}});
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
  enter(name, {Kind::unknown, Expression::of(Symbol{Symbol::Kind::unknown, first}), {}});
  unknowns_.emplace(name, statement.unknowns.size());
  statement.unknowns.push_back({name, first, 1, false, 0, {}});
}

void Scope::declare_polynomial(Arithmetic& arithmetic, const std::string& name, Shape shape,
                               std::vector<const Variable*> variables) {
  if (variables.empty()) {
    for (const Variable& variable : statement.variables) variables.push_back(&variable);
  }
  if (variables.empty()) throw ArithmeticFault("an unknown polynomial needs variables; declare them first");
  const int first = statement.scalar_unknowns();
  std::vector<int> arguments;
  std::vector<int> coordinates;
  for (const Variable* variable : variables) {
    arguments.push_back(static_cast<int>(variable - statement.variables.data()));
    coordinates.push_back(variable->coordinate);
    if (variable->complex) coordinates.push_back(variable->coordinate + 1);
  }
  std::ranges::sort(coordinates);
  const Declaration declared =
      checked_declaration({name, coordinates, shape, first}, limits::kUnknowns - first);
  enter(name, {Kind::polynomial, unknown_value(arithmetic, declared), std::move(arguments)});
  const int degree = declared.shape.degree;
  const auto count = static_cast<int>(count_multi_indices(static_cast<int>(coordinates.size()), degree));
  if (!declared.shape.is_full()) shapes.emplace(statement.unknowns.size(), declared.shape);
  unknowns_.emplace(name, statement.unknowns.size());
  statement.unknowns.push_back({name, first, count, true, degree, std::move(coordinates)});
}

void Scope::declare_combination(Arithmetic& arithmetic, const std::string& name, const Shape& shape,
                                std::span<const Expression> arguments) {
  Expression sum = unknown_combination(arithmetic, name, arguments, shape, [this](const std::string& scalar) {
    declare_unknown(scalar);
    return find(scalar)->value;
  });
  std::vector<int> coordinates;
  for (const Expression& argument : arguments)
    std::ranges::copy(argument.sole_variable(), std::back_inserter(coordinates));
  // Plain variables are its arguments in their own order.
  if (!std::ranges::is_permutation(coordinates, sum.coordinates())) coordinates = sum.coordinates();
  std::vector<int> places;
  for (const int coordinate : coordinates) {
    if (const int place = variable_of(statement, coordinate); places.empty() || places.back() != place)
      places.push_back(place);
  }
  enter(name, {Kind::definition, std::move(sum), std::move(places)});
  combinations.push_back(name);
}

Values Scope::values_for(const std::string& name, Expression value) const {
  if (const Unknown* const unknown = find_unknown(name)) {
    const std::size_t place = unknown - statement.unknowns.data();
    require_value_of(*this, place, value);
    return {{place, std::move(value)}};
  }
  const Entry* const entry = find(name);
  if (entry == nullptr || entry->kind != Kind::definition)
    throw ArithmeticFault(fmt::format("the problem has no unknown '{:.40}'", name));
  Arithmetic arithmetic(HUGE_VAL);
  Values values;
  for (const auto& [symbol, number] : matched_scalars(arithmetic, entry->value, value, name)) {
    const Unknown& owner = owner_of(statement, symbol.index);
    if (owner.polynomial)
      throw ArithmeticFault(
          fmt::format("'{:.40}' holds '{:.40}', which takes a value of its own", name, owner.name));
    values.emplace(place_of(statement, symbol.index), Expression::of(number));
  }
  return values;
}

const Unknown* Scope::find_unknown(std::string_view name) const {
  const auto found = unknowns_.find(name);
  return found == unknowns_.end() ? nullptr : &statement.unknowns[found->second];
}

const Scope::Entry* Scope::find(std::string_view name) const {
  if (const auto parameter = parameters_.find(name); parameter != parameters_.end())
    return &parameter->second;
  const auto found = entries_.find(name);
  return found == entries_.end() ? nullptr : &found->second;
}

const Variable* Scope::find_variable(std::string_view name) const {
  const Entry* entry = find(name);
  return entry != nullptr && entry->kind == Kind::variable ? &statement.variables[entry->arguments[0]]
                                                           : nullptr;
}

}  // namespace lissos

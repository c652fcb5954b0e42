#include "solver/api/models/free_expressions.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <mutex>
#include <nlohmann/json.hpp>
#include <random>
#include <utility>

#include "solver/algebra/held.hpp"
#include "solver/algebra/substitution.hpp"
#include "solver/reduce/reformulation/combinations.hpp"

namespace lissos {
namespace {

struct VariableTable {
  std::mutex mutex;
  /// With one entry for each coordinate.
  std::vector<Variable> owners;
  std::map<std::pair<std::string, bool>, int> coordinates;
};

VariableTable& variable_table() {
  static VariableTable table;
  return table;
}

struct DeclarationTable {
  std::mutex mutex;
  std::int64_t next = 0;
  std::uint64_t random = (std::uint64_t{std::random_device()()} << 32) + std::random_device()();
  /// By their identities. Those that have ended are taken out when there are so many.
  std::map<std::string, std::weak_ptr<const Declaration>> living;
  std::size_t sweep_at = 1;
};

DeclarationTable& declaration_table() {
  static DeclarationTable table;
  return table;
}

/// Whether a name with a number at its end comes first, so that x2 is before x10.
bool is_naturally_before(const Variable& a, const Variable& b) {
  const auto key = [](const std::string& name) {
    return std::tuple(name.substr(0, name.find_last_not_of("0123456789") + 1), name.size(), name);
  };
  return key(a.name) < key(b.name);
}

std::vector<Variable> variables_at(const std::set<int>& coordinates) {
  std::vector<Variable> variables;
  for (const int i : coordinates) {
    Variable variable = free_variable_at(i);
    if (variables.empty() || variables.back().coordinate != variable.coordinate)
      variables.push_back(std::move(variable));
  }
  std::ranges::sort(variables, is_naturally_before);
  return variables;
}

std::string free_coordinate_name(int coordinate) {
  const Variable owner = free_variable_at(coordinate);
  return owner.complex ? fmt::format("{}({})", coordinate == owner.coordinate ? "real" : "imag", owner.name)
                       : owner.name;
}

Json parts_json(Arithmetic& arithmetic, const Expression& e) {
  Json parts = Json::array();
  for (const auto& [symbols, p] : e.parts) {
    Json factors = Json::array(), terms = Json::array();
    for (const auto& [symbol, exponent] : symbols) {
      const bool reciprocal = symbol.kind == Symbol::Kind::reciprocal;
      Json factor = {{"kind", reciprocal           ? "reciprocal"
                              : symbol.declaration ? "unknown"
                                                   : symbol_name(symbol.kind)},
                     {"power", exponent}};
      if (symbol.declaration) factor["name"] = symbol.declaration->name;
      if (symbol.declaration && !symbol.declaration->coordinates.empty())
        factor["index"] = symbol.index - symbol.declaration->first;
      for (std::size_t k = 0; symbol.arguments && k < symbol.arguments->size(); ++k)
        factor["arguments"].push_back(parts_json(arithmetic, (*symbol.arguments)[k]));
      factors.push_back(std::move(factor));
    }
    const Polynomial in_monomials = arithmetic.converted(p, Family::monomial);
    for (const auto& [monomial, coefficient] : in_monomials.terms()) {
      Json powers = Json::object();
      for (const auto [i, k] : monomial) powers[free_coordinate_name(i)] = k;
      terms.push_back({{"coefficient", coefficient.str()}, {"powers", std::move(powers)}});
    }
    parts.push_back({{"factors", std::move(factors)}, {"terms", std::move(terms)}});
  }
  return parts;
}

/// Where the variables and the unknowns of some free expressions go in a scope.
class Translation {
 public:
  /// Throws if a name is taken by something else.
  Translation(const Scope& scope, const std::map<std::int64_t, std::size_t>& places,
              std::span<Expression* const> expressions) {
    std::set<int> used;
    for (const Expression* e : expressions) {
      for (const int i : e->coordinates()) used.insert(i);
      e->for_each_symbol([&](const Symbol& symbol) {
        if (symbol.declaration &&
            declarations_.emplace(symbol.declaration->first, symbol.declaration.get()).second)
          used.insert(symbol.declaration->coordinates.begin(), symbol.declaration->coordinates.end());
      });
    }
    int next = scope.statement.coordinates();
    for (const Variable& variable : variables_at(used)) {
      const Variable* const known = scope.find_variable(variable.name);
      if (known == nullptr || known->complex != variable.complex)
        take_name(scope, new_variables.emplace_back(variable).name);
      for (int part = 0; part <= (variable.complex ? 1 : 0); ++part)
        coordinates_[variable.coordinate + part] = known != nullptr ? known->coordinate + part : next++;
    }
    std::int64_t scalar = scope.statement.scalar_unknowns();
    for (const auto& [first, declaration] : declarations_) {
      const auto known = places.find(first);
      if (known == places.end()) take_name(scope, new_unknowns.emplace_back(declaration)->name);
      const std::int64_t count = number_scalars(
          *declaration, known == places.end() ? scalar : scope.statement.unknowns[known->second].first);
      if (known == places.end()) scalar += count;
    }
    if (next > limits::kVariables || scalar > limits::kUnknowns)
      throw ArithmeticFault(fmt::format("there are more than {} variables or unknowns", limits::kUnknowns));
  }

  Expression operator()(Arithmetic& arithmetic, const Expression& e) const {
    const SymbolMap symbols = [this](const Symbol& symbol) -> std::optional<Expression> {
      if (!symbol.declaration) return std::nullopt;
      const Declaration& own = *symbol.declaration;
      return Expression::of(Symbol{Symbol::Kind::unknown, scalars_.at(own.first)[symbol.index - own.first]});
    };
    return replaced(arithmetic, e, symbols,
                    [this](const Polynomial& p) { return Expression::of(relabelled(p, coordinates_)); });
  }

  std::vector<Variable> new_variables;
  std::vector<const Declaration*> new_unknowns;

 private:
  void take_name(const Scope& scope, const std::string& name) {
    if (scope.find(name) != nullptr || !taken_.insert(name).second)
      throw ArithmeticFault(fmt::format("two different variables or unknowns have the name '{}'", name));
  }

  /// The graded order of the coefficients follows that of the variables, which may differ in the scope.
  std::int64_t number_scalars(const Declaration& declaration, std::int64_t first) {
    std::vector<int> own;
    own.reserve(declaration.coordinates.size());
    for (const int i : declaration.coordinates) own.push_back(coordinates_.at(i));
    std::ranges::sort(own);
    std::vector<std::int64_t>& numbers = scalars_[declaration.first];
    for (const Monomial& member : declaration.basis())
      numbers.push_back(
          first + graded_rank(renumber(relabelled(member, coordinates_), own), static_cast<int>(own.size())));
    return std::ssize(numbers);
  }

  std::map<std::int64_t, const Declaration*> declarations_;
  std::map<int, int> coordinates_;
  std::map<std::int64_t, std::vector<std::int64_t>> scalars_;
  std::set<std::string> taken_;
};

}  // namespace

Variable free_variable(const std::string& name, bool complex) {
  require_name(name);
  VariableTable& table = variable_table();
  const std::lock_guard lock(table.mutex);
  const auto [place, is_new] = table.coordinates.try_emplace({name, complex}, table.owners.size());
  if (is_new) table.owners.insert(table.owners.end(), complex ? 2 : 1, {name, complex, place->second});
  return table.owners[place->second];
}

Variable free_variable_at(int coordinate) {
  VariableTable& table = variable_table();
  const std::lock_guard lock(table.mutex);
  return table.owners[coordinate];
}

std::shared_ptr<const Declaration> free_declaration(Declaration declaration) {
  require_name(declaration.name);
  declaration = checked_declaration(std::move(declaration), limits::kUnknowns);
  DeclarationTable& table = declaration_table();
  const std::lock_guard lock(table.mutex);
  if (auto known =
          table.living.contains(declaration.identity) ? table.living[declaration.identity].lock() : nullptr) {
    if (known->basis() != declaration.basis())
      throw ArithmeticFault("two different unknowns have one identity");
    return known;
  }
  if (table.living.size() >= table.sweep_at) {
    std::erase_if(table.living, [](const auto& entry) { return entry.second.expired(); });
    table.sweep_at = 2 * table.living.size() + 1;
  }
  declaration.first = std::exchange(table.next, table.next + limits::kUnknowns);
  // A forked process has its parent's random number, but neither its own number nor the same clock.
  if (declaration.identity.empty()) {
    declaration.identity = fmt::format("{:x}-{}-{:x}-{:x}", table.random, getpid(), declaration.first,
                                       std::chrono::steady_clock::now().time_since_epoch().count());
  }
  auto owner = std::make_shared<const Declaration>(std::move(declaration));
  table.living[owner->identity] = owner;
  return owner;
}

Expression free_unknown(Arithmetic& arithmetic, Declaration declaration) {
  const std::shared_ptr<const Declaration> owner = free_declaration(std::move(declaration));
  return unknown_value(arithmetic, *owner, owner);
}

Expression free_combination(Arithmetic& arithmetic, const std::string& name,
                            std::span<const Expression> arguments, const Shape& shape) {
  require_name(name);
  return unknown_combination(arithmetic, name, arguments, shape,
                             [&](const std::string& scalar) { return free_unknown(arithmetic, {scalar}); });
}

ExpressionNames free_names() {
  return {free_coordinate_name, [](const Symbol& symbol) {
            const Declaration& own = *symbol.declaration;
            return own.coordinates.empty()
                       ? own.name
                       : fmt::format("coefficient({}, {})", own.name, symbol.index - own.first);
          }};
}

Json expression_json(Arithmetic& arithmetic, const Expression& e, bool with_terms) {
  Json object = {{"degree", e.degree()},
                 {"variables", Json::array()},
                 {"real", e.is_real()},
                 {"has_unknowns", e.has_unknowns()}};
  const std::vector<int> coordinates = e.coordinates();
  for (const Variable& variable : variables_at({coordinates.begin(), coordinates.end()}))
    object["variables"].push_back({{"name", variable.name}, {"complex", variable.complex}});
  if (with_terms) object["parts"] = parts_json(arithmetic, released(arithmetic, e));
  return object;
}

void Adoptions::adopt(Scope& scope, std::span<Expression* const> expressions,
                      const std::function<void()>& check) {
  const Translation translation(scope, places_, expressions);
  Arithmetic arithmetic(HUGE_VAL);
  std::vector<Expression> originals;
  for (Expression* e : expressions) {
    Expression own = translation(arithmetic, *e);
    // The originals keep their declarations alive.
    originals.push_back(std::exchange(*e, std::move(own)));
  }
  check();
  const WithoutLimits finishing;
  for (const Variable& variable : translation.new_variables)
    scope.declare_variable(variable.name, variable.complex);
  for (const Declaration* declaration : translation.new_unknowns) {
    places_.emplace(declaration->first, scope.statement.unknowns.size());
    std::vector<const Variable*> variables;
    for (const int i : declaration->coordinates) {
      const Variable owner = free_variable_at(i);
      if (owner.coordinate == i) variables.push_back(scope.find_variable(owner.name));
    }
    variables.empty()
        ? scope.declare_unknown(declaration->name)
        : scope.declare_polynomial(arithmetic, declaration->name, declaration->shape, variables);
  }
}

Expression Adoptions::solved(const Statement& statement, const Expression& e,
                             const std::function<Polynomial(std::size_t)>& value) const {
  std::map<std::int64_t, std::vector<Rational>> coefficients;
  Arithmetic arithmetic(HUGE_VAL);
  return replaced(arithmetic, e, [&](const Symbol& symbol) -> std::optional<Expression> {
    if (!symbol.declaration) return std::nullopt;
    const Declaration& own = *symbol.declaration;
    if (!places_.contains(own.first))
      throw ArithmeticFault(fmt::format("the unknown '{}' is not in the program that was solved", own.name));
    std::vector<Rational>& known = coefficients[own.first];
    if (known.empty()) {
      const Polynomial p = freed(statement, value(places_.at(own.first)));
      for (const Monomial& member : own.basis()) known.push_back(p.coefficient(member));
    }
    return Expression::of(known[symbol.index - own.first]);
  });
}

Expression in_scope(const Scope& scope, const Expression& value, const std::string& name) {
  if (value.has_unknowns())
    throw ArithmeticFault(fmt::format("the value of '{:.40}' holds an unknown", name));
  std::map<int, int> numbers;
  for (const int i : value.coordinates()) {
    const Variable free = free_variable_at(i);
    const Variable* const own = scope.find_variable(free.name);
    if (own == nullptr || own->complex != free.complex) {
      throw ArithmeticFault(
          fmt::format("the value of '{:.40}' depends on '{:.40}', which the problem lacks", name, free.name));
    }
    numbers[i] = own->coordinate + i - free.coordinate;
  }
  Arithmetic arithmetic(HUGE_VAL);
  return replaced(arithmetic, value, nullptr,
                  [&](const Polynomial& p) { return Expression::of(relabelled(p, numbers)); });
}

Polynomial freed(const Statement& statement, const Polynomial& p) {
  std::map<int, int> numbers;
  for (const int i : p.variables()) {
    const Variable& own = statement.variables[variable_of(statement, i)];
    numbers[i] = free_variable(own.name, own.complex).coordinate + i - own.coordinate;
  }
  return relabelled(p, numbers);
}

}  // namespace lissos

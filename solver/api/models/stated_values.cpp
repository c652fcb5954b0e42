#include "solver/api/models/stated_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "solver/algebra/substitution.hpp"
#include "solver/api/models/free_expressions.hpp"
#include "solver/formats/pop_reader.hpp"
#include "solver/reduce/reformulation/combinations.hpp"

namespace lissos {
namespace {

std::string_view without_spaces(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t")));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

/// The name of an array, from that of an entry.
std::string_view stem_of(std::string_view name) {
  return name.substr(0, name.find_last_not_of("0123456789_") + 1);
}

}  // namespace

Values resolved_values(const Scope& scope, Values in_text, const StatedValues& in_options, const char* kind) {
  // A problem need not use every entry of an array.
  std::set<std::string_view> used_arrays;
  for (const auto& entry : in_options) {
    if (scope.find(entry.first) != nullptr) used_arrays.insert(stem_of(entry.first));
  }
  for (const auto& [name, stated] : in_options) {
    if (stated.expression && scope.find(name) == nullptr && used_arrays.contains(stem_of(name))) continue;
    try {
      Expression value = stated.expression
                             ? in_scope(scope, *stated.expression, name)
                             : read_pop_expression(
                                   decode_source(fmt::format("<{} {:.40}>", kind, name), stated.text), scope);
      for (auto& [place, own] : scope.values_for(name, std::move(value))) in_text[place] = std::move(own);
    } catch (const ArithmeticFault& fault) {
      throw Error(Fault::input, fmt::format("{}: {}", kind, fault.what()));
    }
  }
  return in_text;
}

void assign_expression(StatedValues& values, const Expression& target, const Expression* value) {
  std::set<const Declaration*> owners;
  target.for_each_symbol([&](const Symbol& symbol) {
    if (symbol.declaration) owners.insert(symbol.declaration.get());
  });
  if (owners.empty()) throw ArithmeticFault("only an unknown can be given a value, and this has none");
  Arithmetic arithmetic(HUGE_VAL);
  const Declaration& first = **std::ranges::min_element(owners, {}, &Declaration::first);
  if (value == nullptr) {
    for (const Declaration* owner : owners) values.erase(owner->name);
  } else if (owners.size() == 1 && target == unknown_value(arithmetic, first)) {
    values[first.name] = {"", std::make_shared<const Expression>(*value)};
  } else if (std::ranges::all_of(owners, [](const Declaration* own) { return own->coordinates.empty(); })) {
    const std::string stem(owners.size() > 1 ? stem_of(first.name) : first.name);
    for (const auto& [symbol, number] : matched_scalars(arithmetic, target, *value, stem))
      values[symbol.declaration->name] = {"", std::make_shared<const Expression>(Expression::of(number))};
  } else {
    throw ArithmeticFault(
        fmt::format("this holds '{:.40}', but an unknown polynomial takes a value by itself", first.name));
  }
}

Expression with_values(Arithmetic& arithmetic, const Expression& e, const StatedValues& values) {
  std::map<std::int64_t, std::vector<Expression>> scalars;
  return replaced(arithmetic, e, [&](const Symbol& symbol) -> std::optional<Expression> {
    const auto stated = symbol.declaration ? values.find(symbol.declaration->name) : values.end();
    if (stated == values.end() || !stated->second.expression) return std::nullopt;
    const Declaration& own = *symbol.declaration;
    const auto [known, is_new] = scalars.try_emplace(own.first);
    if (is_new) {
      const Expression value = arithmetic.mapped(
          *stated->second.expression, 1, [](const Polynomial& p) { return in_family(p, Family::chebyshev); });
      for (const Monomial& member : own.basis())
        known->second.push_back(arithmetic.mapped(
            value, 0, [&](const Polynomial& p) { return Polynomial(p.coefficient(member)); }));
    }
    return known->second[symbol.index - own.first];
  });
}

bool assign_value(StatedValues& values, std::string_view text) {
  if (text == "none") {
    values.clear();
    return true;
  }
  const std::size_t sign = text.find('=');
  const std::string name(without_spaces(text.substr(0, sign)));
  if (sign == std::string_view::npos || name.empty()) return false;
  const std::string_view value = without_spaces(text.substr(sign + 1));
  values.erase(name);
  if (!value.empty()) values[name].text = value;
  return true;
}

}  // namespace lissos

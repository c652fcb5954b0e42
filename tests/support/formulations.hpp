#pragma once

#include "solver/algebra/evaluation.hpp"
#include "solver/algebra/substitution.hpp"
#include "solver/formats/pop_reader.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/solving.hpp"

namespace lissos::test {

/// Puts the printed unknowns into the scalar constraints as they were written, and evaluates those at random
/// points of their domains. Returns how many values it has checked.
inline int recheck_as_written(const std::string& text, const Result& result) {
  const Scope scope = read_pop(decode_source("test", text));
  std::vector<Rational> scalars;
  for (const Unknown& unknown : scope.statement.unknowns) {
    const Result& value = result["unknowns"][unknown.name];
    const Polynomial p =
        value.is_string()
            ? in_family(
                  *read_pop_expression(decode_source("value", value.get<std::string>()), scope).polynomial(),
                  Family::chebyshev)
            : Polynomial(Rational(value.get<double>()));
    for (const Monomial& member : unknown.basis()) scalars.push_back(p.coefficient(member));
  }
  constexpr std::size_t kPoints = 300;
  std::vector<int> coordinates;
  for (const Variable& variable : scope.statement.variables) coordinates.push_back(variable.coordinate);
  Random random(1);
  std::vector<double> points(kPoints * coordinates.size());
  for (double& x : points) x = 1.5 * random.normal();
  Arithmetic arithmetic(HUGE_VAL);
  const auto slack = [&](const Condition& condition) {
    const Expression solved = replaced(arithmetic, condition.p.entries[0], [&](const Symbol& symbol) {
      return symbol.kind == Symbol::Kind::unknown ? std::optional(Expression::of(scalars[symbol.index]))
                                                  : std::nullopt;
    });
    std::vector<long double> values = values_at(solved, coordinates, points, kPoints);
    for (long double& value : values) value = condition.relation == Relation::zero ? -std::abs(value) : value;
    return values;
  };
  int checked = 0;
  for (std::size_t k = 0; k < scope.statement.requirements.size(); ++k) {
    const Condition condition = scope.whole_condition(k);
    if (condition.p.size > 1) continue;
    std::vector<long double> values = slack(condition);
    for (const Condition& part : condition.domain) {
      const std::vector<long double> inside = slack(part);
      for (std::size_t i = 0; i < kPoints; ++i) values[i] = inside[i] >= 0 ? values[i] : HUGE_VALL;
    }
    checked += static_cast<int>(
        std::ranges::count_if(values, [](long double value) { return std::isfinite(value); }));
    CHECK(static_cast<double>(std::ranges::min(values)) >= -1e-7);
  }
  return checked;
}

/// Solves an SOS program and rechecks it: by its certificates if it is plain, and otherwise as it was
/// written.
inline Result solve_any_program(const std::string& text, const OptionList& options = {}) {
  if (read_pop(decode_source("test", text)).is_plain()) return solve_pop(text, options);
  Result result = solve_unchecked(text, options);
  if (result["status"] == "optimal") recheck_as_written(text, result);
  return result;
}

}  // namespace lissos::test

#include "solver/reduce/reformulation/workspace.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "solver/algebra/expression_text.hpp"
#include "solver/poly/printing.hpp"

namespace lissos {
namespace {

// A message shows this much of an expression.
constexpr std::size_t kShownCharacters = 60;
constexpr int kShownDigits = 6;

}  // namespace

void refuse(const std::string& label, const std::string& cause) {
  throw Error(Fault::input, label + ": " + cause);
}

Workspace::Workspace(const Statement& stated, int working_bits, AuxiliarySolver solver, Run& its_run)
    : run(its_run), solve(std::move(solver)), bits(working_bits), statement{stated.variables,
                                                                            stated.unknowns,
                                                                            {},
                                                                            stated.maximize,
                                                                            {},
                                                                            stated.symmetries} {}

int Workspace::add_variable(std::string name) {
  while (std::ranges::count(statement.variables, name, &Variable::name) > 0) name += '_';
  statement.variables.push_back({std::move(name), false, statement.coordinates()});
  return statement.variables.back().coordinate;
}

Expression Workspace::add_unknown() { return add_polynomial({}, 0); }

Expression Workspace::add_polynomial(std::vector<int> coordinates, int degree) {
  const int first = statement.scalar_unknowns();
  // No user's name begins with a digit.
  const Declaration declared{std::to_string(first), coordinates, {0, degree}, first};
  Expression value = unknown_value(arithmetic, declared);
  statement.unknowns.push_back({declared.name, first, static_cast<int>(value.parts.size()),
                                !coordinates.empty(), degree, coordinates});
  return value;
}

void Workspace::require_semidefinite(std::vector<Expression> lower, int size, const std::string& label) {
  appended.push_back(plain_requirement({Relation::nonnegative, {std::move(lower), size, false}, {}, label}));
}

Expression Workspace::sum(Expression a, const Expression& b, int sign) {
  arithmetic.add(a, sign, b);
  return a;
}

Condition Workspace::with_added_diagonal(Condition condition, const Expression& amount) {
  auto entry = condition.p.entries.begin();
  for (const Position position : entry_positions(condition.p.size, condition.p.hermitian)) {
    if (position.row == position.column) arithmetic.add(*entry, 1, amount);
    ++entry;
  }
  return condition;
}

std::string Workspace::coordinate_name(int coordinate) const {
  return coordinate_names(statement.variables)[coordinate];
}

std::string Workspace::text(const Expression& e) const {
  const std::vector<std::string> names = coordinate_names(statement.variables);
  const std::string whole =
      expression_text(e,
                      {[&](int i) { return names[i]; },
                       [&](const Symbol& symbol) { return owner_of(statement, symbol.index).name; }},
                      kShownDigits);
  const std::size_t cut = whole.find(' ', kShownCharacters);
  return cut == std::string::npos ? whole : whole.substr(0, cut) + " ...";
}

std::vector<Constraint> polynomial_constraints(const std::vector<Condition>& conditions) {
  std::vector<Constraint> constraints;
  for (const Condition& condition : conditions) {
    if (std::ranges::all_of(condition.p.entries,
                            [](const Expression& e) { return e.polynomial() != nullptr; }))
      constraints.push_back(constraint_of(plain_requirement(condition)));
  }
  return constraints;
}

}  // namespace lissos

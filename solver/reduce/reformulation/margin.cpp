#include "solver/reduce/reformulation/margin.hpp"

#include <algorithm>
#include <utility>

#include "solver/reduce/reformulation/workspace.hpp"

namespace lissos {
namespace {

// Where the constraints can be scaled up, the margin has no other bound.
constexpr int kLargestMargin = 64;
// A bit for each sign that a scalar has in the constraints.
constexpr int kRising = 1, kFalling = 2, kBothWays = kRising | kFalling;

bool is_scalar_inequality(const Requirement& own) {
  return own.relation == Relation::nonnegative && own.p.size == 1;
}

std::map<std::int64_t, int> signs_of_scalars(const Formulation& program) {
  std::map<std::int64_t, int> signs = {{kNoUnknown, kBothWays}};
  const auto hold = [&](const Expression& e) {
    e.for_each_symbol([&](const Symbol& symbol) {
      if (symbol.kind == Symbol::Kind::unknown) signs[symbol.index] = kBothWays;
    });
  };
  hold(program.whole_objective());
  for (const auto& entry : program.conditions) entry.second.for_each_entry(hold);
  for (const Requirement& own : program.statement.requirements) {
    for (const Affine& entry : own.p.entries) {
      for (const auto& [unknown, p] : entry)
        signs[unknown] |= !is_scalar_inequality(own) ? kBothWays : p.coefficient({}) > 0 ? kRising : kFalling;
    }
  }
  return signs;
}

}  // namespace

Formulation with_margin(const Formulation& formulation, const Formulation& at_point,
                        const std::function<bool(const Condition&)>& chosen) {
  const Statement& stated = formulation.statement;
  Formulation own{{stated.variables, stated.unknowns, {}, false, {}}, {}, {}, formulation.shapes};
  own.statement.unknowns.push_back({"the margin", stated.scalar_unknowns(), 1, false, 0, {}});
  const Expression margin = Expression::of(Symbol{Symbol::Kind::unknown, stated.scalar_unknowns()});
  own.set_objective(formulation.whole_objective(), stated.maximize);
  Arithmetic arithmetic(HUGE_VAL);
  for (std::size_t k = 0; k < stated.requirements.size(); ++k) {
    Condition condition = formulation.whole_condition(k);
    if (chosen(condition) && condition.relation != Relation::zero) {
      const Condition value = at_point.whole_condition(k);
      for (std::size_t e = 0; e < value.p.entries.size(); ++e)
        arithmetic.add(condition.p.entries[e], -1, arithmetic.multiply_out(value.p.entries[e], margin));
    }
    own.add(std::move(condition));
  }
  Expression room = Expression::of(Rational(kLargestMargin));
  arithmetic.add(room, -1, margin);
  own.add(nonnegative(std::move(room), "the margin"));
  return own;
}

void maximize_margin(Formulation& program, std::size_t place) {
  Affine gain = affine_of(Polynomial(Rational(1)));
  gain.emplace(program.statement.unknowns[place].first, Polynomial(Rational(1)));
  program.set_objective(Expression::of(std::move(gain)), true);
}

void drop_slack_inequalities(Formulation& program) {
  std::vector<Requirement>& requirements = program.statement.requirements;
  for (std::size_t count = 0; count != requirements.size();) {
    count = requirements.size();
    const std::map<std::int64_t, int> signs = signs_of_scalars(program);
    const auto is_free = [&](const auto& part) { return signs.at(part.first) != kBothWays; };
    std::map<std::size_t, Condition> conditions = std::exchange(program.conditions, {});
    for (std::size_t k = 0; Requirement & own : std::exchange(requirements, {})) {
      if (auto waiting = conditions.extract(k++))
        program.conditions.emplace(requirements.size(), std::move(waiting.mapped()));
      if (!is_scalar_inequality(own) || std::ranges::none_of(own.p.entries[0], is_free))
        requirements.push_back(std::move(own));
    }
  }
}

}  // namespace lissos

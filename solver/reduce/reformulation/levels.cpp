#include "solver/reduce/reformulation/levels.hpp"

#include <algorithm>

#include "solver/algebra/constants.hpp"
#include "solver/algebra/held.hpp"
#include "solver/algebra/substitution.hpp"
#include "solver/reduce/reformulation/workspace.hpp"

namespace lissos {
namespace {

// The products of the constraints grow with the square of the level's power, and their condition far faster.
constexpr int kMostCopies = 6;

Expression scalar_unknown(std::int64_t index) { return Expression::of(Symbol{Symbol::Kind::unknown, index}); }

Expression with_scalar(const Expression& e, int scalar, const Expression& value) {
  Arithmetic arithmetic(HUGE_VAL);
  return replaced(arithmetic, e, [&](const Symbol& symbol) {
    return symbol.kind == Symbol::Kind::unknown && symbol.index == scalar ? std::optional(value)
                                                                          : std::nullopt;
  });
}

Expression difference_of(Expression a, const Expression& b) {
  Arithmetic(HUGE_VAL).add(a, -1, b);
  return a;
}

}  // namespace

Rational level_slope(const Formulation& formulation, int scalar, int bits) {
  Arithmetic arithmetic(HUGE_VAL);
  return affine_form(with_rounded_constants(arithmetic, formulation.whole_objective(), bits))
      .at(scalar)
      .coefficient({});
}

Levels::Levels(const Formulation& formulation, int scalar, int bits)
    : formulation_(formulation), scalar_(scalar) {
  Arithmetic arithmetic(HUGE_VAL);
  sign_ = (level_slope(formulation, scalar, bits) > 0) == formulation.statement.maximize ? 1 : -1;
  for (std::size_t k = 0; k < formulation.statement.requirements.size(); ++k) {
    conditions_.push_back(formulation.whole_condition(k));
    conditions_.back().transform([&](const Expression& e) { return released(arithmetic, e); });
  }
  const Formulation rounded = formulation.rounded(bits);
  for (const Requirement& requirement : rounded.statement.requirements) {
    const Affine& a = requirement.p.entries[0];
    if (requirement.p.size > 1 || !requirement.domain.empty() || has_variables(a) || !a.contains(scalar) ||
        a.size() > 1 + a.count(kNoUnknown))
      continue;
    own_constraints_.push_back({{{known_part(a) + Rational(sign_) * a.at(scalar) * Polynomial::variable(0)}},
                                requirement.relation == Relation::zero,
                                requirement.label});
  }
}

Expression Levels::level() const {
  return sign_ > 0 ? scalar_unknown(scalar_) : negated(scalar_unknown(scalar_));
}

Fixed Levels::at(const Rational& value) const {
  Fixed own = fixed(formulation_,
                    {{place_of(formulation_.statement, scalar_), Expression::of(Rational(sign_ * value))}});
  own.formulation.set_objective({}, false);
  return own;
}

Formulation Levels::with_copies(int copies) const {
  const Statement& stated = formulation_.statement;
  Formulation own{{stated.variables, {}, {}, false, {}}};
  for (int copy = 0; copy <= copies; ++copy) {
    for (const auto& [k, shape] : formulation_.shapes)
      own.shapes.emplace(own.statement.unknowns.size() + k, shape);
    for (Unknown unknown : stated.unknowns) {
      unknown.name.append(copy, '\'');
      unknown.first += copy * stated.scalar_unknowns();
      own.statement.unknowns.push_back(std::move(unknown));
    }
  }
  return own;
}

int Levels::power_in(const Product& product) const {
  const auto factor =
      std::ranges::find(product, Symbol{Symbol::Kind::unknown, scalar_}, &SymbolPower::symbol);
  return factor == product.end() ? 0 : factor->exponent;
}

int Levels::power_in(const Symmetric<Expression>& p) const {
  int highest = 0;
  for (const Expression& entry : p.entries) {
    for (const auto& part : entry.parts) highest = std::max(highest, power_in(part.first));
  }
  return highest;
}

bool Levels::shrink_domain(Condition& condition, const Bounds& range) const {
  for (Condition& part : condition.domain) {
    if (degree_in_unknowns(part.p) == 0) continue;
    Expression& g = part.p.entries[0];
    const auto at = [&](const Rational& value) {
      return with_scalar(g, scalar_, Expression::of(Rational(sign_ * value)));
    };
    const Expression slope = difference_of(at(1), at(0));
    if (part.p.size > 1 || part.relation == Relation::zero || power_in(part.p) != 1 || !slope.is_constant())
      return false;
    const std::optional<Rational>& end = constant_sign(slope) > 0 ? range.low : range.high;
    if (!end) return false;
    g = at(*end);
  }
  return true;
}

std::optional<Condition> Levels::linearized(Condition condition, int copies) const {
  Arithmetic arithmetic(HUGE_VAL);
  for (Expression& entry : condition.p.entries) {
    Expression linear;
    for (const auto& [symbols, p] : entry.parts) {
      Product others = symbols;
      if (int copy = power_in(symbols); copy > 0) {
        std::erase(others, SymbolPower{{Symbol::Kind::unknown, scalar_}, copy});
        if (others.empty() || others.back().symbol.kind != Symbol::Kind::unknown) {
          others.push_back({{Symbol::Kind::unknown, scalar_}});
          --copy;
        }
        if (copy > copies || Expression{{{others, p}}}.degree_in_unknowns() > 1) return std::nullopt;
        others.back().symbol = {
            Symbol::Kind::unknown,
            others.back().symbol.index + std::int64_t{copy} * formulation_.statement.scalar_unknowns()};
      }
      arithmetic.add(linear, 1, others, p);
    }
    entry = std::move(linear);
  }
  return condition;
}

Formulation Levels::within(const Bounds& range) const {
  std::vector<Expression> distances;
  if (range.low) distances.push_back(difference_of(level(), Expression::of(*range.low)));
  if (range.high) distances.push_back(difference_of(Expression::of(*range.high), level()));
  std::vector<Condition> conditions;
  // Products with the level serve only to constrain those that the program has.
  int copies = 0;
  for (Condition condition : conditions_) {
    if (!shrink_domain(condition, range)) continue;
    if (degree_in_unknowns(condition.p) > 1)
      copies = std::max(copies, std::min(power_in(condition.p), kMostCopies));
    conditions.push_back(std::move(condition));
  }
  for (const Expression& distance : distances) conditions.push_back(nonnegative(distance, "the level"));

  Formulation own = with_copies(copies);
  Arithmetic arithmetic(HUGE_VAL);
  // Adds the condition and its products with the factors from `first` on, as far as the copies reach.
  const std::function<void(const Condition&, std::size_t, int)> add = [&](const Condition& condition,
                                                                          std::size_t first, int depth) {
    std::optional<Condition> linear = linearized(condition, copies);
    if (!linear) return;
    own.add(*std::move(linear));
    const std::vector<Expression> factors =
        condition.relation == Relation::zero ? std::vector{level()} : distances;
    for (std::size_t k = first; k < factors.size() && depth < copies; ++k) {
      Condition product = condition;
      for (Expression& entry : product.p.entries) entry = arithmetic.multiply_out(entry, factors[k]);
      add(product, k, depth + 1);
    }
  };
  for (const Condition& condition : conditions) add(condition, 0, 0);
  return own;
}

std::optional<Formulation> Levels::from(const Rational& start, int power) const {
  Formulation own = with_copies(power == 0 ? 0 : 1);
  const int coordinate = own.statement.coordinates();
  own.statement.variables.push_back({"the level", false, coordinate});
  const Expression variable = variable_at(coordinate, false);
  Arithmetic arithmetic(HUGE_VAL);
  const SymbolMap along_levels = [&](const Symbol& symbol) -> std::optional<Expression> {
    if (symbol.kind != Symbol::Kind::unknown) return std::nullopt;
    if (symbol.index == scalar_) return arithmetic.scaled(sign_, variable);
    if (power == 0) return std::nullopt;
    Expression sum =
        arithmetic.multiply_out(arithmetic.power(variable, power),
                                scalar_unknown(symbol.index + formulation_.statement.scalar_unknowns()));
    arithmetic.add(sum, 1, Expression::of(symbol));
    return sum;
  };
  for (Condition condition : conditions_) {
    bool varies = false;
    condition.transform([&](const Expression& e) {
      Expression image = released(arithmetic, replaced(arithmetic, e, along_levels));
      varies |= std::ranges::count(image.coordinates(), coordinate) > 0;
      return image;
    });
    if (varies && condition.relation != Relation::zero) {
      condition.relation = Relation::sos;
      condition.domain.push_back(
          nonnegative(difference_of(variable, Expression::of(start)), condition.label));
    }
    own.add(std::move(condition));
  }
  return own.flaw() ? std::nullopt : std::optional(std::move(own));
}

}  // namespace lissos

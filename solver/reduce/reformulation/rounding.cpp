#include "solver/reduce/reformulation/rounding.hpp"

#include <algorithm>

#include "interp/base/limits.hpp"
#include "interp/base/wide.hpp"
#include "solver/algebra/constants.hpp"
#include "solver/reduce/reformulation/angles.hpp"

namespace lissos {
namespace {

// Two roundings of a coefficient agree if they have this many leading bits in common.
constexpr int kAgreeingBits = 100;
// An entry within this many bits of its terms' rounding is 0.
constexpr int kEliminationNoiseBits = 48;
// Products in the elimination: about a second.
constexpr double kMostEliminationProducts = 5e6;

bool roundings_agree(const Rational& a, const Rational& b) {
  return abs(a - b) * power(Rational(2), kAgreeingBits) <= abs(b);
}

Rational coefficient_in(const Expression& e, const Product& symbols, const Monomial& monomial) {
  const auto part = e.parts.find(symbols);
  return part == e.parts.end() ? Rational(0) : part->second.coefficient(monomial);
}

/// Gaussian elimination on equations whose data have so many bits.
class RoundedEchelon {
 public:
  /// A scalar unknown, or kNoUnknown with a monomial of the variables.
  using Column = std::pair<int, Monomial>;

  explicit RoundedEchelon(int bits) : noise_(pow(Wide(2), Wide(kEliminationNoiseBits - bits))) {}

  /// The constant that the equation reduces to, if nothing else is left of it.
  std::optional<Rational> add(const Affine& equation) {
    Row row;
    for (const auto& [unknown, p] : equation) {
      const Polynomial expanded = in_family(p, Family::monomial);
      for (const auto& [monomial, value] : expanded.terms())
        row[{unknown, monomial}] = {widened(value), abs(widened(value))};
    }
    for (const auto& [pivot, earlier] : rows_) {
      if (!row.contains(pivot)) continue;
      poll_limits();
      if ((products_ += static_cast<double>(earlier.size())) > kMostEliminationProducts) return std::nullopt;
      const Wide factor = row.at(pivot).value / earlier.at(pivot).value;
      for (const auto& [column, entry] : earlier) {
        Entry& own = row[column];
        own.value -= factor * entry.value;
        own.size = std::max(own.size, abs(factor) * entry.size);
        if (column == pivot || abs(own.value) <= noise_ * own.size) row.erase(column);
      }
    }
    const Column constant{kNoUnknown, {}};
    if (row.size() == row.count(constant)) return row.empty() ? Rational(0) : exactly(row.at(constant).value);
    const auto pivot = std::ranges::max_element(row, {}, [&](const auto& entry) {
      return entry.first == constant ? Wide() : abs(entry.second.value);
    });
    rows_.emplace_back(pivot->first, row);
    return std::nullopt;
  }

 private:
  /// With the largest of the terms that it is the sum of.
  struct Entry {
    Wide value, size;
  };
  using Row = std::map<Column, Entry>;

  Wide noise_;
  std::vector<std::pair<Column, Row>> rows_;
  double products_ = 0;
};

/// One equation on the unknowns for each coefficient of the identity.
std::vector<Affine> coefficient_equations(const Affine& identity) {
  std::map<Monomial, Affine> equations;
  for (const auto& [unknown, p] : identity) {
    const Polynomial expanded = in_family(p, Family::chebyshev);
    for (const auto& [monomial, value] : expanded.terms())
      equations[monomial].emplace(unknown, Polynomial(value));
  }
  std::vector<Affine> all;
  all.reserve(equations.size());
  for (auto& entry : equations) all.push_back(std::move(entry.second));
  return all;
}

}  // namespace

Expression rounded_expression(Arithmetic& arithmetic, const Expression& e, int bits) {
  const auto at = [&](int factor) {
    return with_rounded_constants(arithmetic, without_phases(arithmetic, e, factor * bits), factor * bits);
  };
  Expression value = at(1);
  if (value == e) return value;
  const Expression finer = at(2);
  std::optional<Expression> finest;
  for (auto& [symbols, p] : value.parts) {
    // A denominator is rounded too, so its terms cannot be found again among other roundings.
    if (std::ranges::any_of(symbols,
                            [](const SymbolPower& f) { return f.symbol.kind == Symbol::Kind::reciprocal; }))
      continue;
    const Polynomial rough = p;
    for (const auto& [monomial, coefficient] : rough.terms()) {
      const Rational second = coefficient_in(finer, symbols, monomial);
      if (roundings_agree(coefficient, second)) continue;
      if (!finest) finest = at(4);
      const Rational third = coefficient_in(*finest, symbols, monomial);
      p.add_term(monomial,
                 (roundings_agree(second, third) ? shortened(third, bits) : Rational(0)) - coefficient);
    }
  }
  std::erase_if(value.parts, [](const auto& part) { return part.second.is_zero(); });
  return value;
}

void drop_dependent_equations(Statement& statement, int bits) {
  const Wide::Precision digits(std::min(bits + kEliminationNoiseBits, Wide::kMostBits));
  RoundedEchelon echelon(bits);
  const bool is_program = statement.is_sos_program();
  std::vector<Requirement> further;
  for (Requirement& requirement : statement.requirements) {
    if (requirement.relation != Relation::zero) continue;
    Affine& whole = requirement.p.entries[0];
    std::vector<Affine> equations = is_program ? coefficient_equations(whole) : std::vector{whole};
    bool has_changed = false;
    for (Affine& equation : equations) {
      if (const std::optional<Rational> constant = echelon.add(equation)) {
        equation = affine_of(Polynomial(*constant));
        has_changed = true;
      }
    }
    if (!has_changed) continue;
    std::erase(equations, Affine());
    // The requirement keeps its place, since certificates refer to places.
    whole.clear();
    for (Affine& equation : equations)
      further.push_back({Relation::zero, {{std::move(equation)}}, {}, requirement.label});
  }
  std::ranges::move(further, std::back_inserter(statement.requirements));
}

}  // namespace lissos

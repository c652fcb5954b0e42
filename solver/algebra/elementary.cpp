#include "solver/algebra/elementary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "solver/algebra/constants.hpp"
#include "solver/algebra/held.hpp"

namespace lissos {
namespace {

// Roots are split over the primes below this, so that sqrt(2) sqrt(3) is sqrt(6) term by term. The binomial
// coefficients and factorials under most roots have no larger factors.
constexpr int kSplitPrimes = 200;

Expression root_of_integer(Arithmetic& arithmetic, Integer square) {
  Expression root = Expression::of(Rational(1));
  const auto take = [&](const Integer& factor) {
    root = arithmetic.multiply(root, Expression::of(Symbol::Kind::root, {Expression::of(Rational(factor))}));
  };
  arithmetic.charge(kSplitPrimes * number_weight(Rational(square)));
  for (int prime = 2; prime < kSplitPrimes && square > 1; ++prime) {
    const auto count =
        mpz_remove(square.backend().data(), square.backend().data(), Integer(prime).backend().data());
    if (count > 1) root = arithmetic.scaled(power(Rational(prime), count / 2), root);
    if (count % 2 == 1) take(prime);
  }
  if (mpz_perfect_square_p(square.backend().data()) == 0) {
    take(square);
    return root;
  }
  return arithmetic.scaled(Rational(Integer(sqrt(square))), root);
}

/// Whether the angle is the one of the pair +a, -a that is never the argument of a symbol.
bool points_backwards(const Expression& angle) {
  for (const auto& part : angle.parts) {
    for (const auto& [monomial, coefficient] : part.second.terms()) {
      if (!monomial.empty()) return coefficient < 0;
    }
  }
  return !angle.parts.empty() && angle.parts.begin()->second.coefficient({}) < 0;
}

/// cos(angle + quarter_turns pi / 2)
Expression turned_cosine(Arithmetic& arithmetic, Expression angle, int quarter_turns) {
  if (points_backwards(angle)) {
    angle = negated(std::move(angle));
    quarter_turns = -quarter_turns;
  }
  if (const auto with_pi = angle.parts.find({{{Symbol::Kind::pi}, 1}}); with_pi != angle.parts.end()) {
    const Rational turns = 2 * with_pi->second.coefficient({});
    Integer whole;
    mpz_fdiv_q(whole.backend().data(), mpq_numref(turns.backend().data()),
               mpq_denref(turns.backend().data()));
    quarter_turns += static_cast<int>(mpz_fdiv_ui(whole.backend().data(), 4));
    arithmetic.add(angle, -1, Product(with_pi->first), Polynomial(Rational(whole) / 2));
  }
  const int quadrant = (quarter_turns % 4 + 4) % 4;
  const bool is_cosine = quadrant % 2 == 0;
  const Expression value =
      angle.parts.empty()
          ? Expression::of(Rational(is_cosine ? 1 : 0))
          : Expression::of(is_cosine ? Symbol::Kind::cosine : Symbol::Kind::sine, {std::move(angle)});
  return quadrant == 1 || quadrant == 2 ? negated(value) : value;
}

Expression checked_angle(Arithmetic& arithmetic, const Expression& angle) {
  bool linear = angle.is_real() && !angle.has_unknowns() && angle.degree() <= 1;
  angle.for_each_symbol(
      [&](const Symbol& symbol) { linear &= !symbol.arguments || !symbol.argument().has_variables(); });
  if (!linear) {
    throw ArithmeticFault(
        "the argument of sin or cos must be real, linear in the variables, and without unknowns", 0);
  }
  return arithmetic.mapped(angle, 1, [](const Polynomial& p) { return in_family(p, Family::monomial); });
}

}  // namespace

Expression reciprocal(Arithmetic& arithmetic, const Expression& denominator) {
  const std::optional<Rational> number = denominator.number();
  if (number && *number != 0) return Expression::of(Rational(1 / *number));
  if (denominator.has_unknowns())
    throw ArithmeticFault("this divides by an unknown; multiply the constraint by it instead");
  const auto extended_by = [&](const Expression& factor) {
    return arithmetic.divide(factor, arithmetic.multiply(denominator, factor));
  };
  if (!denominator.is_real()) return extended_by(conjugate(denominator));
  if (denominator.is_constant() && constant_sign(denominator) == 0) throw ArithmeticFault("division by zero");
  Denominators inner;
  collect_denominators(denominator, inner);
  if (!inner.empty()) {
    return arithmetic.divide(times_denominators(arithmetic, Expression::of(Rational(1)), inner),
                             times_denominators(arithmetic, denominator, inner));
  }
  const Product& symbols = denominator.parts.begin()->first;
  const auto is_rational_root = [](const SymbolPower& factor) {
    return factor.symbol.kind == Symbol::Kind::root && factor.symbol.argument().number();
  };
  if (const auto root = std::ranges::find_if(symbols, is_rational_root);
      denominator.parts.size() == 1 && root != symbols.end())
    return extended_by(Expression::of(root->symbol));
  return Expression::of(Symbol::Kind::reciprocal, {denominator});
}

Expression square_root(Arithmetic& arithmetic, const Expression& square) {
  if (!square.is_constant() || !square.is_real()) throw ArithmeticFault("sqrt takes a real constant", 0);
  const int sign = constant_sign(square);
  if (sign < 0) throw ArithmeticFault("sqrt takes no negative number; the imaginary unit is im", 0);
  if (sign == 0) return {};
  const std::optional<Rational> number = square.number();
  if (!number) return Expression::of(Symbol::Kind::root, {square});
  const Integer below = denominator(*number);
  Integer product = numerator(*number);
  product *= below;
  return arithmetic.scaled(1 / Rational(below), root_of_integer(arithmetic, product));
}

Expression sine(Arithmetic& arithmetic, const Expression& angle) {
  return turned_cosine(arithmetic, checked_angle(arithmetic, angle), -1);
}

Expression cosine(Arithmetic& arithmetic, const Expression& angle) {
  return turned_cosine(arithmetic, checked_angle(arithmetic, angle), 0);
}

Expression harmonic_product(Arithmetic& arithmetic, const Symbol& a, const Symbol& b) {
  // cos u cos v = (cos(u + v) + cos(u - v)) / 2, where a sine is a cosine that is turned back by a quarter.
  const auto turns = [](const Symbol& symbol) { return symbol.kind == Symbol::Kind::sine ? -1 : 0; };
  Expression sum;
  for (const int sign : {1, -1}) {
    Expression angle = arithmetic.copy(a.argument());
    arithmetic.add(angle, sign, b.argument());
    arithmetic.add(sum, 1, turned_cosine(arithmetic, std::move(angle), turns(a) + sign * turns(b)));
  }
  return arithmetic.scaled(Rational(1, 2), sum);
}

Expression log_determinant(Arithmetic& arithmetic, std::vector<Expression> entries) {
  for (const Expression& entry : entries) {
    if (entry.has_variables() || entry.degree_in_unknowns() > 1 || entry.has(Symbol::Kind::logdet))
      throw ArithmeticFault("logdet takes a matrix that is linear in the unknowns and has no variables");
  }
  hermitian_matrix(arithmetic, entries);
  arithmetic.charge(std::pow(entries.size(), 1.5));
  Expression value = Expression::of(Symbol::Kind::logdet, std::move(entries));
  // This throws if a constant matrix is not positive definite.
  if (value.is_constant()) constant_sign(value);
  return value;
}

Expression reapplied(Arithmetic& arithmetic, const Symbol& symbol, std::vector<Expression> arguments) {
  if (symbol.kind == Symbol::Kind::logdet) return log_determinant(arithmetic, std::move(arguments));
  if (symbol.kind == Symbol::Kind::held) return held(std::move(arguments[0]));
  const auto function = symbol.kind == Symbol::Kind::root         ? square_root
                        : symbol.kind == Symbol::Kind::reciprocal ? reciprocal
                        : symbol.kind == Symbol::Kind::sine       ? sine
                                                                  : cosine;
  try {
    return function(arithmetic, arguments[0]);
  } catch (const ArithmeticFault& fault) {
    // The argument at fault is not one of the caller's.
    throw ArithmeticFault(fault.what());
  }
}

void collect_denominators(const Expression& e, Denominators& found) {
  for (const auto& part : e.parts) {
    for (const auto& [symbol, exponent] : part.first) {
      if (symbol.kind == Symbol::Kind::reciprocal && symbol.argument().has_variables())
        found[symbol] = std::max(found[symbol], exponent);
    }
  }
}

Expression times_denominators(Arithmetic& arithmetic, const Expression& e, const Denominators& denominators) {
  std::map<Denominators, Expression> by_missing_powers;
  for (const auto& [symbols, p] : e.parts) {
    Denominators missing = denominators;
    Product rest;
    for (const SymbolPower& factor : symbols) {
      if (missing.contains(factor.symbol)) {
        missing[factor.symbol] -= factor.exponent;
      } else {
        rest.push_back(factor);
      }
    }
    arithmetic.add(by_missing_powers[missing], 1, rest, p);
  }
  Expression result;
  for (auto& [missing, term] : by_missing_powers) {
    for (const auto& [symbol, exponent] : missing)
      term = arithmetic.multiply(term, arithmetic.power(symbol.argument(), exponent));
    arithmetic.add(result, 1, term);
  }
  return result;
}

int matrix_order(std::size_t entries) {
  const auto order = static_cast<std::size_t>(std::lround(std::sqrt(entries)));
  if (order == 0 || order * order != entries)
    throw ArithmeticFault(fmt::format("{} entries do not make a square matrix", entries));
  return static_cast<int>(order);
}

Symmetric<Expression> hermitian_matrix(Arithmetic& arithmetic, std::span<const Expression> entries) {
  const int size = matrix_order(entries.size());
  Symmetric<Expression> result{{}, size, false};
  for (const auto& [row, column, imaginary] : entry_positions(size, false)) {
    const Expression& entry = entries[row * size + column];
    result.hermitian |= !entry.is_real();
    if (row == column && entry.is_real()) continue;
    if (size == 1) throw ArithmeticFault("an inequality must be real; use real(...) or abs2(...)");
    if (row == column)
      throw ArithmeticFault(fmt::format("entry ({0}, {0}) of the matrix is not real", row + 1));
    Expression asymmetry = conjugate(entries[column * size + row]);
    arithmetic.add(asymmetry, -1, entry);
    if (asymmetry.parts.empty()) continue;
    throw ArithmeticFault(
        fmt::format("the matrix is not symmetric or Hermitian in its entries ({0}, {1}) and ({1}, {0})",
                    row + 1, column + 1));
  }
  for (const auto [row, column, imaginary] : entry_positions(size, result.hermitian))
    result.entries.push_back((imaginary ? imaginary_part : real_part)(entries[row * size + column]));
  return result;
}

}  // namespace lissos

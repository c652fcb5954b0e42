#include "solver/algebra/series.hpp"

#include "solver/algebra/constants.hpp"
#include "solver/algebra/elementary.hpp"

namespace lissos {
namespace {

/// Power series up to one degree, as expressions whose symbols have no variables.
class Truncation {
 public:
  Truncation(Arithmetic& arithmetic, int degree) : arithmetic_(arithmetic), degree_(degree) {}

  Expression of(const Expression& e) {
    Expression sum;
    for (const auto& [symbols, p] : e.parts) {
      Expression term = up_to(Expression::of(p), degree_);
      Product kept;
      for (const SymbolPower& factor : symbols) {
        if (!factor.symbol.arguments || !factor.symbol.argument().has_variables()) {
          kept.push_back(factor);
          continue;
        }
        const Expression& series = of(factor.symbol);
        for (int k = 0; k < factor.exponent; ++k) term = times(term, series);
      }
      arithmetic_.add_multiple(sum, kept, std::move(term));
    }
    return sum;
  }

 private:
  Expression up_to(const Expression& e, int degree) {
    return arithmetic_.mapped(e, 1, [&](const Polynomial& p) {
      Polynomial kept;
      const Polynomial in_monomials = arithmetic_.converted(p, Family::monomial);
      for (const auto& [monomial, coefficient] : in_monomials.terms()) {
        if (degree_of(monomial) <= degree) kept.add_term(monomial, coefficient);
      }
      return kept;
    });
  }

  Expression times(const Expression& a, const Expression& b) {
    return up_to(arithmetic_.multiply_out(a, b), degree_);
  }

  /// The sum of f^(k)(a) h^k / k!, for the argument a + h.
  const Expression& of(const Symbol& symbol) {
    if (const auto known = series_.find(symbol); known != series_.end()) return known->second;
    Expression step = of(symbol.argument());
    const Expression at_origin = up_to(step, 0);
    arithmetic_.add(step, -1, at_origin);
    std::vector<Expression> cycle;
    if (symbol.is_harmonic()) {
      const Expression s = sine(arithmetic_, at_origin), c = cosine(arithmetic_, at_origin);
      cycle = symbol.kind == Symbol::Kind::sine ? std::vector{s, c, negated(s), negated(c)}
                                                : std::vector{c, negated(s), negated(c), s};
    } else {
      if (constant_sign(at_origin) == 0) throw ArithmeticFault("a denominator is 0 at the origin", 0);
      // 1 / (a + h) is the sum of (-h / a)^k / a.
      cycle = {reciprocal(arithmetic_, at_origin)};
      step = negated(times(step, cycle[0]));
    }
    Expression sum, power = Expression::of(Rational(1));
    for (std::size_t k = 0; !power.parts.empty(); ++k) {
      arithmetic_.add(sum, 1, arithmetic_.multiply_out(power, cycle[k % cycle.size()]));
      power = times(power, step);
      if (symbol.is_harmonic()) power = arithmetic_.scaled(Rational(1, k + 1), power);
    }
    return series_[symbol] = std::move(sum);
  }

  Arithmetic& arithmetic_;
  int degree_;
  std::map<Symbol, Expression> series_;
};

}  // namespace

Expression taylor_polynomial(Arithmetic& arithmetic, const Expression& e, int degree) {
  return Truncation(arithmetic, degree).of(e);
}

}  // namespace lissos

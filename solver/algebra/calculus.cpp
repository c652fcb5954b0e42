#include "solver/algebra/calculus.hpp"

#include <algorithm>

#include "solver/algebra/elementary.hpp"

namespace lissos {
namespace {

Expression polynomial_derivative(Arithmetic& arithmetic, const Expression& e, int coordinate) {
  return arithmetic.mapped(e, 1, [&](const Polynomial& p) {
    if (p.family() == Family::chebyshev) arithmetic.charge(polynomial_weight(p) * p.degree() / 2);
    return derivative(p, coordinate);
  });
}

/// The derivative of a sine or cosine by its angle.
Expression harmonic_slope(Arithmetic& arithmetic, const Symbol& harmonic) {
  return harmonic.kind == Symbol::Kind::sine ? cosine(arithmetic, harmonic.argument())
                                             : negated(sine(arithmetic, harmonic.argument()));
}

/// The integral of p f(angle), by parts, until the derivatives of p run out.
Expression integral_by_parts(Arithmetic& arithmetic, const Polynomial& p, Symbol harmonic, int coordinate) {
  const Expression step = reciprocal(arithmetic, derivative(arithmetic, harmonic.argument(), coordinate));
  Expression sum;
  for (Expression factor = Expression::of(p); !factor.parts.empty();) {
    // Since f'' = -f, the primitive of f is -f' over the frequency.
    const Expression slope = harmonic_slope(arithmetic, harmonic);
    const auto& [symbols, sign] = *slope.parts.begin();
    factor = arithmetic.scaled(-sign.coefficient({}), arithmetic.multiply(factor, step));
    harmonic = symbols[0].symbol;
    arithmetic.add_multiple(sum, symbols, factor);
    factor = negated(polynomial_derivative(arithmetic, factor, coordinate));
  }
  return sum;
}

/// The mean over the unit sphere in n dimensions of the monomial with these powers, which is
/// prod (k_i - 1)!! / (n (n + 2) ... (n + degree - 2)) if all k_i are even.
Rational mean_on_sphere(const Monomial& monomial, int n) {
  Rational mean = 1;
  for (const Factor factor : monomial) {
    if (factor.power % 2 == 1) return 0;
    for (int k = 1; k < factor.power; k += 2, n += 2) mean *= Rational(k, n);
  }
  return mean;
}

}  // namespace

Expression derivative(Arithmetic& arithmetic, const Expression& e, int coordinate) {
  Expression sum = polynomial_derivative(arithmetic, e, coordinate);
  for (const auto& [product, p] : e.parts) {
    for (std::size_t k = 0; k < product.size(); ++k) {
      const auto& [symbol, exponent] = product[k];
      if (!depends_on(symbol, coordinate)) continue;
      Expression term =
          arithmetic.multiply(Expression::of(p), derivative(arithmetic, symbol.argument(), coordinate));
      Product others = product;
      if (symbol.is_harmonic()) {
        others.erase(others.begin() + static_cast<std::ptrdiff_t>(k));
        term = arithmetic.multiply(term, harmonic_slope(arithmetic, symbol));
      } else {
        // The derivative of q^-k is -k q' q^-(k + 1).
        ++others[k].exponent;
        term = arithmetic.scaled(-exponent, term);
      }
      arithmetic.add_multiple(sum, others, std::move(term));
    }
  }
  return sum;
}

Expression antiderivative(Arithmetic& arithmetic, const Expression& e, int coordinate) {
  require_degree(e.degree() + 1);
  Expression sum;
  for (const auto& [product, p] : e.parts) {
    arithmetic.charge(2 * polynomial_weight(p));
    Product others;
    const Symbol* harmonic = nullptr;
    for (const SymbolPower& factor : product) {
      if (!depends_on(factor.symbol, coordinate)) {
        others.push_back(factor);
      } else if (factor.symbol.is_harmonic()) {
        harmonic = &factor.symbol;
      } else {
        throw ArithmeticFault("a quotient cannot be integrated in a variable of its denominator");
      }
    }
    arithmetic.add_multiple(sum, others,
                            harmonic != nullptr ? integral_by_parts(arithmetic, p, *harmonic, coordinate)
                                                : Expression::of(antiderivative(p, coordinate)));
  }
  return sum;
}

Expression radial_integral(Arithmetic& arithmetic, const Expression& e, std::vector<int> coordinates,
                           bool surface) {
  std::ranges::sort(coordinates);
  if (std::ranges::adjacent_find(coordinates) != coordinates.end())
    throw ArithmeticFault("the integral lists a variable twice");
  e.for_each_symbol([&](const Symbol& symbol) {
    if (std::ranges::any_of(coordinates, [&](int i) { return depends_on(symbol, i); }))
      throw ArithmeticFault("only a polynomial can be integrated over a ball or a sphere");
  });
  const auto n = static_cast<int>(coordinates.size());
  const Expression mean = arithmetic.mapped(e, 1, [&](const Polynomial& p) {
    Polynomial sum;
    const Polynomial in_monomials = arithmetic.converted(p, Family::monomial);
    for (const auto& [monomial, coefficient] : in_monomials.terms()) {
      Monomial inner;
      Monomial outer;
      for (const Factor factor : monomial)
        (std::ranges::binary_search(coordinates, factor.variable) ? inner : outer).push_back(factor);
      arithmetic.charge(degree_of(inner) / 4.0);
      sum.add_term(outer, coefficient * mean_on_sphere(inner, n) / (surface ? 1 : n + degree_of(inner)));
    }
    return sum;
  });
  // The sphere's area is 2 in one dimension and 2 pi in two, and from m to m + 2 grows by 2 pi / m.
  const Expression pi = Expression::of(Symbol{Symbol::Kind::pi});
  Expression area = arithmetic.scaled(2, arithmetic.power(pi, n / 2));
  for (int m = 2 - n % 2; m < n; m += 2) area = arithmetic.scaled(Rational(2, m), area);
  return arithmetic.multiply(area, mean);
}

}  // namespace lissos

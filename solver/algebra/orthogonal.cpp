#include "solver/algebra/orthogonal.hpp"

#include <utility>

namespace lissos {
namespace {

/// p_{n+1} = (a x + b) p_n - c p_{n-1}
struct Recurrence {
  Rational a, b, c;
};

Expression by_recurrence(Arithmetic& arithmetic, int degree, const Expression& x,
                         const std::function<Recurrence(int)>& coefficients) {
  require_degree(1.0 * degree * x.degree());
  Expression previous;
  Expression current = Expression::of(Rational(1));
  for (int n = 0; n < degree; ++n) {
    const auto [a, b, c] = coefficients(n);
    Expression factor = arithmetic.scaled(a, x);
    arithmetic.add(factor, 1, Expression::of(b));
    Expression next = arithmetic.multiply(factor, current);
    arithmetic.add(next, -1, c == 1 ? std::move(previous) : arithmetic.scaled(c, previous));
    previous = std::exchange(current, std::move(next));
  }
  return current;
}

}  // namespace

Expression chebyshev_polynomial(Arithmetic& arithmetic, int k, const Expression& x) {
  if (const int i = x.sole_coordinate(); i >= 0 && k > 0)
    return Expression::of(Polynomial(Family::chebyshev, {{i, k}}));
  return by_recurrence(arithmetic, k, x, [](int n) { return Recurrence{n == 0 ? 1 : 2, 0, 1}; });
}

Expression gegenbauer_polynomial(Arithmetic& arithmetic, int k, const Rational& a, const Expression& x) {
  return by_recurrence(arithmetic, k, x, [&](int n) {
    return Recurrence{2 * (n + a) / (n + 1), 0, (n + 2 * a - 1) / (n + 1)};
  });
}

Expression laguerre_polynomial(Arithmetic& arithmetic, int k, const Rational& a, const Expression& x) {
  return by_recurrence(arithmetic, k, x, [&](int n) {
    return Recurrence{Rational(-1, n + 1), (2 * n + a + 1) / (n + 1), (n + a) / (n + 1)};
  });
}

Expression hermite_polynomial(Arithmetic& arithmetic, int k, const Expression& x) {
  return by_recurrence(arithmetic, k, x, [](int n) { return Recurrence{2, 0, 2 * n}; });
}

}  // namespace lissos

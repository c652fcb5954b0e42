#include "solver/formats/expression.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "interp/base/limits.hpp"
#include "solver/formats/limits.hpp"

namespace lissos {
namespace {

// A number of this many words, or a term of this many factors, doubles the time and memory of a short term.
constexpr double kWordsPerUnit = 16;

double term_weight(const Polynomial::Terms::value_type& term) {
  return 1 + static_cast<double>(words(term.second) + term.first.size()) / kWordsPerUnit;
}

double polynomial_weight(const Polynomial& p) {
  double weight = 0;
  for (const auto& term : p.terms()) weight += term_weight(term);
  return weight;
}

std::size_t most_factors(const Polynomial& p) {
  std::size_t most = 0;
  for (const auto& term : p.terms()) most = std::max(most, term.first.size());
  return most;
}

int expression_degree(const Expression& a) {
  int degree = 0;
  for (const Affine* part : {&a.real, &a.imaginary}) {
    for (const auto& entry : *part) degree = std::max(degree, entry.second.degree());
  }
  return degree;
}

/// The coordinate, if the expression is nothing else; otherwise -1.
int sole_coordinate(const Expression& a) {
  if (!a.imaginary.empty() || a.real.size() != 1 || a.has_unknowns()) return -1;
  const Polynomial::Terms& terms = a.real.begin()->second.terms();
  const auto& [monomial, coefficient] = *terms.begin();
  return terms.size() == 1 && degree_of(monomial) == 1 && coefficient == 1 ? monomial[0].variable : -1;
}

void require_degree(double degree) {
  if (degree > limits::kDegree)
    throw ArithmeticFault(fmt::format("the degree is beyond {}", limits::kDegree));
}

}  // namespace

std::optional<Rational> Expression::number() const {
  if (!imaginary.empty() || has_unknowns() || has_variables(real)) return std::nullopt;
  return known_part(real).coefficient({});
}

void Arithmetic::charge(double work) {
  poll_limits();
  budget_ -= work;
  if (!(budget_ >= 0)) throw ArithmeticFault("expanding this would give too many terms or digits");
}

Polynomial Arithmetic::converted(const Polynomial& p, Family family) {
  if (p.family() == family) return p;
  for (const auto& term : p.terms()) {
    // A power k becomes k / 2 + 1 terms, with coefficients of about k bits.
    double work = term_weight(term) + degree_of(term.first) / (32 * kWordsPerUnit);
    for (const Factor factor : term.first) work *= std::floor(factor.power / 2.0) + 1;
    charge(work);
  }
  return in_family(p, family);
}

Polynomial Arithmetic::product(const Polynomial& a, const Polynomial& b) {
  if (a.family() != b.family() && !a.is_constant() && !b.is_constant()) {
    return product(converted(a, Family::chebyshev), converted(b, Family::chebyshev));
  }
  require_degree(a.degree() + b.degree());
  double work = polynomial_weight(a) * polynomial_weight(b);
  if (a.family() == Family::chebyshev) {
    const std::vector<int> left = a.variables();
    const std::size_t shared =
        std::ranges::count_if(b.variables(), [&](int i) { return std::ranges::binary_search(left, i); });
    work *= std::exp2(std::min({shared, most_factors(a), most_factors(b)}));
  }
  charge(work);
  Polynomial result = a * b;
  if (most_factors(result) > limits::kVariablesInTerm) {
    throw ArithmeticFault(fmt::format("a term has more than {} variables", limits::kVariablesInTerm));
  }
  return result;
}

void Arithmetic::accumulate(Affine& sum, int unknown, int sign, const Polynomial& p) {
  const auto place = sum.try_emplace(unknown).first;
  Polynomial& total = place->second;
  if (total.family() != p.family() && !total.is_constant() && !p.is_constant()) {
    if (total.family() == Family::chebyshev)
      return accumulate(sum, unknown, sign, converted(p, Family::chebyshev));
    total = converted(total, Family::chebyshev);
  }
  total.add(sign, p);
  // The sum is charged, not the term, since fractions with different denominators grow when they are added.
  for (const auto& term : p.terms()) {
    const auto found = total.terms().find(term.first);
    charge(found == total.terms().end() ? 1 : term_weight(*found));
  }
  if (total.is_zero()) sum.erase(place);
}

void Arithmetic::add(Expression& sum, int sign, const Expression& term) {
  for (const auto& [unknown, p] : term.real) accumulate(sum.real, unknown, sign, p);
  for (const auto& [unknown, p] : term.imaginary) accumulate(sum.imaginary, unknown, sign, p);
}

void Arithmetic::add_product(Affine& sum, int sign, const Affine& a, const Affine& b) {
  for (const auto& [left, p] : a) {
    for (const auto& [right, q] : b) {
      const int unknown = std::max(left, right);
      if (sign > 0 && !sum.contains(unknown)) {
        sum.emplace(unknown, product(p, q));
      } else {
        accumulate(sum, unknown, sign, product(p, q));
      }
    }
  }
}

Expression Arithmetic::multiply(const Expression& a, const Expression& b) {
  if (a.has_unknowns() && b.has_unknowns()) {
    throw ArithmeticFault("this multiplies two unknowns, but unknowns must enter linearly");
  }
  Expression result;
  add_product(result.real, 1, a.real, b.real);
  add_product(result.real, -1, a.imaginary, b.imaginary);
  add_product(result.imaginary, 1, a.real, b.imaginary);
  add_product(result.imaginary, 1, a.imaginary, b.real);
  return result;
}

Expression Arithmetic::conjugate(Expression a) {
  for (auto& entry : a.imaginary) entry.second *= -1;
  return a;
}

Expression Arithmetic::divide(const Expression& a, const Expression& b) {
  if (b.has_unknowns() || expression_degree(b) > 0) throw ArithmeticFault("division is by constants only");
  const auto divisor = b.number();
  if (!divisor) return divide(multiply(a, conjugate(b)), multiply(b, conjugate(b)));
  if (*divisor == 0) throw ArithmeticFault("division by zero");
  return multiply(a, Expression::of(Polynomial(1 / *divisor)));
}

Expression Arithmetic::power(const Expression& base, int exponent) {
  const auto one = [] { return Expression::of(Polynomial(Rational(1))); };
  if (exponent < 0) {
    if (base.has_unknowns() || expression_degree(base) > 0)
      throw ArithmeticFault("a polynomial has no negative powers");
    return divide(one(), power(base, -exponent));
  }
  if (exponent == 0) return one();
  if (const int i = sole_coordinate(base); i >= 0) return Expression::of({Family::monomial, {{i, exponent}}});
  require_degree(1.0 * exponent * expression_degree(base));
  // Repeated squaring pays only for a single term. For a sum, many products with the short base cost less
  // than a few of two long factors.
  const bool single =
      base.imaginary.empty() && base.real.size() == 1 && base.real.begin()->second.terms().size() == 1;
  if (single && exponent > 1) {
    const Expression half = power(base, exponent / 2);
    return multiply(half, exponent % 2 == 0 ? half : multiply(half, base));
  }
  Expression result = base;
  for (int k = 1; k < exponent; ++k) result = multiply(result, base);
  return result;
}

Expression Arithmetic::chebyshev(int degree, const Expression& argument) {
  Expression previous = power(argument, 0);
  if (degree == 0) return previous;
  if (const int i = sole_coordinate(argument); i >= 0)
    return Expression::of({Family::chebyshev, {{i, degree}}});
  require_degree(1.0 * degree * expression_degree(argument));
  Expression twice = argument;
  add(twice, 1, argument);
  Expression current = argument;
  for (int k = 1; k < degree; ++k) {
    Expression next = multiply(twice, current);
    add(next, -1, previous);
    previous = std::exchange(current, std::move(next));
  }
  return current;
}

Expression Arithmetic::mapped(const Expression& a, double work_per_term,
                              const std::function<Polynomial(const Polynomial&)>& map) {
  Expression result;
  for (const auto part : {&Expression::real, &Expression::imaginary}) {
    for (const auto& [unknown, p] : a.*part) {
      charge(work_per_term * polynomial_weight(p));
      if (Polynomial image = map(p); !image.is_zero()) (result.*part).emplace(unknown, std::move(image));
    }
  }
  return result;
}

Expression Arithmetic::copy(const Expression& a) {
  return mapped(a, 1, [](const Polynomial& p) { return p; });
}

Expression Arithmetic::derivative(const Expression& a, int coordinate) {
  return mapped(a, 1, [&](const Polynomial& p) {
    if (p.family() == Family::chebyshev) charge(polynomial_weight(p) * p.degree() / 2);
    return lissos::derivative(p, coordinate);
  });
}

Expression Arithmetic::antiderivative(const Expression& a, int coordinate) {
  require_degree(expression_degree(a) + 1);
  return mapped(a, 2, [&](const Polynomial& p) { return lissos::antiderivative(p, coordinate); });
}

Polynomial Arithmetic::member_at(Family family, Factor factor, const Polynomial& value,
                                 MemberTables& tables) {
  const Expression argument = Expression::of(value);
  if (const int i = sole_coordinate(argument); i >= 0) return {family, {{i, factor.power}}};
  if (family == Family::monomial && value.terms().size() <= 1)
    return known_part(power(argument, factor.power).real);
  std::vector<Polynomial>& members = tables[{factor.variable, family}];
  if (members.empty()) {
    members = {Polynomial(Rational(1)), family == Family::chebyshev ? converted(value, family) : value};
  }
  while (std::ssize(members) <= factor.power) {
    // The next power is x times the last, and T_{k+1} = 2 x T_k - T_{k-1}.
    Polynomial next = product(members[1], members.back());
    if (family == Family::chebyshev) next = Rational(2) * std::move(next) - members.end()[-2];
    members.push_back(std::move(next));
  }
  return members[factor.power];
}

Expression Arithmetic::compose(const Expression& a, const std::map<int, Polynomial>& values) {
  MemberTables tables;
  return mapped(a, 1, [&](const Polynomial& p) {
    Affine sum;
    for (const auto& [monomial, coefficient] : p.terms()) {
      Polynomial term(coefficient);
      for (const Factor factor : monomial) {
        const auto value = values.find(factor.variable);
        term = product(term, value == values.end() ? Polynomial(p.family(), {factor})
                                                   : member_at(p.family(), factor, value->second, tables));
      }
      accumulate(sum, kNoUnknown, 1, term);
    }
    return known_part(sum);
  });
}

Expression Arithmetic::substitute(const Expression& a, int coordinate, const Expression& value) {
  if (value.has_unknowns()) throw ArithmeticFault("an unknown cannot be substituted for a variable");
  if (!value.imaginary.empty()) throw ArithmeticFault("a real variable cannot take a complex value");
  if (const auto number = value.number()) {
    const double growth =
        1 + 1.0 * expression_degree(a) * static_cast<double>(words(*number)) / kWordsPerUnit;
    return mapped(a, growth, [&](const Polynomial& p) { return restrict_to(p, coordinate, *number); });
  }
  // Horner's rule in the one coordinate.
  const Polynomial image = known_part(value.real);
  return mapped(a, 1, [&](const Polynomial& p) {
    std::map<int, Polynomial> by_power;
    const Polynomial in_monomials = converted(p, Family::monomial);
    for (const auto& [monomial, coefficient] : in_monomials.terms()) {
      Monomial rest = monomial;
      std::erase_if(rest, [&](Factor factor) { return factor.variable == coordinate; });
      by_power[degree_of(monomial) - degree_of(rest)].add_term(rest, coefficient);
    }
    Affine sum;
    for (int k = by_power.rbegin()->first; k >= 0; --k) {
      sum = affine_of(product(known_part(sum), image));
      accumulate(sum, kNoUnknown, 1, by_power[k]);
    }
    return known_part(sum);
  });
}

}  // namespace lissos

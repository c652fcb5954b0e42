#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "solver/poly/monomial.hpp"
#include "solver/poly/rational.hpp"

namespace lissos {

/// A real polynomial with exact coefficients, in monomials or in products of Chebyshev polynomials.
/// Arithmetic that mixes the two families gives the Chebyshev one.
class Polynomial {
 public:
  using Terms = std::map<Monomial, Rational>;

  explicit Polynomial(Family family = Family::monomial) : family_(family) {}
  explicit Polynomial(const Rational& constant);
  Polynomial(Family family, Monomial monomial, const Rational& coefficient = 1);
  static Polynomial variable(int index) { return {Family::monomial, {{index, 1}}}; }

  Family family() const { return family_; }
  /// No coefficient is 0.
  const Terms& terms() const { return terms_; }
  bool is_zero() const { return terms_.empty(); }
  bool is_constant() const { return terms_.empty() || terms_.rbegin()->first.empty(); }
  Rational coefficient(const Monomial& monomial) const;
  int degree() const;
  /// The variables that occur, ascending.
  std::vector<int> variables() const;
  Rational largest_coefficient() const;

  /// Terms that come in ascending order take no search.
  void add_term(const Monomial& monomial, const Rational& coefficient);
  void add_term(const Monomial& monomial, Rational&& coefficient);
  /// this += factor * other
  void add(const Rational& factor, const Polynomial& other);
  Polynomial& operator*=(const Rational& factor);

 private:
  template <class Number>
  void insert(const Monomial& monomial, Number&& coefficient);

  Family family_;
  Terms terms_;
};

Polynomial operator+(Polynomial a, const Polynomial& b);
Polynomial operator-(Polynomial a, const Polynomial& b);
Polynomial operator*(const Rational& factor, Polynomial p);
Polynomial operator*(const Polynomial& a, const Polynomial& b);
bool operator==(const Polynomial& a, const Polynomial& b);

/// A polynomial in one variable, as pairs of power and coefficient.
using Univariate = std::vector<std::pair<int, Rational>>;

/// Replaces each factor of each term by image(factor), a polynomial of `family` in the same variable.
Polynomial replace_factors(const Polynomial& p, Family family,
                           const std::function<Univariate(Factor)>& image);

/// Above this degree, a polynomial in Chebyshev form has all monomials, and their sizes say little of its
/// own.
inline constexpr int kHighestConvertedDegree = 40;

Polynomial in_family(const Polynomial& p, Family family);
Polynomial in_family(Polynomial&& p, Family family);
/// Replaces variable i by image(i).
Polynomial substitute(const Polynomial& p, const std::function<Polynomial(int)>& image);
/// Gives each variable its position in `variables`, which is ascending and holds all that occur.
Polynomial renumber(const Polynomial& p, std::span<const int> variables);
/// The inverse of that.
Polynomial embedded(const Polynomial& p, std::span<const int> variables);
Polynomial derivative(const Polynomial& p, int variable);
Polynomial antiderivative(const Polynomial& p, int variable);
/// Sets one variable to a value.
Polynomial restrict_to(const Polynomial& p, int variable, const Rational& value);
/// The one variable of a polynomial that has a term for at least every other degree; nothing for any other.
std::optional<int> dense_variable(const Polynomial& p);
/// p(center + radius t) in a family, for a polynomial in this variable alone. It takes Clenshaw's recurrence
/// or Horner's in integers over one denominator, since reducing each step's fractions costs far more than the
/// step.
Polynomial composed(const Polynomial& p, int variable, const Rational& center, const Rational& radius,
                    Family family);
Rational evaluate_exactly(const Polynomial& p, std::span<const Rational> point);

}  // namespace lissos

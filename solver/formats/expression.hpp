#pragma once

#include <functional>
#include <map>
#include <optional>
#include <stdexcept>

#include "solver/poly/problem.hpp"

namespace lissos {

/// The value of a .pop expression: complex, polynomial in the coordinates, and linear in the unknowns.
struct Expression {
  Affine real;
  Affine imaginary;

  static Expression of(Polynomial p) { return {affine_of(std::move(p)), {}}; }
  bool has_unknowns() const { return lissos::has_unknowns(real) || lissos::has_unknowns(imaginary); }
  /// Its value, if it is a real number.
  std::optional<Rational> number() const;
  bool operator==(const Expression&) const = default;
};

/// An operation without meaning, or past a limit. The parser adds the place.
struct ArithmeticFault : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Exact arithmetic on expressions, which refuses each operation that would overdraw its budget of work.
class Arithmetic {
 public:
  explicit Arithmetic(double budget) : budget_(budget) {}

  /// sum += sign * term
  void add(Expression& sum, int sign, const Expression& term);
  Expression multiply(const Expression& a, const Expression& b);
  Expression divide(const Expression& a, const Expression& b);
  Expression power(const Expression& base, int exponent);
  Expression chebyshev(int degree, const Expression& argument);
  static Expression conjugate(Expression a);

  Expression derivative(const Expression& a, int coordinate);
  Expression antiderivative(const Expression& a, int coordinate);
  Expression substitute(const Expression& a, int coordinate, const Expression& value);
  /// Replaces each coordinate that has a value by it, all at once.
  Expression compose(const Expression& a, const std::map<int, Polynomial>& values);
  /// A copy, which is work too.
  Expression copy(const Expression& a);
  /// Takes this much from the budget, in multiplications of short terms.
  void charge(double work);

 private:
  /// For a coordinate and a family, the members of degree 0, 1, ... at the coordinate's value.
  using MemberTables = std::map<std::pair<int, Family>, std::vector<Polynomial>>;

  /// The family's member of this power, at `value`.
  Polynomial member_at(Family family, Factor factor, const Polynomial& value, MemberTables& tables);
  /// Charges for writing p in the family.
  Polynomial converted(const Polynomial& p, Family family);
  Polynomial product(const Polynomial& a, const Polynomial& b);
  void accumulate(Affine& sum, int unknown, int sign, const Polynomial& p);
  void add_product(Affine& sum, int sign, const Affine& a, const Affine& b);
  /// Applies a linear map that costs about `work_per_term`.
  Expression mapped(const Expression& a, double work_per_term,
                    const std::function<Polynomial(const Polynomial&)>& map);

  double budget_;
};

}  // namespace lissos

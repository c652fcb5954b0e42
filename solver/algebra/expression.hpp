#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>

#include "solver/poly/problem.hpp"

/// What users write: polynomials in the coordinates, times products of symbols for all that is not one.
namespace lissos {

struct Expression;
struct Declaration;

struct Symbol {
  /// Unknowns come last, so that they end a product. For `held`, see held.hpp.
  enum class Kind { imaginary_unit, pi, root, reciprocal, cosine, sine, logdet, held, unknown };

  Kind kind = Kind::unknown;
  /// The number of a scalar unknown. For a symbol with arguments, how deeply symbols are nested in it.
  std::int64_t index = 0;
  /// One real expression, or for logdet a Hermitian matrix by rows.
  std::shared_ptr<const std::vector<Expression>> arguments{};
  /// Of an unknown that was made outside any problem.
  std::shared_ptr<const Declaration> declaration{};

  const Expression& argument() const;
  bool is_harmonic() const { return kind == Kind::cosine || kind == Kind::sine; }
};

std::strong_ordering operator<=>(const Symbol& a, const Symbol& b);
inline bool operator==(const Symbol& a, const Symbol& b) { return std::is_eq(a <=> b); }

struct SymbolPower {
  Symbol symbol;
  int exponent = 1;
  auto operator<=>(const SymbolPower&) const = default;
};

/// In ascending order. The imaginary unit and roots have the exponent 1, and there is at most one sine or
/// cosine, also with the exponent 1. So identities among these hold term by term.
using Product = std::vector<SymbolPower>;

struct Expression {
  /// No polynomial is 0.
  std::map<Product, Polynomial> parts;

  static Expression of(Polynomial p);
  static Expression of(const Rational& number) { return of(Polynomial(number)); }
  static Expression of(Symbol symbol);
  /// The symbol of this kind with these arguments, as they are.
  static Expression of(Symbol::Kind kind, std::vector<Expression> arguments);
  static Expression of(Affine a);

  /// Its value, if it is a rational number.
  std::optional<Rational> number() const;
  /// Null if it has symbols.
  const Polynomial* polynomial() const;
  /// The coordinate, if it is nothing else; otherwise -1.
  int sole_coordinate() const;
  /// The coordinates of the variable, real or complex, if it is nothing else; otherwise none.
  std::vector<int> sole_variable() const;

  /// These also look into the arguments of symbols.
  bool has(Symbol::Kind kind) const;
  bool has_unknowns() const { return has(Symbol::Kind::unknown); }
  bool has_variables() const;
  bool is_constant() const { return !has_unknowns() && !has_variables(); }
  void for_each_symbol(const std::function<void(const Symbol&)>& visit) const;
  std::vector<int> coordinates() const;

  bool is_real() const;
  /// Whether it is real, linear in the unknowns, and without other symbols.
  bool is_affine() const;
  /// Of its polynomials, with their held factors.
  int degree() const;
  int degree_in_unknowns() const;

  bool operator==(const Expression&) const = default;
};

/// Of an expression that is_affine.
Affine affine_form(Expression e);
Expression negated(Expression e);
Expression conjugate(Expression e);
Expression real_part(Expression e);
Expression imaginary_part(Expression e);
/// The variable whose real part is this coordinate.
Expression variable_at(int coordinate, bool complex);

/// Whether the coordinate occurs in the symbol's arguments.
bool depends_on(const Symbol& symbol, int coordinate);

/// An operation without meaning, or past a limit. The parser adds the place.
struct ArithmeticFault : std::runtime_error {
  explicit ArithmeticFault(const std::string& cause, int place = -1)
      : std::runtime_error(cause), argument(place) {}
  /// The argument of a function that is at fault, or -1.
  int argument;
};

}  // namespace lissos

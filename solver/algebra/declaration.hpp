#pragma once

#include "solver/algebra/arithmetic.hpp"

/// Unknowns as expressions. An unknown polynomial always has a scalar unknown for each Chebyshev polynomial
/// up to its degree, so that the solver can move it to any box. A shape takes terms out of its value, and an
/// identity ties down the coefficients that this leaves free.
namespace lissos {

enum class Parity { any, even, odd };

/// The total degrees that the monomials of an unknown polynomial may have.
struct Shape {
  int lowest = 0;
  int degree = 0;
  Parity parity = Parity::any;
  /// Whether `degree` is that in each variable. Such a polynomial is a combination of scalar unknowns.
  bool is_in_each = false;

  bool allows(int k) const {
    return k >= lowest && (parity == Parity::any || (k % 2 == 1) == (parity == Parity::odd));
  }
  bool is_full() const { return lowest == 0 && parity == Parity::any; }
  /// The terms of p that are allowed.
  Polynomial allowed_part(Arithmetic& arithmetic, const Polynomial& p) const;
};

struct Declaration {
  std::string name;
  /// In the order of an evaluation. A scalar has none.
  std::vector<int> coordinates{};
  Shape shape{};
  /// The number of its first scalar unknown.
  std::int64_t first = 0;
  /// For one that was made outside any problem, a text that no other has in any process.
  std::string identity{};

  /// The Chebyshev polynomial that each scalar unknown multiplies.
  std::vector<Monomial> basis() const;
};

/// Lowers the degree to one that the parity allows. Throws if the shape has no terms, a coordinate is listed
/// twice, or there would be more than `room` coefficients.
Declaration checked_declaration(Declaration declaration, int room);

/// The unknown's value. Its symbols refer to the `owner`, if there is one.
Expression unknown_value(Arithmetic& arithmetic, const Declaration& declaration,
                         const std::shared_ptr<const Declaration>& owner = nullptr);

/// The terms that the shape forbids, which must sum to 0.
Affine forbidden_terms(Arithmetic& arithmetic, const Unknown& unknown, const Shape& shape);

}  // namespace lissos

#pragma once

#include "solver/algebra/formulation.hpp"

/// Unknowns that are given a value.
namespace lissos {

/// Throws ArithmeticFault, naming the unknown at this place, unless the value has its variables, degree and
/// shape.
void require_value_of(const Formulation& formulation, std::size_t place, const Expression& value);

/// Whether its objective or one of its inequalities has variables, which an SOS program allows in neither.
bool is_about_points(const Formulation& formulation);

/// A formulation with values put in for some of its unknowns.
struct Fixed {
  /// It lacks those unknowns, and has no givens or starts. The requirements keep their places.
  Formulation formulation;
  Values values;
  /// For each unknown that is left, its place in the whole formulation.
  std::vector<std::size_t> places;
};

/// An SOS program stays one, if need be by a further unknown that changes nothing. The exception is one that
/// is about points and loses all its unknowns, which becomes a polynomial problem.
Fixed fixed(const Formulation& whole, Values values);

/// The expression with these values for all scalar unknowns.
Expression at_scalars(const Expression& e, std::span<const Rational> scalars);
/// The values of all unknowns, from those of their scalars.
Values values_of_scalars(const Statement& statement, std::span<const Rational> scalars);

}  // namespace lissos

#pragma once

#include "solver/reduce/reformulation/workspace.hpp"

/// A variable t that occurs only in sines and cosines of whole multiples of one angle, and in bounds, is a
/// point (c, s) on the unit circle or on an arc. That loses nothing. Without sines, c alone is enough.
namespace lissos {

/// How a variable was replaced.
struct Angle {
  int coordinate = 0;
  /// The angle is this times the variable.
  Rational frequency;
  int cosine = 0;
  /// -1 if only cosines occur.
  int sine = -1;
  /// The bounds on the variable.
  std::optional<Rational> low{}, high{};

  /// The variable's value at a point of all coordinates.
  double value_at(std::span<const double> point) const;
};

/// The order at which a constraint in one angle alone loses nothing on its arc; 0 for any other constraint.
///
/// A trigonometric polynomial of degree n is nonnegative on an arc exactly if it is s0 + g s1, with the arc's
/// linear weight g and nonnegative s0 and s1 of the degrees n and n - 1 (Markov and Lukacs). For an even n, a
/// sum of squares holds that s1 only one order above the lowest.
int order_for_arc(const std::vector<Angle>& angles, const Condition& condition);

/// Writes cos(u + a), for a constant a, through cos u and sin u, with factors of this many bits. Sines
/// likewise.
Expression without_phases(Arithmetic& arithmetic, const Expression& e, int bits);

/// Replaces the angles of one constraint after another. An angle keeps its new variables throughout.
class AngleSubstitution {
 public:
  explicit AngleSubstitution(Workspace& work) : work_(work) {}

  /// Replaces those of the entries and their domain, which have no phases and no irrational constants. The
  /// domain gets the circles and the arcs in place of the bounds.
  std::vector<Angle> apply(std::vector<Expression>& entries, std::vector<Condition>& domain,
                           const std::string& label);

 private:
  int variable_for(const char* function, const Angle& angle);
  void add_arc(const Angle& angle, std::vector<Condition>& domain, const std::string& label);
  Expression image(const Symbol& harmonic, const std::map<int, Angle>& angles);

  Workspace& work_;
  std::map<std::tuple<std::string, int, Rational>, int> variables_;
};

}  // namespace lissos

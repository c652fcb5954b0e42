#pragma once

#include "solver/poly/box.hpp"
#include "solver/reduce/reformulation/workspace.hpp"

/// Sines and cosines of bounded variables that also occur outside them. Each lies between two polynomials,
/// and a constraint is changed to the safe side of that band.
namespace lissos {

/// Encloses the sines and cosines that are left once the angles are replaced.
class Enclosure {
 public:
  /// The bands have a half-width of at most `error`. The domain's polynomial parts must bound the variables.
  Enclosure(Workspace& work, const std::vector<Condition>& domain, double error, std::string label);

  /// Narrows the bands so that `error` holds for their products with the known factors of this condition of
  /// an SOS program. It must come first.
  void narrow_for_factors(const Condition& condition);
  /// Conditions without sines that imply that one. The first stands for it.
  std::vector<Condition> sufficient(const Condition& condition);
  /// A condition without sines that it implies. Where an unknown multiplies a sine, that holds only for
  /// unknowns of a moderate size, and the change is approximate.
  Condition necessary(const Condition& condition);
  /// A condition without sines that this one on the variables implies, or with `sign` -1 one that implies it.
  Condition moved(const Condition& condition, int sign);
  /// A polynomial that is below the expression throughout the domain, or with `sign` 1 above it.
  Expression bound(const Expression& e, int sign);

 private:
  /// The function is `middle` + r * `width` for some r in [-1, 1]. `envelope` is at least |width|.
  struct Band {
    Expression middle, width, envelope;
  };
  /// An expression as a polynomial `middle`, and the factor of r for each of its sines and cosines.
  struct Split {
    Expression middle;
    std::map<Symbol, Expression> deviations;
  };

  Band band(const Symbol& harmonic, bool exact_at_origin);
  Split split(const Expression& e, bool exact_at_origin);
  const Range& range(int coordinate) const;
  /// At least the polynomial's magnitude on the domain. Nothing if one of its variables has no bounds.
  std::optional<Rational> reach(const Polynomial& p) const;
  /// At least the sum of the deviations' magnitudes on the domain.
  Rational reach(const Split& parts) const;

  Workspace& work_;
  Box box_;
  double error_;
  std::string label_;
  std::map<std::pair<Symbol, bool>, Band> bands_;
};

bool has_harmonics(const Expression& e);
inline bool has_harmonics_in(const Condition& condition) {
  bool found = false;
  condition.for_each_entry([&](const Expression& entry) { found |= has_harmonics(entry); });
  return found;
}

}  // namespace lissos

#pragma once

#include "solver/reduce/reformulation/angles.hpp"

namespace lissos {

/// What a reformulation leaves open. The drivers choose it, and try again if the result asks for that.
struct Approximations {
  /// Of each number that has to be rounded.
  int bits = 0;
  AuxiliarySolver solve;
  /// The half-width of the bands around sines and cosines.
  double enclosure = 0;
  /// For each logdet of the objective, what det^(1/n) is expected to be. Absent ones are 1.
  std::vector<Rational> determinant_roots{};
  /// The side of the bands that the constraints and the objective are moved to: inner or outer.
  Fidelity side = Fidelity::inner;
  /// Whether each constraint that was restated is loosened by far more than the rounding of its constants.
  bool has_slack = false;
  /// Whether a program's bands are narrowed by the size of their known factors.
  bool weighs_factors = false;
};

/// A plain statement that stands for a formulation. It may have held products.
struct Reformulation {
  Statement statement;
  /// See Workspace.
  std::string inexact{};
  bool rounded = false;
  std::set<Fidelity> changes{};
  std::map<int, Range> enclosed_ranges{};
  /// Whether the constraints have a slack, and whether that is tiny in the user's units too.
  bool has_slack = false;
  bool is_slack_unnoticed = true;
  /// Whether a sine or a cosine was enclosed.
  bool enclosed = false;
  /// Of a polynomial problem.
  std::vector<Angle> angles{};
  /// For each logdet, the place among the unknowns of det^(1/n), divided by what was expected.
  std::vector<std::size_t> determinant_roots{};
  /// Whether logarithms were approximated near what was expected. A logdet that stands alone needs none.
  bool logarithms = false;

  /// What these facts of the statement say of the formulation. Values stay those of the statement's
  /// objective.
  Facts lifted(Facts facts) const;
};

/// The formulation has no flaw, and needs no bisection. Throws Fault::input, with the place and the cause, at
/// what cannot be handled soundly.
Reformulation reformulate(const Formulation& formulation, const Approximations& approximations, Run& run);

bool is_convex(const Condition& condition, int bits);
/// The scalar unknown that must be fixed for the formulation to be convex; -1 if it is convex as it is.
int bisected_unknown(const Formulation& formulation, int bits);

}  // namespace lissos

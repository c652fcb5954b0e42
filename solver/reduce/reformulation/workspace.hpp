#pragma once

#include <cmath>
#include <set>

#include "solver/algebra/formulation.hpp"
#include "solver/reduce/result.hpp"
#include "solver/run/context/run.hpp"

/// From a Formulation to the plain Statement that the solvers take. Each step may add variables, unknowns and
/// requirements, which all come after the user's.
namespace lissos {

/// Solves a problem that a reformulation needs, such as the least value of a denominator.
using AuxiliarySolver = std::function<Result(const Statement&, Question)>;

/// The statement under construction, and what the steps share.
class Workspace {
 public:
  /// Takes the variables and the unknowns.
  Workspace(const Statement& stated, int working_bits, AuxiliarySolver solver, Run& its_run);

  /// The name is changed if it is taken.
  int add_variable(std::string name);
  Expression add_unknown();
  /// An unknown polynomial in these ascending coordinates.
  Expression add_polynomial(std::vector<int> coordinates, int degree);
  /// Asks a symmetric matrix, by its lower triangle, to be semidefinite. It must be linear in the unknowns.
  void require_semidefinite(std::vector<Expression> lower, int size, const std::string& label);
  /// [a, b; b, c] >= 0
  void require_square_below_product(Expression b, Expression a, Expression c, const std::string& label) {
    require_semidefinite({std::move(a), std::move(b), std::move(c)}, 2, label);
  }

  Expression sum(Expression a, const Expression& b, int sign = 1);
  Condition with_added_diagonal(Condition condition, const Expression& amount);
  std::string text(const Expression& e) const;
  std::string coordinate_name(int coordinate) const;

  Run& run;
  AuxiliarySolver solve;
  /// Of each number that has to be rounded.
  const int bits;
  Arithmetic arithmetic{HUGE_VAL};
  Statement statement;
  /// Requirements that follow those which stand for the user's.
  std::vector<Requirement> appended;
  /// Why an exact certificate of the statement would prove nothing of the user's problem; empty if it would.
  std::string inexact;
  /// Whether irrational numbers of the constraints or the objective were rounded.
  bool rounded = false;
  /// How each step that was not exact has changed the problem, apart from that rounding.
  std::set<Fidelity> changes;
  /// The ranges of the user's coordinates that the error of some band depends on.
  std::map<int, Range> enclosed_ranges;
  /// The number of the user's coordinates.
  const int stated_coordinates = statement.coordinates();
};

/// Throws Fault::input.
[[noreturn]] void refuse(const std::string& label, const std::string& cause);

inline Condition nonnegative(Expression g, const std::string& label) {
  return {Relation::nonnegative, {{std::move(g)}}, {}, label};
}

/// Those of the conditions that are polynomial and have no unknowns.
std::vector<Constraint> polynomial_constraints(const std::vector<Condition>& conditions);

}  // namespace lissos

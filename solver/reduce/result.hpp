#pragma once

#include "solver/judge/points/point_check.hpp"
#include "solver/judge/verdict.hpp"
#include "solver/reduce/scaling/program_scaling.hpp"
#include "solver/reduce/structure/structure_report.hpp"
#include "solver/relax/certificate.hpp"

namespace lissos {

/// One relaxation of a polynomial problem that was tried.
struct Rung {
  int order = 0;
  std::string structure{};
  std::optional<double> bound;
};

/// The answer to a polynomial problem or an SOS program. Values are the user's: when maximizing, a bound is
/// an upper one.
struct Result {
  Question question = Question::optimum;
  /// -1 if the objective is maximized. The facts are then of its negative.
  int sign = 1;
  Facts facts{};
  Ending ending{};

  /// These are of the attempt that gave the answer, or else of the last one.
  Plan plan{};
  StructureReport structure{};
  OracleKind oracle = OracleKind::dct;
  /// The name of the back end that it ended on, and whether that takes conjugate gradients.
  std::string newton = "direct";
  bool is_iterative = false;
  /// The arithmetic that the unknowns and the Gram matrices need, if that is finer than the plan's.
  std::optional<Scalar> numbers{};

  /// With the index of its requirement, one for each of a program's that is not an identity. A polynomial
  /// problem has at most one, of objective - bound or its negative.
  std::vector<std::pair<std::size_t, Certificate>> certificates{};

  // Of an SOS program.

  /// Absent if there is no point. There are then no unknowns and no certificates either.
  std::optional<Rational> objective{};
  /// The size that its error is relative to.
  double unit = 1;
  /// One for each Unknown.
  std::vector<UnknownValue> unknowns{};
  /// The largest relative residual of a constraint.
  double residual = 0;
  /// How many times larger than their effect on the constraints the unknowns can be. They need as many more
  /// digits.
  double cancellation = 1;
  /// The objective after each round of alternation, from the start on.
  std::vector<double> rounds{};

  // Of a polynomial problem.

  std::vector<Rung> rungs{};
  /// The feasible points that meet the bound.
  std::vector<FeasiblePoint> minimizers{};
  std::optional<FeasiblePoint> best_point{};
  /// For an unbounded problem, each coordinate along the curve of descent, as a polynomial in variable 0.
  std::vector<Polynomial> descent{};

  Scalar scalar() const { return numbers && numbers->is_finer_than(plan.scalar) ? *numbers : plan.scalar; }
  Verdict verdict() const { return judge(question, facts, ending); }
  /// Whether no other solve could say more.
  bool is_settled() const;
  /// A polynomial problem's bound, rounded outward.
  std::optional<double> bound() const;
  /// That bound or a program's objective, in all the digits of the arithmetic.
  std::string digits() const;

  /// Keeps only what a change of this fidelity lets come back, beside what is `known` of the whole problem.
  void pass_through(Fidelity fidelity, const Facts& known);
  /// Takes away a program's point, but no fact.
  void drop_unknowns();
};

/// The double next below a value, or the value itself.
double rounded_down(const Rational& value);

}  // namespace lissos

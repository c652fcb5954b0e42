#pragma once

#include <optional>

#include "solver/run/run.hpp"
#include "solver/run/scalars.hpp"
#include "solver/sos/relaxation/certificate.hpp"
#include "solver/sos/scaling/program_scaling.hpp"
#include "solver/sos/structure/structure_report.hpp"

namespace lissos {

struct ProgramResult {
  /// Of the program with its objective negated, if that is maximized.
  Facts facts;
  Ending ending;
  Scalar scalar;
  /// The back end that it ended on: `iterative` if any of its parts did.
  std::string newton = "direct";
  StructureReport structure;
  std::optional<double> objective;
  /// The same in all the digits of the arithmetic.
  std::string digits;
  /// The largest relative residual of a constraint.
  double residual = 0;
  /// How many times larger than their effect on the constraints the unknowns can be. They need as many more
  /// digits.
  double cancellation = 1;
  /// These are empty if there is no objective. One value for each Unknown, and one certificate for each
  /// requirement that is not an identity, with that requirement's index.
  std::vector<UnknownValue> unknowns;
  std::vector<std::pair<std::size_t, Certificate>> certificates;

  Verdict verdict() const { return judge(Question::optimum, facts, ending); }
};

/// Solves an SOS program. A constraint with a domain gets at least the run's order.
ProgramResult solve_program(const Statement& statement, Run& run);

}  // namespace lissos

#pragma once

#include "solver/reformulation/reformulation.hpp"
#include "solver/sos/minimize.hpp"
#include "solver/sos/program.hpp"

/// Solves formulations, and gives the results in the user's own terms. None may have a flaw.
namespace lissos {

struct SolvedProgram {
  /// Has the user's unknowns, and all the variables and labels that the certificates refer to.
  Statement outline;
  ProgramResult result;
};

SolvedProgram solve_formulated_program(const Formulation& formulation, Run& run);

/// The result has no certificate in floating point if that would be in other variables than the user's.
PolynomialResult solve_formulated_problem(const Formulation& formulation, Run& run);

/// The statement that a solve would end with, multiplied out, for an export or an exact certificate. Throws
/// Fault::input if there is no single one, as with bisection.
Reformulation final_reformulation(const Formulation& formulation, Run& run);
/// The same with its products held, and for a bisection at the level 1.
Statement previewed_statement(const Formulation& formulation, Run& run);

/// An unknown's value as a polynomial in the statement's coordinates, in Chebyshev polynomials of [-1, 1].
Polynomial solved_polynomial(const Unknown& unknown, const UnknownValue& value);

}  // namespace lissos

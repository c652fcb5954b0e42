#pragma once

#include "solver/algebra/fixing.hpp"
#include "solver/run/drivers/convex_solve.hpp"

/// The way back from a formulation with fixed unknowns.
namespace lissos {

/// The same solve with the whole formulation's unknowns. The facts stay those of the fixed one.
SolvedProgram restored(const Formulation& whole, const Fixed& rest, SolvedProgram solved,
                       const Options& options);

/// Values for all unknowns of the whole formulation, from a solve of the fixed one that has a verified point.
/// See short_scalars.
Values short_values(const Fixed& rest, const SolvedProgram& solved);

/// The solve of the formulation with all its unknowns fixed, and so the check of that point in the user's own
/// constraints. Its only fact is the point.
SolvedProgram checked_point(const Formulation& whole, Values point, const Options& options, Run& run);

}  // namespace lissos

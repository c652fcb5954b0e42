#pragma once

#include <optional>

#include "solver/run/second_opinion.hpp"
#include "solver/sos/scaling/program_scaling.hpp"

namespace lissos {

/// The program for a SecondOpinion on a solution or a ray; nothing if that would take long.
std::optional<ScaledProgram> fine_program(const ScaledProgram& first, const Options& options, bool ray);

/// In how many directions the unweighted Gram matrices, of a polynomial of size 1, are nearly singular. Each
/// minimizer makes one. Any other can be a valley that leads out of the box.
int flat_directions(const Representation& representation);

/// The largest ratio between the sizes, on the box, of two terms of the known part or of one unknown's
/// factors. A relative residual of its inverse can hide the smaller one. Terms of a high degree count only as
/// a whole, since their coefficients depend on the basis.
double term_spread(const LocalRequirement& requirement, const Statement& statement);

}  // namespace lissos

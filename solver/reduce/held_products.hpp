#pragma once

#include "solver/poly/problem.hpp"
#include "solver/run/context/run.hpp"

namespace lissos {

bool has_held_products(const Statement& statement);
/// The memory that a solve takes for the terms of the held products, once they are multiplied out.
double multiplied_out_bytes(const Statement& statement);
/// The same statement with nothing held. Throws Fault::too_large if that does not fit.
Statement multiplied_out(Statement statement, const Run& run);

/// Multiplies out only the coefficients of 1, x_i and x_i^2 in each unknown polynomial. Their images are what
/// a program's origin and scales are read from.
Statement with_probes_multiplied_out(Statement statement);

}  // namespace lissos

#pragma once

#include "solver/run/cost.hpp"
#include "solver/sos/relaxation/scaled_program.hpp"

namespace lissos {

/// What solving with constraints of these sizes and this many unknowns takes.
Cost relaxation_cost(std::span<const LayoutSize> sizes, double unknowns, OracleKind wanted,
                     std::size_t scalar_bytes);

/// From the layouts themselves.
Cost program_cost(const ScaledProgram& program, std::size_t scalar_bytes);

}  // namespace lissos

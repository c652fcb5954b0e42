#pragma once

#include <array>

#include "solver/algebra/formulation.hpp"

namespace lissos {

/// The places of the unknowns that multiply others, in two groups, such that fixing either leaves a program
/// that is convex or fit for bisection. The first group has the first unknown with a start, and where it can
/// the objective's scalar. Throws Fault::input, naming the unknowns, if there are no such groups, or if
/// neither side of a product has a start.
std::array<std::vector<std::size_t>, 2> alternating_groups(const Formulation& formulation, int bits);

}  // namespace lissos

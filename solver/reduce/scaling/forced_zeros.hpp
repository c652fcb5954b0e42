#pragma once

#include "solver/reduce/scaling/requirements.hpp"

namespace lissos {

/// For each requirement, points of its domain at which it is 0 for all feasible unknowns, in its own
/// coordinates.
///
/// The points that are tried are the origin, and those at which an equation takes the value of an unknown
/// polynomial. A requirement that vanishes at one has a minimum there, which gives equations on its slopes.
/// Those may force further requirements to vanish, as the derivative of a Lyapunov function does.
std::vector<std::vector<std::vector<Rational>>> forced_zeros(
    const Statement& statement, const std::vector<LocalRequirement>& requirements);

/// Whether each part of a change of p, and its slopes, vanish at such a point. What was found of it then
/// stands.
bool is_flat_at(const Affine& entry, const std::vector<Rational>& point);

}  // namespace lissos

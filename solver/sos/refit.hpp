#pragma once

#include <optional>

#include "solver/poly/box.hpp"
#include "solver/sos/relaxation/relaxation.hpp"

/// Coordinates from a solution: where its moments lie says where the box should have been.
namespace lissos {

/// A box that fits the functional and the point, either of which may be absent, much better than `box` does.
std::optional<Box> better_box(const Box& box, std::span<const Part> parts, const Functional& functional,
                              const std::vector<double>* point);

/// The box about the same centre in which the diagonals of a relaxation in monomials would be level. Only
/// unproven ranges change. Nothing if none would change much. `ratios` belong to pieces on these coordinates.
std::optional<Box> levelling_box(const Box& box, std::span<const DiagonalRatios> ratios,
                                 const std::vector<std::vector<int>>& coordinates);

/// Whether the functional's mean lies many radii outside its box.
bool is_far_out(const Functional& functional);

/// Whether `inner` is nowhere much wider than `outer`, and centred in or near it.
bool is_inside(const Box& inner, const Box& outer);

}  // namespace lissos

#pragma once

#include "solver/methods/minimizers/extraction.hpp"

namespace lissos {

/// Up to so many different points, each put together from one point of each clique.
std::vector<ScaledPoint> stitched_points(const Functional& functional, std::size_t coordinates, int most);

}  // namespace lissos

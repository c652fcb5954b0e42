#pragma once

#include "solver/relax/spaces.hpp"

namespace lissos {

/// Whether the layout's reduced bases are of Chebyshev polynomials, and are faster on points.
bool suits_reduced_points(const ScaledSos& sos);

/// The space of such a layout: values at as many of its lattice's points as it has moments. A block's map is
/// a smaller gather from the same transform. The layout must outlive the space.
template <class T>
class ReducedPoints {
 public:
  static std::shared_ptr<Space<T>> make(const Layout& layout, const Observer& observer);
};

}  // namespace lissos

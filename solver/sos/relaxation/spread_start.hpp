#pragma once

#include "solver/sos/relaxation/relaxation.hpp"

namespace lissos {

/// Point masses on a line.
struct PointMeasure {
  std::vector<long double> points, masses;

  bool empty() const { return points.empty(); }
  /// Each mass times the value of g, which is in Chebyshev polynomials.
  PointMeasure weighted(const Polynomial& g) const;
};

/// Where the moments of a constraint in one variable should start, if its domain is unbounded and its known
/// part has the full degree. Otherwise empty.
///
/// Such data grow by many powers of ten along the line, as the conformal bootstrap's do. From a start on the
/// box alone, the method spends about an iteration on each of those. This measure covers the whole domain,
/// with masses inverse to the size of the data.
PointMeasure spread_start(const ScaledSos& sos);

}  // namespace lissos

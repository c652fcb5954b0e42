#pragma once

#include <functional>
#include <limits>

#include "interp/base/types.hpp"

namespace lissos {

/// y = M x for a symmetric M; y already has its size.
using SymmetricProduct = std::function<void(const Vector<double>& x, Vector<double>& y)>;

struct EigenvalueRange {
  double least;
  double greatest;
};

/// The extreme Ritz values after at most `steps` Lanczos steps from a fixed start. They approach M's extreme
/// eigenvalues from inside. The iteration ends early once the least is at most `floor`, or the greatest at
/// least `ceiling`.
EigenvalueRange eigenvalue_range(Index order, const SymmetricProduct& product, int steps,
                                 double floor = -std::numeric_limits<double>::infinity(),
                                 double ceiling = std::numeric_limits<double>::infinity());

}  // namespace lissos

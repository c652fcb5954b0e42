#pragma once

#include <vector>

#include "interp/base/multi_index.hpp"
#include "interp/linalg/observer.hpp"

namespace lissos {

/// The first length from `least` on that FFTW's real transform runs fast: a power of two, at least 2, times
/// a small product of threes and fives.
int fast_transform_size(double least);

/// The ranks of the multi-indices, grouped by their last variable; the constant goes with the first.
/// The rows of A in groups 0..i depend on r(0..i) alone.
std::vector<std::vector<int>> ranks_by_last_variable(const MultiIndexSet& terms);

/// Seeded frequencies r, with r(0) = 1, for which the polynomials `terms` are far from dependent on the N
/// points of the curve. Empty if none turned up at this N.
std::vector<int> search_frequencies(const MultiIndexSet& terms, int size, const Observer& observer);

}  // namespace lissos

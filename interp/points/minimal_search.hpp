#pragma once

#include <functional>
#include <vector>

#include "interp/linalg/observer.hpp"
#include "interp/points/lattice.hpp"

namespace lissos {

/// A place in the order of the exhaustive search: by N, then by r as a word. Everything before it has failed.
struct SearchPosition {
  int size = 0;
  std::vector<int> frequencies;  ///< the beginning of an r

  bool operator==(const SearchPosition&) const = default;
};

/// No curve, whatever its r, is unisolvent below this N. It equals the N of Desef's conjecture (4.69) for
/// n > 1; docs/points.md has the proof.
int least_possible_size(int variables, int half_degree);

/// Whether A has full row rank for these N and r, decided in exact arithmetic.
bool has_full_rank(int half_degree, int size, std::span<const int> frequencies,
                   const Observer& observer = {});

/// The first N and increasing r with r(0) = 1, from `start` on, for which A has full row rank and each of its
/// first L rows is a multiple of a binary one. The answer does not depend on the number of threads or
/// processes.
///
/// `save` gets the position reached, on the calling thread: every few seconds, at the end, and before the
/// Fault::interrupted that answers a request to stop.
SearchPosition search_minimal_curve(int variables, int half_degree, const SearchPosition& start,
                                    const std::function<void(const SearchPosition&)>& save,
                                    const Observer& observer = {});

}  // namespace lissos

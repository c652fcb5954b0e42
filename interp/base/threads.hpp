#pragma once

#include <cstddef>
#include <functional>

namespace lissos {

/// Runs `work` on the calling thread with a budget of `threads` threads (0: all cores).
/// TBB owns the whole budget, which a BlasHold may lower.
void run_with_threads(int threads, const std::function<void()>& work);

/// Runs job(0), ..., job(count - 1) on so many threads (0: all cores), the calling one among them. The jobs
/// are independent calls, each with a budget and limits of its own, and must not throw.
void run_side_by_side(int threads, std::size_t count, const std::function<void(std::size_t)>& job);

/// Lends the budget to OpenBLAS for work, such as ScaLAPACK's, that has no threads of its own.
void run_with_threaded_blas(const std::function<void()>& work);

/// The budget of the enclosing run_with_threads.
int thread_budget();

/// The body of parallel_ranges.
void run_ranges(std::ptrdiff_t count, std::ptrdiff_t grain, double flops,
                const std::function<void(std::ptrdiff_t, std::ptrdiff_t)>& body);

/// Calls body(first, last) on disjoint ranges of at most `grain` items that cover [0, count). They run in
/// parallel if `flops`, a rough cost of the whole loop, repays waking a thread. The ranges are the same
/// either way, so results do not depend on the thread count.
template <class Body>
void parallel_ranges(std::ptrdiff_t count, std::ptrdiff_t grain, double flops, const Body& body) {
  // A std::function holds a reference without allocating.
  run_ranges(count, grain, flops, std::cref(body));
}

}  // namespace lissos

#include "interp/base/threads.hpp"

#include <cblas.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "interp/base/host_state.hpp"
#include "interp/base/limits.hpp"
#include "interp/base/platform.hpp"
#include "interp/base/wide.hpp"

namespace lissos {
namespace {

// About 50 microseconds of BLAS, which is what handing work to a sleeping thread costs.
constexpr double kParallelFlops = 2e6;
// Callers count flops as if in double. One in Wide takes at least this many times as long.
constexpr double kLeastWideSlowness = 20;

/// Marks this thread as working in a parallel loop, for its lifetime.
class InLoop {
 public:
  InLoop() { ++depth_; }
  ~InLoop() { --depth_; }
  InLoop(const InLoop&) = delete;
  InLoop& operator=(const InLoop&) = delete;
  static bool is_nested() { return depth_ > 0; }

 private:
  static inline thread_local int depth_ = 0;
};

}  // namespace

void run_with_threads(int threads, const std::function<void()>& work) {
  const int cores = tbb::info::default_concurrency();
  const BlasHold blas(threads > 0 ? std::min(threads, cores) : cores);
  tbb::task_arena(blas.threads()).execute(work);
}

void run_side_by_side(int threads, std::size_t count, const std::function<void(std::size_t)>& job) {
  // Under a limit on the address space, one job's buffer could take the room that another has counted on.
  const int cores = std::isfinite(address_space_limit()) ? 1 : tbb::info::default_concurrency();
  std::atomic<std::size_t> next = 0;
  tbb::task_arena arena(threads > 0 ? std::min(threads, cores) : cores);
  arena.execute([&] {
    tbb::parallel_for(0, arena.max_concurrency(), [&](int /*worker*/) {
      for (std::size_t k = next++; k < count; k = next++) job(k);
    });
  });
}

void run_with_threaded_blas(const std::function<void()>& work) {
  // Its threads' buffers have not been reserved.
  if (std::isfinite(address_space_limit())) return work();
  openblas_set_num_threads(thread_budget());
  work();
  openblas_set_num_threads(1);
}

int thread_budget() { return tbb::this_task_arena::max_concurrency(); }

void run_ranges(std::ptrdiff_t count, std::ptrdiff_t grain, double flops,
                const std::function<void(std::ptrdiff_t, std::ptrdiff_t)>& body) {
  // Ranges are handed out in order, so a triangular loop starts with its longest ones.
  std::atomic<std::ptrdiff_t> next = 0;
  const auto drain = [&] {
    for (auto first = next.fetch_add(grain); first < count; first = next.fetch_add(grain)) {
      poll_limits();
      body(first, std::min(first + grain, count));
    }
  };
  if (count <= grain) return drain();
  const bool wide = Wide::Precision::is_set();
  if ((wide ? kLeastWideSlowness : 1) * flops < kParallelFlops || thread_budget() == 1) return drain();
  const ParallelLimits limits;
  const auto help = [&, bits = Wide::bits()](int /*worker*/) {
    const InLoop in_loop;
    const OwnArithmetic arithmetic;
    const NoBlasTeam no_team;
    if (!wide) return limits.run(drain);
    const Wide::Precision precision(bits);
    limits.run(drain);
  };
  const auto loop = [&] { tbb::parallel_for(0, thread_budget(), help); };
  // A thread that waits for an inner loop must not take up other work on top of its own. One that waits for
  // the outermost should, since all work there is the inner loops of the ranges that others still hold.
  InLoop::is_nested() ? tbb::this_task_arena::isolate(loop) : loop();
}

}  // namespace lissos

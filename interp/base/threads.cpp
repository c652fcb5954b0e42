#include "interp/base/threads.hpp"

#include <cblas.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <mutex>

#include "interp/base/limits.hpp"
#include "interp/base/wide.hpp"

namespace lissos {
namespace {

// About 50 microseconds of BLAS, which is what handing work to a sleeping thread costs.
constexpr double kParallelFlops = 2e6;
// Callers count flops as if in double. One in Wide takes at least this many times as long.
constexpr double kLeastWideSlowness = 20;

/// OpenBLAS has one thread count for the process, so concurrent solves share one hold on it.
class SerialBlas {
 public:
  SerialBlas() {
    const std::lock_guard lock(mutex_);
    if (holders_++ > 0) return;
    saved_ = openblas_get_num_threads();
    // Any call would start a pool of threads that the program has ended.
    if (saved_ != 1) openblas_set_num_threads(1);
  }
  ~SerialBlas() {
    const std::lock_guard lock(mutex_);
    if (--holders_ == 0 && saved_ != 1) openblas_set_num_threads(saved_);
  }
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;

 private:
  static inline std::mutex mutex_;
  static inline int holders_ = 0;
  static inline int saved_ = 1;
};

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
  const SerialBlas serial;
  const int cores = tbb::info::default_concurrency();
  tbb::task_arena(threads > 0 ? std::min(threads, cores) : cores).execute(work);
}

void run_with_threaded_blas(const std::function<void()>& work) {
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

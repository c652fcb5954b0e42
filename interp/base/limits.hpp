#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>
#include <optional>

/// How a call's time limit, memory limit and interrupt reach code that knows nothing of the call.
///
/// A long loop calls poll_limits(). Once a limit is reached, the call first gets a moment to stop by itself,
/// as the interior-point method does between two iterations. After that, poll_limits() throws. Whoever
/// catches the error, or stopped by itself, then has about a second to put the best result so far together
/// before poll_limits() throws again.
namespace lissos {

/// Throws Error(Fault::interrupted) if the enclosing call must stop now. It costs a few nanoseconds, and does
/// nothing outside a LimitScope. In the body of parallel_ranges it answers to the scope of the loop's caller.
void poll_limits();

/// The same question for a search that can end at any time with what it has. It never throws, and turns true
/// early enough to leave time for using the search's result.
bool must_cut_short();

/// Puts a call's limits in force on this thread, for its lifetime.
class LimitScope {
 public:
  /// What the call says about its limits. Memory that has run out cannot wait for a good moment to stop.
  enum class State { within, reached, urgent };

  /// `state` is asked every few milliseconds. `on_stop` is told whenever work is cut short. Both may be
  /// called from any thread of a parallel loop, but never by two threads at once.
  LimitScope(std::function<State()> state, std::function<void()> on_stop);
  ~LimitScope();
  LimitScope(const LimitScope&) = delete;
  LimitScope& operator=(const LimitScope&) = delete;

  /// Says that the call has noticed the limit by itself, which starts its time for finishing.
  void begin_finishing();

 private:
  using Clock = std::chrono::steady_clock;
  friend void poll_limits();
  friend bool must_cut_short();
  friend class ParallelLimits;

  void poll();
  bool cut_short();
  Clock::duration finishing_time() const;

  std::function<State()> state_;
  std::function<void()> on_stop_;
  LimitScope* outer_;
  Clock::time_point start_ = Clock::now();
  std::mutex mutex_;
  std::optional<Clock::time_point> reached_at_;
  std::optional<Clock::time_point> finishing_since_;
  /// The parallel loops that are running, and whether a poll has thrown since the outermost began.
  std::atomic<int> loops_ = 0;
  std::atomic<bool> loop_failed_ = false;
};

/// Lifts the limits on this thread for its lifetime. It is for short work that must not be lost, such as
/// filling in a result.
class WithoutLimits {
 public:
  WithoutLimits();
  ~WithoutLimits();
  WithoutLimits(const WithoutLimits&) = delete;
  WithoutLimits& operator=(const WithoutLimits&) = delete;

 private:
  LimitScope* outer_;
};

/// Carries this thread's limits to the threads of one parallel loop. When a poll throws on one of them, the
/// next poll of each other one throws too.
class ParallelLimits {
 public:
  ParallelLimits();
  ~ParallelLimits();
  ParallelLimits(const ParallelLimits&) = delete;
  ParallelLimits& operator=(const ParallelLimits&) = delete;

  /// Runs one thread's share of the loop.
  void run(const std::function<void()>& share) const;

 private:
  LimitScope* scope_;
};

}  // namespace lissos

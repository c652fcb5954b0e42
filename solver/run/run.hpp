#pragma once

#include <chrono>
#include <functional>
#include <mutex>
#include <optional>
#include <string>

#include "interp/base/limits.hpp"
#include "interp/base/phases.hpp"
#include "interp/linalg/observer.hpp"
#include "solver/ipm/ipm.hpp"
#include "solver/judge/verdict.hpp"
#include "solver/run/checkpoint.hpp"
#include "solver/run/memory.hpp"
#include "solver/run/options.hpp"

namespace lissos {

/// What a solve has taken.
struct Effort {
  int iterations = 0;
  double seconds = 0;
  PhaseSeconds phases{};
};

/// One call of the solver: its options, its clock, its log and its limits. It may span several runs of the
/// interior-point method. While it lives, poll_limits() on its thread answers to these limits.
class Run {
 public:
  /// `watch` sees each iterate and the seconds so far; false stops the run. `seconds_used` have already gone
  /// from the time limit.
  explicit Run(const Options& options, Observer caller = {},
               std::function<bool(const Progress&, double)> watch = nullptr, double seconds_used = 0);
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  const Options& options() const { return options_; }
  /// The caller's observer, which also asks to stop at the time limit.
  const Observer& observer() const { return observer_; }
  void note(const std::string& line) const { observer_.note(line); }
  double seconds() const;
  /// The same for decisions: in a team, as of its last iterate.
  double spent() const;
  /// Whether the run is to end with the best result so far. A team decides this together, at each iterate.
  bool stopping();
  /// Whether this process has been asked to stop, or is past a limit.
  bool wishes_to_stop();
  /// The error that ends a call without a result once it is stopping: Fault::too_large at the memory limit,
  /// and else Fault::interrupted. `activity`, such as "reading p.pop", ends the message.
  Error stop_error(const std::string& activity = "") const;

  /// Settings that log each iterate and stop when the run should.
  template <class T>
  Settings<T> settings() {
    Settings<T> settings;
    settings.tolerance = options_.tolerance();
    settings.max_iterations = options_.max_iterations;
    settings.scaled_steps = options_.stepper == StepperKind::automatic;
    settings.proceed = [this](const Progress& p) { return report(p); };
    return settings;
  }

  /// Starts the checkpoints that the options ask for, of the problem with this checksum.
  void keep_checkpoints(std::uint32_t problem) {
    checkpoints_.emplace(options_.checkpoint, options_.checkpoint_interval, problem, observer_);
  }
  Checkpoints& checkpoints() { return *checkpoints_; }

  /// The memory that the run may use, in bytes, over its whole team.
  double memory_budget() const;
  /// Throws Fault::too_large, with the estimate, unless `what` fits. `advice` ends the message.
  void require_memory(double bytes, const std::string& what, const std::string& advice = "") const;

  Effort effort() const { return {iterations_, seconds(), clock_.seconds()}; }
  /// How the solve ends, if its last run of the method ended like this. `error` is that of its best iterate.
  Ending ending(Outcome outcome = Outcome::stopped, double error = HUGE_VAL) const;

 private:
  /// Why a run stops early. Where the processes of a team differ, the last of these is reported.
  enum class Stop { none, time, memory, request };

  bool report(const Progress& progress);
  /// Looks at the interrupt and the clock, and returns the first limit that this process has reached.
  Stop limit_reached();
  LimitScope::State limit_state();
  void stop_at_once();
  /// The stop that has been decided on, by this process or its team.
  Stop decided_stop() const;
  std::string stop_reason() const;

  Options options_;
  Observer caller_;
  Observer observer_;
  std::function<bool(const Progress&, double)> watch_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::optional<Checkpoints> checkpoints_{std::in_place, "", 0.0, 0U, observer_};
  PhaseClock clock_;
  double seconds_used_;
  /// Guards the caller's `stop_requested` and `reached_`, since any thread of a parallel loop may poll.
  std::mutex mutex_;
  Stop reached_ = Stop::none;
  std::atomic<Stop> stop_ = Stop::none;
  MemoryWatch memory_;
  double memory_seen_at_ = 0;
  std::optional<double> passed_memory_limit_;
  double team_seconds_ = 0;
  double team_memory_ = 0;
  int iterations_ = 0;
  LimitScope limits_{[this] { return limit_state(); }, [this] { stop_at_once(); }};
};

}  // namespace lissos

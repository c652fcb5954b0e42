#pragma once

#include <chrono>
#include <functional>
#include <mutex>
#include <numeric>
#include <optional>
#include <string>
#include <utility>

#include "interp/base/limits.hpp"
#include "interp/base/phases.hpp"
#include "interp/linalg/observer.hpp"
#include "solver/ipm/ipm.hpp"
#include "solver/judge/verdict.hpp"
#include "solver/run/context/checkpoint.hpp"
#include "solver/run/context/memory.hpp"
#include "solver/run/context/plan.hpp"
#include "solver/run/context/precedents.hpp"

namespace lissos {

/// What ends a call from outside, and where it keeps its iterate until then.
struct Limits {
  double time_limit = std::numeric_limits<double>::infinity();  ///< seconds
  std::optional<double> memory_limit;                           ///< GiB. Absent: what the machine has.
  /// The file; empty for none.
  std::string checkpoint;
  double checkpoint_interval = 60;

  bool operator==(const Limits&) const = default;
};

/// One entry of a result's `attempts`. docs/results.md explains the fields.
struct AttemptRecord {
  std::vector<std::string> reductions;
  MethodId method = MethodId::direct;
  Scalar scalar;
  int order = 0;
  const char* purpose = "";
  const char* outcome = "";
  bool verified = false;
  int iterations = 0;
  double seconds = 0;
};

/// What a solve has taken.
struct Effort {
  int iterations = 0;
  PhaseSeconds phases{};
  std::vector<AttemptRecord> attempts;

  double seconds() const { return std::accumulate(phases.begin(), phases.end(), 0.0); }
};

/// One call of the solver: its clock, its log, its limits and the work that it has spent. It may span many
/// attempts. While it lives, poll_limits() on its thread answers to these limits.
class Run {
 public:
  /// `watch` sees each iterate and the seconds so far; false stops the run. `seconds_used` have already gone
  /// from the time limit.
  explicit Run(Limits limits = {}, Observer caller = {},
               std::function<bool(const Progress&, double)> watch = nullptr, double seconds_used = 0);
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  /// The caller's observer, which also asks to stop at the time limit.
  const Observer& observer() const { return observer_; }
  void note(const std::string& line) const { observer_.note(line); }
  /// For the log and the result. No choice of a solve may depend on it.
  double seconds() const;
  /// Whether the run is to end with the best result so far. A team decides this together, at each iterate.
  bool stopping();
  /// Whether this process has been asked to stop, or is past a limit.
  bool wishes_to_stop();
  /// The error that ends a call without a result once it is stopping: Fault::too_large at the memory limit,
  /// and else Fault::interrupted. `activity`, such as "reading p.pop", ends the message.
  Error stop_error(const std::string& activity = "") const;

  /// Settings that log each iterate and stop when the run should.
  template <class T>
  Settings<T> settings(const Plan& plan) {
    Settings<T> settings;
    settings.tolerance = plan.accuracy.tolerance;
    settings.max_iterations = plan.accuracy.max_iterations;
    settings.scaled_steps = plan.scaled_steps;
    settings.start = plan.start.get();
    settings.proceed = [this](const Progress& p) { return report(p); };
    return settings;
  }

  /// Starts the checkpoints that the limits ask for, of the problem with this checksum.
  void keep_checkpoints(std::uint32_t problem) {
    checkpoints_.emplace(stated_.checkpoint, stated_.checkpoint_interval, problem, observer_);
  }
  Checkpoints& checkpoints() { return *checkpoints_; }

  /// The memory that the run may use, in bytes, over its whole team.
  double memory_budget() const;
  /// Throws Fault::too_large, with the estimate, unless `what` fits. `advice` ends the message.
  void require_memory(double bytes, const std::string& what, const std::string& advice = "") const;

  int iterations() const { return iterations_; }
  const Work& spent() const { return spent_; }
  /// Books an attempt, as one within the reductions that are in force.
  void book(AttemptRecord attempt, const Work& work);
  Effort effort() const { return {iterations_, clock_.seconds(), attempts_}; }

  /// Names a reduction in the attempts that are booked during its lifetime.
  class Within {
   public:
    Within(Run& run, std::string reduction) : run_(run) { run.reductions_.push_back(std::move(reduction)); }
    ~Within() { run_.reductions_.pop_back(); }
    Within(const Within&) = delete;
    Within& operator=(const Within&) = delete;

   private:
    Run& run_;
  };

  /// Lets the sessions of its lifetime start from these precedents, and leave their own there; or with null,
  /// from none.
  class Recalling {
   public:
    Recalling(Run& run, Precedents* own) : run_(run), outer_(std::exchange(run.precedents_, own)) {}
    ~Recalling() { run_.precedents_ = outer_; }
    Recalling(const Recalling&) = delete;
    Recalling& operator=(const Recalling&) = delete;

   private:
    Run& run_;
    Precedents* outer_;
  };
  /// Null with checkpoints, or in a team, whose iterates must be those of any other solve.
  Precedents* precedents() const {
    return stated_.checkpoint.empty() && observer_.team.transport() == nullptr ? precedents_ : nullptr;
  }
  /// Their shared record of this type, if there are any.
  template <class Record>
  Record* kept() const {
    return precedents() != nullptr ? &precedents_->shared<Record>() : nullptr;
  }

  /// Does auxiliary solves, under the same limits and from the same budget. They have no log and no
  /// checkpoints, and each process of a team does them alone.
  void aside(const std::string& reduction, const std::function<void(Run&)>& work);

  /// How the solve ends, if its last run of the method ended like this. `error` is that of its best iterate.
  Ending ending(const Accuracy& accuracy, Outcome outcome = Outcome::stopped, double error = HUGE_VAL) const;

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

  Limits stated_;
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

  double team_memory_ = 0;
  int iterations_ = 0;
  Work spent_;
  std::vector<AttemptRecord> attempts_;
  std::vector<std::string> reductions_;
  Precedents* precedents_ = nullptr;
  LimitScope limits_{[this] { return limit_state(); }, [this] { stop_at_once(); }};
};

}  // namespace lissos

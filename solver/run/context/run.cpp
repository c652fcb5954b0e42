#include "solver/run/context/run.hpp"

#include <fmt/format.h>

#include <array>

#include "interp/base/platform.hpp"
#include "interp/linalg/transport.hpp"

namespace lissos {
namespace {

// Measuring memory takes some 20 microseconds, and exact arithmetic takes at most 20 MB in this time.
constexpr double kSecondsBetweenMemoryChecks = 0.01;

}  // namespace

Run::Run(Limits limits, Observer caller, std::function<bool(const Progress&, double)> watch,
         double seconds_used)
    : stated_(std::move(limits)),
      caller_(std::move(caller)),
      observer_(caller_),
      watch_(std::move(watch)),
      seconds_used_(seconds_used) {
  observer_.stop_requested = [this] { return stopping(); };
  if (const Transport* transport = observer_.team.transport()) {
    team_memory_ =
        stated_.memory_limit ? *stated_.memory_limit * kGibibyte : machine_memory() / transport->neighbours;
    observer_.team.meet(0, {&team_memory_, 1});
    team_memory_ *= transport->size;
  }
}

double Run::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void Run::book(AttemptRecord attempt, const Work& work) {
  attempt.reductions.insert(attempt.reductions.begin(), reductions_.begin(), reductions_.end());
  attempts_.push_back(std::move(attempt));
  spent_ = {spent_.seconds + work.seconds, spent_.on_remedies + work.on_remedies};
}

void Run::aside(const std::string& reduction, const std::function<void(Run&)>& work) {
  Limits limits;
  limits.memory_limit = stated_.memory_limit;
  Run quiet(limits, Observer{[this] { return wishes_to_stop(); }});
  quiet.spent_ = spent_;
  quiet.reductions_ = reductions_;
  quiet.reductions_.push_back(reduction);
  work(quiet);
  spent_ = quiet.spent_;
  iterations_ += quiet.iterations_;
  attempts_.insert(attempts_.end(), quiet.attempts_.begin(), quiet.attempts_.end());
}

Run::Stop Run::limit_reached() {
  const std::lock_guard lock(mutex_);
  if (reached_ != Stop::none) return reached_;
  const double now = seconds();
  if (caller_.stop_requested()) return reached_ = Stop::request;
  if (seconds_used_ + now > stated_.time_limit) return reached_ = Stop::time;
  if (now < memory_seen_at_ + kSecondsBetweenMemoryChecks) return Stop::none;
  memory_seen_at_ = now;
  passed_memory_limit_ = memory_.passed_limit(
      stated_.memory_limit ? std::optional(*stated_.memory_limit * kGibibyte) : std::nullopt);
  return reached_ = passed_memory_limit_ ? Stop::memory : Stop::none;
}

LimitScope::State Run::limit_state() {
  const Stop reached = limit_reached();
  if (reached == Stop::memory) return LimitScope::State::urgent;
  return reached != Stop::none || decided_stop() != Stop::none ? LimitScope::State::reached
                                                               : LimitScope::State::within;
}

void Run::stop_at_once() {
  stop_ = decided_stop() != Stop::none ? decided_stop() : limit_reached();
  // The rest of a team hears of it at the next meeting.
  if (Transport* transport = observer_.team.transport()) transport->halted = static_cast<int>(stop_.load());
}

Run::Stop Run::decided_stop() const {
  const Transport* transport = observer_.team.transport();
  return transport != nullptr && transport->halted > 0 ? static_cast<Stop>(transport->halted.load())
                                                       : stop_.load();
}

bool Run::wishes_to_stop() { return limit_reached() != Stop::none; }

bool Run::stopping() {
  if (observer_.team.transport() == nullptr) stop_ = limit_reached();
  if (decided_stop() == Stop::none) return false;
  limits_.begin_finishing();
  return true;
}

std::string Run::stop_reason() const {
  const Stop stop = decided_stop();
  if (stop == Stop::time) return fmt::format("the time limit of {:g} s was reached", stated_.time_limit);
  if (stop != Stop::memory) return "stopped on request";
  return passed_memory_limit_
             ? fmt::format("the memory limit of {:.3g} GiB was reached", *passed_memory_limit_ / kGibibyte)
             : "another rank reached its memory limit";
}

Error Run::stop_error(const std::string& activity) const {
  return {decided_stop() == Stop::memory ? Fault::too_large : Fault::interrupted,
          stop_reason() + (activity.empty() ? "" : " while ") + activity};
}

bool Run::report(const Progress& p) {
  if (p.iteration == 0) {
    note(fmt::format("{:>4} {:>16} {:>16} {:>8} {:>8} {:>8} {:>8} {:>6} {:>7}", "iter", "primal", "dual",
                     "p.res", "d.res", "gap", "mu", "step", "time"));
  } else {
    ++iterations_;
  }
  note(fmt::format("{:4} {:16.8e} {:16.8e} {:8.1e} {:8.1e} {:8.1e} {:8.1e} {:6.4f} {:6.2f}s", p.iteration,
                   p.primal_objective, p.dual_objective, p.primal_residual, p.dual_residual, p.gap, p.mu,
                   p.step, seconds()));
  if (watch_ && !watch_(p, seconds())) {
    const std::lock_guard lock(mutex_);
    reached_ = Stop::request;
  }
  if (observer_.team.transport() != nullptr) {
    // A meeting gives the least of each value, so the greatest comes from negating.
    std::array<double, 1> state = {-1.0 * static_cast<int>(limit_reached())};
    try {
      observer_.team.meet(p.mu, state);
    } catch (const Error& error) {
      if (error.fault() != Fault::interrupted) throw;
    }

    if (state[0] < 0) stop_ = static_cast<Stop>(static_cast<int>(-state[0]));
  }
  return !stopping();
}

double Run::memory_budget() const {
  if (observer_.team.transport() != nullptr) return team_memory_;
  return stated_.memory_limit ? *stated_.memory_limit * kGibibyte : machine_memory();
}

void Run::require_memory(double bytes, const std::string& what, const std::string& advice) const {
  const double budget = memory_budget();
  if (bytes <= budget) return;
  throw Error(Fault::too_large,
              fmt::format("{} needs an estimated {:.3g} GiB of memory, but {} {:.3g} GiB{}{}", what,
                          bytes / kGibibyte,
                          observer_.team.size() > 1 ? "the ranks together have"
                          : stated_.memory_limit    ? "the limit is"
                                                    : "this machine has",
                          budget / kGibibyte, advice.empty() ? "" : "; ", advice));
}

Ending Run::ending(const Accuracy& accuracy, Outcome outcome, double error) const {
  using enum Ending::Cause;
  const double tolerance = accuracy.accepted_error();
  if (const Stop stop = decided_stop(); stop != Stop::none)
    return {stop == Stop::request ? interrupt : limit, tolerance, stop_reason()};
  if (outcome == Outcome::iteration_limit)
    return {iteration_limit, tolerance,
            fmt::format("the limit of {} iterations was reached", accuracy.max_iterations)};
  return {stalled, tolerance, fmt::format("progress stopped at a relative error of {:.1e}", error)};
}

}  // namespace lissos

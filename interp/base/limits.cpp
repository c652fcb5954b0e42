#include "interp/base/limits.hpp"

#include <algorithm>
#include <utility>

#include "interp/base/error.hpp"
#include "interp/base/platform.hpp"

namespace lissos {
namespace {

// Most iterations end within this time, and a stop between two of them wastes nothing.
constexpr std::chrono::milliseconds kTimeToStopUnforced{250};
// Turning the best iterate into a result costs about as much as an iteration. So the time for it grows with
// the run, to a twentieth of it.
constexpr std::chrono::milliseconds kLeastFinishingTime{1000};
constexpr int kFinishingShare = 20;

thread_local LimitScope* limits_in_force = nullptr;
thread_local long last_limit_tick = 0;

bool limit_tick_passed() {
  const long tick = coarse_tick();
  return std::exchange(last_limit_tick, tick) != tick;
}

}  // namespace

void poll_limits() {
  if (LimitScope* const scope = limits_in_force; scope != nullptr && limit_tick_passed()) scope->poll();
}

bool must_cut_short() { return limits_in_force != nullptr && limits_in_force->cut_short(); }

LimitScope::LimitScope(std::function<State()> state, std::function<void()> on_stop)
    : state_(std::move(state)), on_stop_(std::move(on_stop)), outer_(std::exchange(limits_in_force, this)) {}

LimitScope::~LimitScope() { limits_in_force = outer_; }

LimitScope::Clock::duration LimitScope::finishing_time() const {
  return std::max<Clock::duration>(kLeastFinishingTime, (*finishing_since_ - start_) / kFinishingShare);
}

void LimitScope::begin_finishing() {
  const std::lock_guard lock(mutex_);
  if (!finishing_since_) finishing_since_ = Clock::now();
}

void LimitScope::poll() {
  const std::lock_guard lock(mutex_);
  const State state = state_();
  if (state == State::within) return;
  const Clock::time_point now = Clock::now();
  if (!reached_at_) reached_at_ = now;
  const bool overdue = finishing_since_ ? now > *finishing_since_ + finishing_time()
                                        : state == State::urgent || now > *reached_at_ + kTimeToStopUnforced;
  if (!overdue && !(loops_ > 0 && loop_failed_)) return;
  finishing_since_ = now;
  loop_failed_ = true;
  on_stop_();
  throw Error(Fault::interrupted, "interrupted");
}

bool LimitScope::cut_short() {
  const std::lock_guard lock(mutex_);
  if (state_() == State::within) return false;
  if (!finishing_since_) finishing_since_ = Clock::now();
  if (Clock::now() < *finishing_since_ + finishing_time() / 3) return false;
  on_stop_();
  return true;
}

WithoutLimits::WithoutLimits() : outer_(std::exchange(limits_in_force, nullptr)) {}

WithoutLimits::~WithoutLimits() { limits_in_force = outer_; }

ParallelLimits::ParallelLimits() : scope_(limits_in_force) {
  if (scope_ != nullptr && scope_->loops_++ == 0) scope_->loop_failed_ = false;
}

ParallelLimits::~ParallelLimits() {
  if (scope_ != nullptr) --scope_->loops_;
}

void ParallelLimits::run(const std::function<void()>& share) const {
  const WithoutLimits restore_own;
  limits_in_force = scope_;
  share();
}

}  // namespace lissos

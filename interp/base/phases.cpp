#include "interp/base/phases.hpp"

#include <utility>

namespace lissos {
namespace {

thread_local PhaseClock* running_clock = nullptr;

}  // namespace

PhaseClock::PhaseClock() : outer_(std::exchange(running_clock, this)) {}
PhaseClock::~PhaseClock() { running_clock = outer_; }

PhaseSeconds PhaseClock::seconds() const {
  PhaseSeconds all = seconds_;
  all[static_cast<int>(phase_)] +=
      std::chrono::duration<double>(std::chrono::steady_clock::now() - since_).count();
  return all;
}

Phase PhaseClock::enter(Phase phase) {
  const auto now = std::chrono::steady_clock::now();
  seconds_[static_cast<int>(phase_)] +=
      std::chrono::duration<double>(now - std::exchange(since_, now)).count();
  return std::exchange(phase_, phase);
}

InPhase::InPhase(Phase phase)
    : clock_(running_clock != nullptr && running_clock->phase() != Phase::judge ? running_clock : nullptr),
      outer_(clock_ != nullptr ? clock_->enter(phase) : phase) {}

InPhase::~InPhase() {
  if (clock_ != nullptr) clock_->enter(outer_);
}

}  // namespace lissos

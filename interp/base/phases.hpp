#pragma once

#include <array>
#include <chrono>

namespace lissos {

enum class Phase { setup, assembly, factorization, directions, step, residuals, points, prepare, judge };

inline constexpr std::array kPhaseNames = {"setup",     "assembly", "factorization", "directions", "step",
                                           "residuals", "points",   "prepare",       "judge"};

using PhaseSeconds = std::array<double, kPhaseNames.size()>;

/// Splits the time of the thread that creates it among the phases. What no InPhase claims is set-up.
class PhaseClock {
 public:
  PhaseClock();
  ~PhaseClock();
  PhaseClock(const PhaseClock&) = delete;
  PhaseClock& operator=(const PhaseClock&) = delete;

  PhaseSeconds seconds() const;
  Phase phase() const { return phase_; }
  /// Returns the phase that ends.
  Phase enter(Phase phase);

 private:
  PhaseClock* outer_;
  PhaseSeconds seconds_{};
  Phase phase_ = Phase::setup;
  std::chrono::steady_clock::time_point since_ = std::chrono::steady_clock::now();
};

/// Books its lifetime, less that of others inside it, on this thread's clock if there is one. The judge's
/// phase keeps all that happens inside it.
class InPhase {
 public:
  explicit InPhase(Phase phase);
  ~InPhase();
  InPhase(const InPhase&) = delete;
  InPhase& operator=(const InPhase&) = delete;

 private:
  PhaseClock* clock_;
  Phase outer_;
};

}  // namespace lissos

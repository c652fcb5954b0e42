#pragma once

#include "solver/run/planning/options.hpp"

namespace lissos {

/// A problem that is known to have a bound may take this many budgets to find its first: ten minutes by
/// default.
inline constexpr double kBudgetsForFirstBound = 20;
/// A relaxation that takes fewer seconds is solved as it is, with no cheaper one before it.
inline constexpr double kNoticedSeconds = 1;
/// Symmetry is looked for in a relaxation of this many seconds, and used if it leaves at most that share of
/// them.
inline constexpr double kSecondsWorthSymmetry = 0.3;
inline constexpr double kSymmetryShare = 0.6;
/// Term sparsity can lose much more than cliques do, so it waits for a longer time to save.
inline constexpr double kLongSeconds = 10;
/// A reduction that can lose is tried first if it is this many times cheaper.
inline constexpr double kGreatSaving = 10;

/// What one call may still spend. All of it is predicted work, in the seconds of Cost, so a busy machine
/// gives the same answer as an idle one.
class WorkBudget {
 public:
  /// `begun` is the text of a plan that a checkpoint holds an iterate of.
  WorkBudget(double seconds, int threads, double memory, Work spent = {}, std::string begun = "")
      : speed_(std::pow(threads / 2.0, 0.75)),
        seconds_(seconds),
        memory_(memory),
        spent_(spent),
        begun_(std::move(begun)) {}
  /// Of this run as it stands, on the threads in use.
  WorkBudget(const Options& options, Run& run)
      : WorkBudget(options.budget,
                   run.observer().team.transport() != nullptr ? run.observer().team.size() : thread_budget(),
                   run.memory_budget(), run.spent(), run.checkpoints().stored_plan()) {}

  /// How many times as fast as on two cores a long solve runs on these threads.
  double speed() const { return speed_; }
  double memory() const { return memory_; }
  bool fits(const Cost& cost) const { return cost.bytes <= memory_; }

  /// The user's budget, and what is left of so many times it.
  double whole() const { return seconds_ * speed_; }
  double left(double budgets = 1) const { return budgets * whole() - spent_.seconds; }
  /// Remedies serve a relaxation that was asked for, so a small budget does not end them. Together they may
  /// take twice the budget, or twice the default one.
  double left_for_remedies() const {
    return 2 * std::max(whole(), Options::kDefaultBudget) - spent_.on_remedies;
  }
  /// Whether the plan fits in memory and in these seconds. One that a checkpoint has begun needs no seconds.
  bool affords(const Plan& plan, double seconds) const {
    return fits(plan.cost) && (plan.seconds() <= seconds || plan.text() == begun_);
  }

 private:
  double speed_;
  double seconds_;
  double memory_;
  Work spent_;
  std::string begun_;
};

}  // namespace lissos

#pragma once

#include "solver/run/planning/planner.hpp"

namespace lissos {

/// The attempt that has settled the last solve, for the next to begin with. That solve makes only this one,
/// and starts afresh unless it ends verified.
///
/// An SOS program keeps its whole plan, with its coordinates and its reductions, and only the change of its
/// data goes through them. A polynomial problem keeps its rung and its box.
class KeptPlan {
 public:
  bool suits(const Options& options) const;
  /// The attempt for new data, in this plan's accuracy. Nothing if what was kept does not hold for them.
  std::optional<Step> step(const Statement& statement, const Plan& stated, const Planner& planner,
                           const WorkBudget& budget);
  /// After that attempt: keeps it for the next solve if it has settled this one, and returns whether it has.
  bool renew(const History& history);
  /// After a fresh solve.
  void take(const Statement& statement, const History& history);

 private:
  std::optional<Step> program_step(const Statement& statement);
  std::optional<Step> problem_step(const Planner& planner);

  /// Absent unless the rest can be used.
  std::optional<Options> options_;
  Step step_;
  /// Of a program.
  Statement statement_;
  std::shared_ptr<ProgramScaling> scaling_;
  /// Of a polynomial problem: the solves since the last fresh one.
  int uses_ = 0;
};

}  // namespace lissos

#pragma once

#include "solver/sos/bounding.hpp"
#include "solver/sos/bracket.hpp"
#include "solver/sos/scaling/compact.hpp"
#include "solver/sos/structure/structure_report.hpp"

namespace lissos {

/// The attempts at one relaxation of a polynomial problem.
class RelaxationAttempts final : public Attempts {
 public:
  /// One run of the method, and what it ran on.
  struct Attempt {
    Bounding bounding;
    std::shared_ptr<const ScaledProblem> problem;
    RelaxationPlan plan;
    StructureReport structure;
    OracleKind oracle;
    Scalar scalar;
  };
  /// Sees each attempt. A verified bound, or one from a proven box, holds however the attempts end, so it can
  /// be taken at once.
  using Watch = std::function<void(const Attempt&)>;

  /// `is_needed` says whether further attempts are worth their time. The references must outlive the
  /// attempts.
  RelaxationAttempts(const Compact& problem, const ScaledProblem& first, const RelaxationPlan& plan,
                     Bracket& bracket, Watch watch, std::function<bool()> is_needed, Run& run);

  Finding solve(Scalar scalar) override;
  void keep() override { kept = last_; }
  Cost cost(Scalar scalar) const override;
  bool stop_iterating() override;
  Fit fit() override;
  void refit() override;

  StructureReport structure() const { return StructureReport(program_); }

  std::shared_ptr<const Attempt> kept;

 private:
  void find_points(const Bounding& bounding);
  /// Whether the relaxation would cost much more in this box, for want of its symmetries. Fills in `moved_`.
  bool loses_structure(const Box& box);

  const Compact& problem_;
  std::shared_ptr<const ScaledProblem> scaled_;
  RelaxationPlan plan_;
  ScaledProgram program_;
  Bracket& bracket_;
  Watch watch_;
  std::function<bool()> is_needed_;
  Run& run_;
  std::shared_ptr<const Attempt> last_;
  std::optional<Box> better_box_;
  /// The problem in that box, if the question of its cost has already made it, and its outline.
  std::shared_ptr<const ScaledProblem> moved_;
  std::shared_ptr<const ScaledProgram> moved_outline_;
};

}  // namespace lissos

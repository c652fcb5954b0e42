#pragma once

#include "solver/sos/program_attempts.hpp"

namespace lissos {

/// An outer program of one that has no solution so far: each constraint that has a domain need only hold at a
/// few points of it. If that is infeasible too, no order can help, and the points show why.
class SampledProgram {
 public:
  /// `duals` are the ray's functionals, whose atoms are where the constraints conflict.
  SampledProgram(const Statement& statement, const std::vector<ProgramAttempts::Dual>& duals);

  /// A constraint that is false at a point whatever the unknowns are, in words.
  const std::optional<std::string>& plain_violation() const { return violation_; }
  /// Each of its requirements is labelled with its point.
  const Statement& statement() const { return sampled_; }

 private:
  void add_point(const Requirement& requirement, const std::vector<Rational>& point,
                 const std::string& where);

  Statement sampled_;
  std::optional<std::string> violation_;
  Rational worst_ = 0;
};

}  // namespace lissos

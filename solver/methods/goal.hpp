#pragma once

#include "solver/judge/absorption/judge.hpp"
#include "solver/methods/method.hpp"

namespace lissos {

/// What a relaxation is solved for: a polynomial problem's bound, or an SOS program's optimum. It says how
/// far an iterate is from that, and which checker speaks of the result.
template <class T>
class Goal {
 public:
  /// The arguments must outlive the goal.
  static std::unique_ptr<Goal> of(const ScaledStatement& scaled, const Relaxation<T>& relaxation,
                                  const Plan& plan);
  virtual ~Goal() = default;

  /// Has the method measure its iterates in the user's terms.
  virtual void watch(Settings<T>& settings) = 0;
  /// What the judge is to verify, and in which problem.
  virtual Claims claims() const = 0;
  virtual ExactProblem<T> exact() const = 0;
  /// Fills in the candidate's finding and functionals. Returns the unknowns if the solution is worth writing
  /// down, which then holds any Gram matrices that were verified.
  virtual std::optional<std::vector<Rational>> check(const Judge<T>& judge, Solution<T>& solution,
                                                     Candidate& candidate) = 0;
};

}  // namespace lissos

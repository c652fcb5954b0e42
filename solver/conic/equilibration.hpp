#pragma once

#include "solver/ipm/ipm.hpp"

namespace lissos {

/// Brings a conic problem's rows, columns and vectors to sizes near 1, by powers of two. All rows of one cone
/// share a factor, unless it is separable.
template <class T>
class Equilibration {
 public:
  /// Scales the problem in place.
  explicit Equilibration(ConicProblem<T>& problem);

  /// Puts other vectors into the scaled problem, by the same factors.
  void set_vectors(ConicProblem<T>& scaled, const Vector<T>& c, const Vector<T>& b, const Vector<T>& h) const;
  /// Restates a candidate's objectives and gap in the user's units. Each residual becomes the larger of the
  /// scaled and the unscaled one, so that neither a tiny row nor a huge one can hide.
  void measure(const ConicProblem<T>& scaled, Solution<T>& candidate) const;
  /// The larger of the scaled objectives' difference and `effect`, relative to the user's objective.
  double relative_gap(T primal, T dual, T effect) const;
  /// Turns a solution or ray of the scaled problem into the user's.
  void unscale(const ConicProblem<T>& scaled, Solution<T>& solution) const;

 private:
  void balance(ConicProblem<T>& problem, const std::vector<ConeSpan>& spans);

  /// A becomes Diag(equalities_) A Diag(columns_), and G likewise. Besides, c is multiplied by cost_, and b
  /// and h by side_.
  Vector<T> columns_, equalities_, rows_;
  T cost_ = 1;
  T side_ = 1;
  T offset_;
};

}  // namespace lissos

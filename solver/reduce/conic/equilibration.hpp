#pragma once

#include "solver/ipm/ipm.hpp"
#include "solver/judge/facts.hpp"

namespace lissos {

/// Brings a conic problem's rows, columns and vectors to sizes near 1, by powers of two. All rows of one cone
/// share a factor, unless it is separable.
template <class T>
class Equilibration {
 public:
  /// Scales the problem in place.
  explicit Equilibration(ConicProblem<T>& problem);

  /// Whether these vectors would get nearly the factors that the first ones got.
  bool suits(const Vector<T>& c, const Vector<T>& b, const Vector<T>& h) const;
  /// Puts other vectors into the scaled problem, by the same factors.
  void set_vectors(ConicProblem<T>& scaled, const Vector<T>& c, const Vector<T>& b, const Vector<T>& h) const;
  /// Restates a candidate's objectives and gap in the user's units. Each residual becomes the larger of the
  /// scaled and the unscaled one, so that neither a tiny row nor a huge one can hide.
  void measure(const ConicProblem<T>& scaled, Solution<T>& candidate) const;
  /// The larger of the scaled objectives' difference and `effect`, relative to the user's objective.
  double relative_gap(T primal, T dual, T effect) const;
  /// Facts of the scaled problem as those of the user's.
  Facts unscaled(const Facts& facts) const {
    return facts.in_units(exactly(offset_), 1 / (exactly(cost_) * exactly(side_)));
  }
  /// Turns a solution or ray of the scaled problem into the user's.
  void unscale(const ConicProblem<T>& scaled, Solution<T>& solution) const;

 private:
  /// `cost_` and `side_` for these vectors.
  std::pair<T, T> vector_factors(const Vector<T>& c, const Vector<T>& b, const Vector<T>& h) const;
  void balance(ConicProblem<T>& problem, const std::vector<ConeSpan>& spans);

  /// A becomes Diag(equalities_) A Diag(columns_), and G likewise. Besides, c is multiplied by cost_, and b
  /// and h by side_.
  Vector<T> columns_, equalities_, rows_;
  T cost_ = 1;
  T side_ = 1;
  T offset_;
};

}  // namespace lissos

#pragma once

#include "solver/reduce/scaling/frame.hpp"

namespace lissos {

/// A requirement in the coordinates of its box, divided by its size.
///
/// A polynomial problem has one, its bound's: objective(t) + u is SOS, and the problem minimizes
/// offset + size() * objective(t). That one takes its degrees from each plan, so a climb scales it only once.
struct ScaledRequirement : Frame {
  explicit ScaledRequirement(Frame frame) : Frame(std::move(frame)) {}
  /// The bound's. Without a box in the coordinates it takes the one that the data suggest.
  ScaledRequirement(const PolynomialProblem& problem, const Coordinates& chosen);

  Symmetric<Affine> p;
  Divisor divisor;
  /// The frame's domain in the same coordinates.
  ScaledConstraints weights;
  /// Of the whole statement. The requirement or its box may lack them.
  std::vector<Permutation> symmetries;

  /// The rest is of a bound.
  bool is_bound = false;
  Rational offset = 0;

  const Polynomial& objective() const;
  const Rational& size() const { return divisor.size; }
  /// The highest degree of the objective times this power of the multiplier, and of the constraints.
  int degree(int power) const;

  /// The frame that a plan with these degrees gives it, and that frame's scaled domain. They last until the
  /// next call.
  const std::pair<Frame, ScaledConstraints>& at(const Degrees& degrees) const;
  SosRequest request(const Plan& plan) const;
  /// `objective_size` is what the program's objective was divided by.
  Certificate certificate(Representation terms, const Degrees& degrees, const Rational& objective_size) const;

 private:
  /// A planner asks for the same degrees many times, and products of constraints are dear.
  mutable std::optional<Degrees> last_degrees_;
  mutable std::pair<Frame, ScaledConstraints> last_;
};

/// The order of these degrees, or if that is 0 the lowest. Throws if it is too low for the problem.
int first_order(const PolynomialProblem& problem, const Degrees& degrees, bool real);

}  // namespace lissos

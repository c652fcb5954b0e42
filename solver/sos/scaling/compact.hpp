#pragma once

#include "solver/sos/scaling/problem_scaling.hpp"

namespace lissos {

/// A problem to minimize, in the coordinates that occur in it.
struct Compact {
  explicit Compact(const PolynomialProblem& problem);

  int dimension() const { return static_cast<int>(coordinates.size()); }
  /// The parts for Hermitian squares if the problem and the options have them, and else for real ones.
  std::vector<Part> first_parts(const Options& options) const;
  std::vector<Part> real_parts() const { return std::vector(parts.size(), Part::whole); }
  /// The options' order, which must not be too low, or else the lowest.
  int first_order(const Options& options, const std::vector<Part>& used) const;
  /// In the first box.
  ScaledProblem scaled(const std::vector<Part>& used) const;
  ScaledProblem scaled(const std::vector<Part>& used, Box box) const;

  bool negated;
  std::vector<int> coordinates;
  std::vector<Part> parts;
  std::vector<std::string> names;
  Polynomial objective;
  std::vector<Constraint> stated;
  /// The same set. Linear equalities that are nearly dependent are replaced by orthogonal combinations, since
  /// neither the relaxation nor a point's residual could tell them apart. A double root is made simple.
  std::vector<Constraint> constraints;
  std::vector<Permutation> symmetries;
};

}  // namespace lissos

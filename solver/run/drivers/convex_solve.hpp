#pragma once

#include "solver/run/drivers/approximations.hpp"

namespace lissos {

struct SolvedProgram {
  /// Has the user's unknowns, and all the variables and labels that the certificates refer to.
  Statement outline;
  Result result;
};

/// Solves a formulation that needs no bisection. An inner approximation gives the point, and an outer one the
/// bound or the ray. Both are refined until the facts that come back amount to an answer.
SolvedProgram solve_convex(const Formulation& formulation, const Options& options, Run& run);

/// The same for a program that only serves another. One that `make` does not give, that cannot be
/// reformulated or that does not fit has no facts.
Result solve_auxiliary(const std::function<std::optional<Formulation>()>& make, const Options& options,
                       Run& run);

/// How much of the best objective a solve gives up for a point well inside.
struct Retreat {
  double share = 0;
  /// The objective of a known point. At most half of the gain over it is given up.
  std::optional<Rational> known{};

  /// What is given up of the best objective, which has this size. Not positive if there is no gain.
  Rational loss(const Rational& best, const Rational& size, bool maximize) const;
  /// The relative accuracy that the best objective needs for that.
  double accuracy() const;
};

inline constexpr const char* kNoInnerPoint =
    "no point well inside could be verified; the program may have no interior";

/// Finds the best objective roughly, and then the centre of the points that are at most the retreat worse. If
/// there is an objective, there is no bound among the facts. Nothing if the known point is as good as any.
std::optional<SolvedProgram> solve_inside(const Formulation& formulation, const Retreat& retreat,
                                          const Options& options, Run& run);

/// Makes the result of a solve without an objective, on a part of the formulation's feasible set, one of the
/// formulation.
void as_point_of(const Formulation& formulation, Result& result, const Options& options);
/// Sets the objective to the user's own at the unknowns' values. Where it has none, the point is dropped.
void evaluate_objective(const Formulation& formulation, Result& result, const Options& options);

}  // namespace lissos

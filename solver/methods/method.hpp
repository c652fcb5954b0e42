#pragma once

#include "solver/judge/finding.hpp"
#include "solver/reduce/preparation.hpp"

namespace lissos {

/// Boxes that fit a solution better than those it was found in.
struct Refit {
  std::vector<Box> boxes;
  /// Whether the solution lies outside the old boxes, and not merely in a small part of them.
  bool is_outside = false;
  /// Whether a box that is proven to hold all feasible points shrinks.
  bool cuts_proven_box = false;
  /// See Plan.
  std::shared_ptr<const ScaledProgram> outline{};
};

/// What one attempt has found.
struct Candidate {
  Finding finding;
  /// The solution in the user's terms, without facts or an ending.
  Result result{};

  /// Null for the low-rank methods, which form no relaxation.
  std::shared_ptr<const ScaledStatement> scaled{};
  /// For each constraint, the functional of the solution or of a ray, and that of the last iterate.
  std::vector<Functional> functionals{};
  std::vector<Functional> last_functionals{};
  /// For each piece of an SOS program, see Relaxation::diagonal_ratios.
  std::vector<DiagonalRatios> ratios{};
  /// The largest of a program's unknowns and multipliers, in units of their expected sizes.
  double size = 0;
  /// An iterate in double from which a finer run can go on.
  std::shared_ptr<const Point<double>> sound_iterate{};
  /// Low points that a method has come across, in the coordinates of the first box.
  std::vector<std::vector<double>> points{};

  // The driver fills in the rest.

  /// Whether a polynomial problem's moments lie many radii outside their box.
  bool is_far_out = false;
  std::optional<Refit> refit{};
  /// Why the attempt ended with nothing: a limit, or a lack of memory. Empty if it did not.
  std::string obstacle{};
};

/// A way to solve a statement by a plan. Its MethodId is its place in the table in method.cpp.
class Method {
 public:
  virtual ~Method() = default;
  /// Nothing if it does not apply. A method that solves a relaxation needs the plan's `scaled` or `outline`.
  virtual std::optional<Cost> cost(const Preparation& preparation, const Plan& plan) const = 0;
  virtual Candidate solve(const Preparation& preparation, const Plan& plan, Run& run) const = 0;
};

const Method& method_of(MethodId id);

}  // namespace lissos

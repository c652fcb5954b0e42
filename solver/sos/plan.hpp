#pragma once

#include "solver/judge/absorption/judge.hpp"
#include "solver/run/run.hpp"
#include "solver/run/scalars.hpp"
#include "solver/sos/scaling/problem_scaling.hpp"

namespace lissos {

/// The relaxations of one order that the options allow, from the cheapest on. In a climb they include the odd
/// degree below it, and at the lowest order mixed degrees. The first is the one to start with; it may not fit
/// in memory. Less time goes into looking for structure unless the order is `required`.
std::vector<RelaxationPlan> plan_order(const ScaledProblem& problem, int order, bool required,
                                       const Run& run);
/// Those of this order with products of two constraints, if the options leave that to a climb, and if they
/// cost less than the next order.
std::vector<RelaxationPlan> plan_products(const ScaledProblem& problem, int order, const Run& run);
/// The relaxation with mixed degrees in which these groups are raised.
RelaxationPlan plan_mixed(const ScaledProblem& problem, std::vector<Group> raised, const Run& run);

/// A problem that is known to have a bound may take this many budgets to find its first: ten minutes by
/// default.
inline constexpr double kBudgetsForFirstBound = 20;
/// A relaxation that takes fewer seconds is solved as it is, with no cheaper one before it.
inline constexpr double kNoticedSeconds = 1;

/// "order 2", "degree 3" or "mixed degrees".
std::string rung_name(const RelaxationPlan& plan);

/// The oracle that the options ask for, as far as the arithmetic has it.
OracleKind usable_oracle(const Options& options, Scalar scalar);

/// Whether the Newton systems are solved by steps of conjugate gradients, and for which kind of problem; or
/// whether first-order steps take the place of the whole method.
enum class Steps { none, of_bound, of_program, splitting };
inline constexpr const char* kSplittingName = "splitting";

/// Runs the method on a relaxation, with the back end and the cones that are asked for.
template <class T>
class PlannedSolve {
 public:
  /// The judge may be null. Sets `newton` to the name of the back end that it ends on.
  static Solution<T> run(const ConicProblem<T>& problem, Steps steps, const Settings<T>& settings,
                         Judge<T>* judge, Run& run, std::string& newton);
};

}  // namespace lissos

#pragma once

#include "solver/reduce/preparation.hpp"
#include "solver/run/planning/budget.hpp"

namespace lissos {

/// What all plans of one statement are made from.
struct PlanningInput {
  const Preparation& preparation;
  const Options& options;
  /// The plan that the options state.
  Plan stated;
  double memory;
  int processes;

  /// Whether the options let a real relaxation of this order go to conjugate gradients or to splitting.
  bool allows_iterative(int order) const;
  /// Whether one that they allow should, given both costs.
  bool prefers_iterative(const Cost& iterative, const Cost& direct) const;
};

/// A polynomial problem's relaxations of one order, from the cheapest on. In a climb they include the odd
/// degree below it, and at the lowest order mixed degrees. The first is the one to start with; it may not fit
/// in memory. Less time goes into looking for structure unless the order is `required`.
std::vector<Plan> plan_order(const PlanningInput& input, int order, bool required);

/// Those of this order with products of two constraints, if the options leave that to a climb, and if they
/// cost less than the next order.
std::vector<Plan> plan_products(const PlanningInput& input, int order,
                                const std::function<double()>& next_order_flops);

/// The relaxation with mixed degrees in which these groups are raised.
Plan plan_mixed(const PlanningInput& input, std::vector<Group> raised);

/// "order 2", "degree 3" or "mixed degrees".
std::string rung_name(const Plan& plan);

}  // namespace lissos

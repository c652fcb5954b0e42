#include "solver/run/planning/raising.hpp"

#include <algorithm>
#include <iterator>

#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"
#include "interp/linalg/lapack.hpp"
#include "solver/methods/minimizers/extraction.hpp"
#include "solver/poly/evaluator.hpp"

namespace lissos {
namespace {

// Constraints and coordinates are scaled to a size of 1, and the point has about half the solve's digits.
constexpr double kLeastMiss = 1e-5;
// The first rung raises this many groups, and one more for each so many variables. Each further rung doubles
// their number, so that the rungs together take a small multiple of the last one's time.
constexpr std::size_t kFirstRaised = 2;
constexpr std::size_t kVariablesPerRaised = 50;

using Misses = std::vector<std::pair<double, std::vector<int>>>;

double violation_at(const Constraint& constraint, const ScaledPoint& point) {
  const Symmetric<Polynomial> g = real_form(constraint.g);
  Matrix<double> values = Matrix<double>::Zero(g.size, g.size);
  auto entry = g.entries.begin();
  for (const Position position : entry_positions(g.size, false))
    values(position.row, position.column) = static_cast<double>(Evaluator(*entry++)(point).value);
  if (!values.allFinite()) return 0;
  if (constraint.equality) return std::abs(values(0));
  return g.size == 1 ? -values(0) : -symmetric_spectrum(values).values[0];
}

/// For each variable, how far the functional's value at its square is from the point's.
std::vector<double> unexplained_squares(const Functional& functional, const ScaledPoint& point) {
  std::vector<double> rest(point.size());
  for (const auto& [own, moments] : functional) {
    const Spread spread(moments);
    for (std::size_t i = 0; i < own.size(); ++i)
      rest[own[i]] =
          std::abs(pow(spread.mean()[i], 2) + pow(spread.deviation()[i], 2) - pow(point[own[i]], 2));
  }
  return rest;
}

/// The least clique that holds these variables, since a smaller group would not reach the terms that tie them
/// to the rest; the variables themselves if there is none.
std::vector<int> widened_to_clique(const std::vector<int>& variables, const std::vector<Group>& present) {
  const std::vector<int>* least = nullptr;
  for (const Group& group : present) {
    if (group.order == 1 && std::ranges::includes(group.variables, variables) &&
        (least == nullptr || group.variables.size() < least->size()))
      least = &group.variables;
  }
  return least != nullptr ? *least : variables;
}

/// Adds the clique that shares most with these variables, among those that would add any. False if there is
/// none.
bool join_neighbour(std::vector<int>& variables, const std::vector<Group>& present) {
  std::vector<int> best;
  std::size_t most = 0;
  for (const Group& group : present) {
    if (group.order > 1) continue;
    std::vector<int> both;
    std::ranges::set_union(variables, group.variables, std::back_inserter(both));
    const std::size_t shared = variables.size() + group.variables.size() - both.size();
    if (shared > most && both.size() > variables.size()) std::tie(most, best) = std::tie(shared, both);
  }
  if (most > 0) variables = std::move(best);
  return most > 0;
}

}  // namespace

std::vector<Group> missed_groups(const ScaledRequirement& problem, const Functional& functional,
                                 const std::vector<Group>& present) {
  const ScaledPoint point = central_point(functional, problem.box.size());
  Misses misses;
  for (const Constraint& constraint : problem.weights.constraints) {
    poll_limits();
    if (const double miss = violation_at(constraint, point); miss > kLeastMiss)
      misses.emplace_back(miss, widened_to_clique(variables_of(constraint), present));
  }
  if (misses.empty()) {
    const std::vector<double> rest = unexplained_squares(functional, point);
    for (const Group& clique : present) {
      if (clique.order > 1 || clique.variables.size() == 1) continue;
      double miss = 0;
      for (const int i : clique.variables) miss += rest[i] / static_cast<double>(clique.variables.size());
      if (miss > kLeastMiss) misses.emplace_back(miss, clique.variables);
    }
  }
  std::ranges::stable_sort(misses, std::greater(), &Misses::value_type::first);
  std::vector<Group> missed;
  const auto is_in = [](const std::vector<Group>& groups, const Group& group) {
    return std::ranges::any_of(groups, [&](const Group& other) { return other.covers(group); });
  };
  for (const auto& [miss, variables] : misses) {
    poll_limits();
    if (variables.empty()) continue;
    // Variables that still miss at order 2 need either a higher order or their neighbours.
    Group higher{variables, 2}, wider = higher;
    while (is_in(present, higher)) ++higher.order;
    while (is_in(present, wider) && join_neighbour(wider.variables, present)) poll_limits();
    for (const Group& group : {wider, higher}) {
      if (!is_in(present, group) && !is_in(missed, group)) missed.push_back(group);
    }
  }
  // Order 2 everywhere is cheaper than order 3 in a few places, and as a rule it is enough.
  std::ranges::stable_sort(missed, {}, &Group::order);
  return missed;
}

std::optional<Plan> plan_raised(const PlanningInput& input, const std::vector<Group>& raised,
                                std::vector<Group> missed, double seconds) {
  std::erase_if(missed, [&](const Group& group) {
    // Sign symmetries may save most of the moments, so only what is far too dear is left out unexamined.
    const double moments = count_multi_indices(length(group.variables), 2 * group.order) / 2;
    return group.order > input.options.order.value_or(group.order) ||
           Cost{0, pow(moments, 3) / 3}.seconds(input.stated.scalar) > seconds;
  });
  std::size_t count = std::max(
      kFirstRaised + input.preparation.problem().parts().size() / kVariablesPerRaised, raised.size());
  for (count = std::min(count, missed.size()); count > 0; count /= 2) {
    std::vector<Group> all = raised;
    all.insert(all.end(), missed.begin(), missed.begin() + static_cast<Index>(count));
    Plan plan = plan_mixed(input, std::move(all));
    if (plan.seconds() <= seconds && plan.cost.bytes <= input.memory) return plan;
  }
  return std::nullopt;
}

}  // namespace lissos

#include "solver/sos/compact.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "solver/poly/domain.hpp"
#include "solver/poly/printing.hpp"

namespace lissos {

Compact::Compact(const PolynomialProblem& problem) : negated(problem.maximize) {
  const std::vector<Part> all_parts = coordinate_parts(problem.variables);
  coordinates = used_coordinates({&problem.objective}, problem.constraints, all_parts);
  parts = picked(all_parts, coordinates);
  names = picked(coordinate_names(problem.variables), coordinates);
  objective = renumber(problem.objective, coordinates);
  if (negated) objective *= -1;
  constraints = renumber(problem.constraints, coordinates);
  const auto place = [this](int i) { return std::ranges::lower_bound(coordinates, i) - coordinates.begin(); };
  for (const Permutation& symmetry : problem.symmetries) {
    Permutation own;
    for (const auto& [from, to] : symmetry) {
      if (std::ranges::binary_search(coordinates, from)) own.emplace(place(from), place(to));
    }
    // Constraints that were added after the declaration may have made it no permutation of those that occur.
    if (std::ranges::all_of(symmetry, [this](const auto& move) {
          return std::ranges::binary_search(coordinates, move.first) ==
                 std::ranges::binary_search(coordinates, move.second);
        }))
      symmetries.push_back(std::move(own));
  }
}

std::vector<Part> Compact::first_parts(const Options& options) const {
  return options.takes_real_squares() ? real_parts() : parts;
}

int Compact::first_order(const Options& options, const std::vector<Part>& used) const {
  const int lowest =
      std::max({1, half_degree(objective, used) + options.multiplier, lowest_order(constraints, used)});
  if (options.order && *options.order < lowest) {
    throw Error(Fault::argument,
                fmt::format("order {} is too low: the problem's degrees need at least order {}",
                            *options.order, lowest));
  }
  return options.order.value_or(lowest);
}

ScaledProblem Compact::scaled(const std::vector<Part>& used) const {
  const std::vector<Constraint> tidy = tidy_constraints(constraints, used);
  ScaledProblem problem(objective, tidy, used, initial_box({&objective}, tidy, used), negated);
  problem.symmetries = symmetries;
  return problem;
}

}  // namespace lissos

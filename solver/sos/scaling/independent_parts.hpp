#pragma once

#include "solver/poly/problem.hpp"

namespace lissos {

/// Requirements of an SOS program that share no unknown with the others, and their unknowns.
struct IndependentPart {
  /// Places in the statement's lists, ascending.
  std::vector<std::size_t> requirements;
  std::vector<std::size_t> unknowns;

  /// The part as a program of its own, with its unknowns' terms of the objective but no constant.
  Statement statement(const Statement& whole) const;
  /// Whether the objective depends on its unknowns.
  bool has_cost(const Statement& whole) const;
};

/// Solved together, a large part's residual could hide a small part's, so each is solved and judged alone.
/// There is at least one. The unknowns that occur in no requirement form one part.
std::vector<IndependentPart> independent_parts(const Statement& statement);

/// The same parts, but those that have a cost are one.
std::vector<IndependentPart> with_costs_joined(const Statement& statement,
                                               const std::vector<IndependentPart>& parts);

}  // namespace lissos

#include "solver/sos/scaling/compact.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "solver/poly/domain.hpp"
#include "solver/poly/printing.hpp"
#include "solver/sos/scaling/orthogonalize.hpp"

namespace lissos {
namespace {

// A combination spoils the equalities' sparsity, so it is taken only if this much cancels in it.
constexpr double kLeastCancellation = 1e4;

std::vector<Constraint> with_orthogonal_equalities(std::vector<Constraint> constraints) {
  std::vector<Constraint*> equalities;
  std::vector<ExactVector> rows;
  for (Constraint& constraint : constraints) {
    const Polynomial& h = constraint.g.entries[0];
    if (!constraint.equality || h.degree() != 1) continue;
    equalities.push_back(&constraint);
    const Rational size = size_of(h - Polynomial(h.coefficient({})));
    ExactVector& row = rows.emplace_back();
    for (const auto& [term, value] : h.terms())
      row.emplace_back(term.empty() ? kCarriedPlace : term[0].variable, value / size);
  }
  const auto combinations = orthogonalized(rows);
  const auto cancels = [](const Combination& combination) {
    return std::ranges::any_of(combination.weights, [](const auto& weight) {
      return abs(approximate(weight.second)) > kLeastCancellation;
    });
  };
  if (!combinations || std::ranges::none_of(*combinations, cancels)) return constraints;
  for (std::size_t k = 0; k < equalities.size(); ++k) {
    Polynomial& h = equalities[k]->g.entries[0] = Polynomial();
    if (k >= combinations->size()) continue;
    for (const auto& [i, value] : (*combinations)[k].vector)
      h.add_term(i == kCarriedPlace ? Monomial() : Monomial{{i, 1}}, value);
  }
  return constraints;
}

/// Replaces (x - a)^2 = 0 by x - a = 0. The square would leave every moment matrix singular.
std::vector<Constraint> with_simple_roots(std::vector<Constraint> constraints) {
  for (Constraint& constraint : constraints) {
    Polynomial& h = constraint.g.entries[0];
    if (!constraint.equality || h.degree() != 2 || h.variables().size() != 1) continue;
    const int i = h.variables()[0];
    const Polynomial slope = in_family(derivative(h, i), Family::monomial);
    const Rational root = -slope.coefficient({}) / slope.coefficient({{i, 1}});
    if (restrict_to(h, i, root).is_zero()) h = Polynomial::variable(i) - Polynomial(root);
  }
  return constraints;
}

}  // namespace

Compact::Compact(const PolynomialProblem& problem) : negated(problem.maximize) {
  const std::vector<Part> all_parts = coordinate_parts(problem.variables);
  coordinates = used_coordinates({&problem.objective}, problem.constraints, all_parts);
  parts = picked(all_parts, coordinates);
  names = picked(coordinate_names(problem.variables), coordinates);
  objective = renumber(problem.objective, coordinates);
  if (negated) objective *= -1;
  stated = renumber(problem.constraints, coordinates);
  constraints = with_orthogonal_equalities(with_simple_roots(stated));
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
  if (options.odd_degree) {
    if (has_complex(used))
      throw Error(Fault::argument, "Hermitian squares have no odd degree; use --complex real");
    int degree = objective.degree() + 2 * options.multiplier;
    for (const Constraint& constraint : constraints) degree = std::max(degree, total_degree(constraint.g));
    if (const int stated_degree = 2 * options.order.value_or(lowest) - 1; stated_degree < degree) {
      throw Error(Fault::argument,
                  fmt::format("degree {} is too low: the problem has degree {}", stated_degree, degree));
    }
  }
  if (options.order && *options.order < lowest) {
    throw Error(Fault::argument,
                fmt::format("order {} is too low: the problem's degrees need at least order {}",
                            *options.order, lowest));
  }
  return options.order.value_or(lowest);
}

ScaledProblem Compact::scaled(const std::vector<Part>& used) const {
  return scaled(used, initial_box({&objective}, tidy_constraints(constraints, used), used));
}

ScaledProblem Compact::scaled(const std::vector<Part>& used, Box box) const {
  ScaledProblem problem(objective, constraints, used, std::move(box), negated);
  problem.symmetries = symmetries;
  return problem;
}

}  // namespace lissos

#pragma once

#include <optional>

#include "solver/poly/problem.hpp"

/// What can be read off a list of constraints without solving: bounds, repeats, contradictions and degrees.
namespace lissos {

/// What the constraints that are linear in a single coordinate say of it.
struct Bounds {
  std::optional<Rational> low, high;
};

/// The coordinate of a scalar constraint a x + b >= 0 or = 0; -1 for any other.
int bounded_coordinate(const Constraint& constraint);
std::vector<Bounds> stated_bounds(const std::vector<Constraint>& constraints, int coordinates);

/// Drops constants that hold and repeated constraints. g >= 0 with -g >= 0 becomes g = 0.
std::vector<Constraint> without_repeats(const std::vector<Constraint>& constraints);

/// The same set without repeats, in the form that gives the better relaxation. Two bounds on a coordinate
/// become (x - low)(high - x) >= 0, which implies both at every order, unless `parts` says that it belongs to
/// a complex variable.
std::vector<Constraint> tidy_constraints(const std::vector<Constraint>& constraints,
                                         std::span<const Part> parts);

/// The first of these polynomials that differs from a combination of the earlier ones by a constant other
/// than 0, and that constant. Nothing if there is none, or if finding it takes more products of words than
/// allowed.
std::optional<std::pair<std::size_t, Rational>> first_contradiction(
    const std::vector<const Polynomial*>& zeros, double most_work);

/// A contradiction that needs no solving, in words: a false constant, bounds that cross, or equations that
/// combine to a false constant.
std::optional<std::string> plain_contradiction(const std::vector<Constraint>& constraints, int coordinates);

/// The least d for which p is a combination of products b conj(b') of polynomials of degree d in the
/// variables but not their conjugates. Without complex variables that is half the degree, rounded up.
int half_degree(const Polynomial& p, std::span<const Part> parts);
int half_degree(const Symmetric<Polynomial>& g, std::span<const Part> parts);

/// The coordinates that occur, ascending; both parts of a complex variable if either does.
std::vector<int> used_coordinates(const std::vector<const Polynomial*>& targets,
                                  const std::vector<Constraint>& constraints, std::span<const Part> parts);
std::vector<Constraint> renumber(std::vector<Constraint> constraints, std::span<const int> coordinates);

template <class Item>
std::vector<Item> picked(const std::vector<Item>& items, std::span<const int> positions) {
  std::vector<Item> result;
  for (const int position : positions) result.push_back(items[position]);
  return result;
}

bool has_complex(std::span<const Part> parts);

}  // namespace lissos

#include "solver/reduce/scaling/problem_scaling.hpp"

#include <fmt/core.h>

#include "solver/poly/domain.hpp"

namespace lissos {

ScaledProblem::ScaledProblem(const PolynomialProblem& problem, bool real, const Box* given)
    : parts(problem.parts(real)),
      tidy(tidy_constraints(problem.constraints, parts)),
      bounds(merged_bounds(problem.constraints, parts)),
      box(given != nullptr ? *given : initial_box({&problem.objective}, tidy, parts)),
      sign(problem.negated ? -1 : 1),
      symmetries(problem.symmetries) {
  Rescaler rescale(box);
  objective = rescale(problem.objective);
  offset = objective.coefficient({});
  objective.add_term({}, -offset);
  size = objective.is_zero() ? Rational(1) : size_of(objective);
  objective *= 1 / size;
  domain = scale_constraints(tidy, rescale);
}

int ScaledProblem::degree(int multiplier) const {
  int highest = objective.degree() + 2 * multiplier;
  for (const Constraint& constraint : tidy) highest = std::max(highest, total_degree(constraint.g));
  return highest;
}

ScaledConstraints ScaledProblem::domain_with(const DerivedWeights& further) const {
  Rescaler rescale(box);
  ScaledConstraints all = scale_constraints(further.weights, rescale);
  all.constraints.insert(all.constraints.begin(), domain.constraints.begin(), domain.constraints.end());
  all.sizes.insert(all.sizes.begin(), domain.sizes.begin(), domain.sizes.end());
  return all;
}

SosRequest ScaledProblem::request(const Plan& plan) const {
  Polynomial weight(Rational(1));
  if (plan.degrees.multiplier > 0) {
    Polynomial base = weight;
    for (int i = 0; i < length(parts); ++i) base.add_term({{i, 2}}, 1);
    for (int k = 0; k < plan.degrees.multiplier; ++k) weight = weight * base;
    weight = in_family(weight, Family::chebyshev);
  }
  const DerivedWeights further = derived(plan.degrees);
  SosRequest request{{},
                     domain_with(further).constraints,
                     parts,
                     plan.degrees.order,
                     plan.coordinates.oracle,
                     plan.coordinates.family,
                     is_proven(box)};
  request.p.entries.push_back(affine_of(plan.degrees.multiplier > 0 ? weight * objective : objective));
  request.p.entries[0].emplace(0, std::move(weight));
  request.symmetries = symmetries;
  request.odd_degree = plan.degrees.odd;
  request.derived = static_cast<int>(further.weights.size());
  request.has_products = further.has_products();
  return request;
}

ScaledProgram ScaledProblem::program(const Plan& plan) const {
  ScaledProgram result = plan.outline ? *plan.outline : ScaledProgram{{1}, {}, {}, {}};
  for (ScaledSos& piece : result.constraints) drop_dependent_multiples(piece.layout);
  if (!plan.outline) add_request(result, request(plan), plan.structure);
  return result;
}

std::shared_ptr<const ScaledProgram> ScaledProblem::outline(Plan plan) const {
  plan.structure.for_sizes = true;
  return plan.outline ? plan.outline : std::make_shared<const ScaledProgram>(program(plan));
}

Certificate ScaledProblem::certificate(Representation terms, const Degrees& degrees) const {
  const DerivedWeights further = derived(degrees);
  std::vector<Constraint> weights = tidy;
  weights.insert(weights.end(), further.weights.begin(), further.weights.end());
  Certificate result = unscaled_certificate(std::move(terms), {size}, size, std::move(weights),
                                            domain_with(further).sizes, box, parts, degrees.order);
  result.multiplier = degrees.multiplier;
  result.coordinates = first_ranks(length(parts));
  return result;
}

int first_order(const PolynomialProblem& problem, const Degrees& degrees, bool real) {
  const std::vector<Part> used = problem.parts(real);
  const int lowest = std::max({1, half_degree(problem.objective, used) + degrees.multiplier,
                               lowest_order(problem.constraints, used)});
  if (degrees.odd) {
    if (has_complex(used))
      throw Error(Fault::argument, "Hermitian squares have no odd degree; use --complex real");
    int degree = problem.objective.degree() + 2 * degrees.multiplier;
    for (const Constraint& constraint : problem.constraints)
      degree = std::max(degree, total_degree(constraint.g));
    if (const int stated_degree = degrees.degree(); stated_degree < degree) {
      throw Error(Fault::argument,
                  fmt::format("degree {} is too low: the problem has degree {}", stated_degree, degree));
    }
  }
  if (degrees.order > 0 && degrees.order < lowest) {
    throw Error(Fault::argument,
                fmt::format("order {} is too low: the problem's degrees need at least order {}",
                            degrees.order, lowest));
  }
  return std::max(degrees.order, lowest);
}

}  // namespace lissos

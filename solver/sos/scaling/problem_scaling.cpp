#include "solver/sos/scaling/problem_scaling.hpp"

#include "solver/poly/domain.hpp"

namespace lissos {

ScaledProblem::ScaledProblem(const Polynomial& to_minimize, const std::vector<Constraint>& constraints,
                             std::vector<Part> parts_of, Box coordinates, bool negated)
    : tidy(tidy_constraints(constraints, parts_of)),
      bounds(merged_bounds(constraints, parts_of)),
      box(std::move(coordinates)),
      parts(std::move(parts_of)),
      sign(negated ? -1 : 1) {
  Rescaler rescale(box);
  objective = rescale(to_minimize);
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

SosRequest ScaledProblem::request(const RelaxationPlan& plan) const {
  Polynomial weight(Rational(1));
  if (plan.multiplier > 0) {
    Polynomial base = weight;
    for (int i = 0; i < length(parts); ++i) base.add_term({{i, 2}}, 1);
    for (int k = 0; k < plan.multiplier; ++k) weight = weight * base;
    weight = in_family(weight, Family::chebyshev);
  }
  const DerivedWeights further = derived(plan);
  SosRequest request{
      {}, domain_with(further).constraints, parts, plan.order, plan.oracle, plan.family, is_proven(box)};
  request.p.entries.push_back(affine_of(plan.multiplier > 0 ? weight * objective : objective));
  request.p.entries[0].emplace(0, std::move(weight));
  request.symmetries = symmetries;
  request.odd_degree = plan.odd_degree;
  request.derived = static_cast<int>(further.weights.size());
  request.has_products = further.has_products();
  return request;
}

ScaledProgram ScaledProblem::program(const RelaxationPlan& plan) const {
  ScaledProgram result = plan.outline ? *plan.outline : ScaledProgram{{1}, {}, {}, {}};
  for (ScaledSos& piece : result.constraints) drop_dependent_multiples(piece.layout);
  if (!plan.outline) add_request(result, request(plan), plan.reduction);
  return result;
}

std::shared_ptr<const ScaledProgram> ScaledProblem::outline(RelaxationPlan plan) const {
  plan.reduction.for_sizes = true;
  return plan.outline ? plan.outline : std::make_shared<const ScaledProgram>(program(plan));
}

Certificate ScaledProblem::certificate(Representation terms, const RelaxationPlan& plan) const {
  const DerivedWeights further = derived(plan);
  std::vector<Constraint> weights = tidy;
  weights.insert(weights.end(), further.weights.begin(), further.weights.end());
  Certificate result = unscaled_certificate(std::move(terms), {size}, size, std::move(weights),
                                            domain_with(further).sizes, box, parts, plan.order);
  result.multiplier = plan.multiplier;
  return result;
}

}  // namespace lissos

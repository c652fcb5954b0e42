#include "solver/sos/scaling/problem_scaling.hpp"

namespace lissos {

ScaledProblem::ScaledProblem(const Polynomial& to_minimize, const std::vector<Constraint>& constraints,
                             std::vector<Part> parts_of, Box coordinates, bool negated)
    : box(std::move(coordinates)), parts(std::move(parts_of)), sign(negated ? -1 : 1) {
  Rescaler rescale(box);
  objective = rescale(to_minimize);
  offset = objective.coefficient({});
  objective.add_term({}, -offset);
  size = objective.is_zero() ? Rational(1) : size_of(objective);
  objective *= 1 / size;
  domain = scale_constraints(constraints, rescale);
}

SosRequest ScaledProblem::request(const RelaxationPlan& plan) const {
  Polynomial weight(Rational(1));
  if (plan.multiplier > 0) {
    Polynomial base = weight;
    for (int i = 0; i < length(parts); ++i) base.add_term({{i, 2}}, 1);
    for (int k = 0; k < plan.multiplier; ++k) weight = weight * base;
    weight = in_family(weight, Family::chebyshev);
  }
  Affine shifted = affine_of(weight * objective);
  shifted.emplace(0, std::move(weight));
  return {{{std::move(shifted)}},
          domain.constraints,
          parts,
          plan.order,
          plan.oracle,
          plan.family,
          is_proven(box),
          {},
          symmetries};
}

ScaledProgram ScaledProblem::program(const RelaxationPlan& plan) const {
  ScaledProgram result{{1}, {}, {}, {}};
  add_request(result, request(plan), plan.reduction);
  return result;
}

}  // namespace lissos

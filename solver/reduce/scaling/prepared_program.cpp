#include "solver/reduce/scaling/prepared_program.hpp"

#include <algorithm>

#include "solver/poly/domain.hpp"
#include "solver/reduce/scaling/diagonal_filter.hpp"
#include "solver/reduce/scaling/origin.hpp"

namespace lissos {

PreparedProgram::PreparedProgram(const Statement& statement, const Plan& plan)
    : requirements(local_requirements(statement, plan.degrees, plan.coordinates.real)),
      stated_(statement),
      awaits_filter_(plan.structure.filtered),
      origin_(statement.coordinates()) {
  if (plan.coordinates.plain) return;

  std::vector<bool> movable(origin_.size());
  for (const LocalRequirement& requirement : requirements) {
    if (plan.coordinates.keeps_origin ||
        (is_proven(requirement.box) && requirement.order > kHighestFilteredOrder))
      continue;
    for (std::size_t i = 0; i < requirement.box.size(); ++i) {
      if (requirement.parts[i] == Part::whole) movable[requirement.coordinates[i]] = true;
    }
  }
  origin_ = sparsest_origin(statement, movable);
  if (!std::ranges::all_of(origin_, &Range::is_unit)) {
    shifted_ = shifted(statement, origin_);
    requirements = local_requirements(*shifted_, plan.degrees, plan.coordinates.real);
  }
  estimate_free_scales(this->statement(), requirements);
}

PreparedProgram::PreparedProgram(const Statement& statement, const Plan& plan, const Box& box)
    : stated_(statement), awaits_filter_(plan.structure.filtered), origin_(box.size()) {
  for (std::size_t i = 0; i < box.size(); ++i) origin_[i].center = box[i].center;
  shifted_ = shifted(statement, origin_);
  requirements = local_requirements(*shifted_, plan.degrees, true);
  for (LocalRequirement& requirement : requirements)
    requirement.box = moved(picked(box, requirement.coordinates), requirement.coordinates, -1);
}

void PreparedProgram::reduce_bases() {
  if (std::exchange(awaits_filter_, false)) filter_bases(statement(), requirements);
}

Box PreparedProgram::moved(Box box, std::span<const int> coordinates, int direction) const {
  for (std::size_t i = 0; i < box.size(); ++i) box[i].center += direction * origin_[coordinates[i]].center;
  return box;
}

std::vector<UnknownValue> PreparedProgram::values(const ProgramScaling& scaling,
                                                  const std::vector<Rational>& unknowns) const {
  std::vector<UnknownValue> all = scaling.values(statement(), unknowns);
  for (std::size_t k = 0; k < all.size(); ++k)
    all[k].box = moved(all[k].box, stated_.unknowns[k].coordinates);
  return all;
}

Certificate PreparedProgram::certificate(const ProgramScaling& scaling, std::size_t k,
                                         Representation terms) const {
  return certificate(k, std::move(terms), scaling.constraint_sizes[k], scaling.size, scaling.domain_sizes[k]);
}

Certificate PreparedProgram::certificate(std::size_t k, Representation terms, const Divisor& size,
                                         const Rational& objective_size,
                                         const std::vector<Divisor>& domain_sizes) const {
  const LocalRequirement& local = requirements[k];
  std::vector<Constraint> domain = local.domain;
  const Box back = inverse_box(picked(origin_, local.coordinates));
  for (Constraint& constraint : domain)
    constraint.g = constraint.g.mapped([&](const Polynomial& entry) { return shifted(entry, back); });
  Certificate certificate =
      unscaled_certificate(std::move(terms), size, objective_size, std::move(domain), domain_sizes,
                           moved(local.box, local.coordinates), local.parts, local.order);
  certificate.coordinates = local.coordinates;
  return certificate;
}

}  // namespace lissos

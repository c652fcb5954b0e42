#include "solver/reduce/preparation.hpp"

#include "solver/reduce/held_products.hpp"
#include "solver/run/costs/costs.hpp"

namespace lissos {

Preparation::Preparation(const Statement& statement, Question question, const Run& run)
    : statement_(statement), run_(run) {
  if (question == Question::bound) problem_.emplace(statement.polynomial_problem());
}

std::shared_ptr<const ScaledProblem> Preparation::scaled_problem(const Coordinates& coordinates) const {
  if (!coordinates.boxes.empty())
    return std::make_shared<const ScaledProblem>(*problem_, coordinates.real, coordinates.boxes.data());
  std::shared_ptr<const ScaledProblem>& first = in_first_box_[coordinates.real ? 1 : 0];
  if (!first) first = std::make_shared<const ScaledProblem>(*problem_, coordinates.real);
  return first;
}

const std::vector<LocalRequirement>& Preparation::requirements(const Plan& plan) const {
  if (!requirements_) requirements_ = local_requirements(statement_, plan.degrees, plan.coordinates.real);
  return *requirements_;
}

const std::shared_ptr<PreparedProgram>& Preparation::shared_program(const Plan& plan) const {
  std::shared_ptr<PreparedProgram>& program = programs_[plan.coordinates.real ? 1 : 0];
  if (program) return program;
  requirements_.reset();
  if (!multiplied_out_ && has_held_products(statement_)) multiplied_out_ = multiplied_out(statement_, run_);
  return program = std::make_shared<PreparedProgram>(whole_statement(), plan);
}

ScaledStatement Preparation::bounding_program(const Plan& plan) const {
  const std::shared_ptr<const ScaledProblem> problem = scaled_problem(plan.coordinates);
  ScaledStatement scaled{problem->program(plan)};
  // A new box may lack the symmetries that made the relaxation fit.
  if (!plan.coordinates.boxes.empty() && !problem->symmetries.empty())
    run_.require_memory(program_cost(scaled.program, sizeof(double)).bytes, "the relaxation");
  scaled.problem = problem;
  scaled.frames = {{0, first_ranks(length(problem->box)), problem->parts, problem->box, problem->box, false}};
  scaled.restore = [problem, degrees = plan.degrees](const std::vector<Rational>&,
                                                     std::vector<Representation> terms, Result& result) {
    result.certificates.emplace_back(0, problem->certificate(std::move(terms[0]), degrees));
  };
  return scaled;
}

ScaledStatement Preparation::stated_program(const Plan& plan) const {
  std::shared_ptr<PreparedProgram> prepared = shared_program(plan);
  prepared->reduce_bases();
  const std::vector<Box>& boxes = plan.coordinates.boxes;
  if (!boxes.empty()) prepared = std::make_shared<PreparedProgram>(*prepared);
  for (std::size_t k = 0; k < boxes.size(); ++k) prepared->requirements[k].box = boxes[k];

  const auto scaling = std::make_shared<ProgramScaling>(prepared->scaling(plan));
  // The way back needs none of the constraints, so they are not copied.
  std::vector<ScaledSos> constraints = std::exchange(scaling->program.constraints, {});
  ScaledStatement scaled{scaling->program, scaling->offset, scaling->size, scaling->sign,
                         scaling->cancellation()};
  scaled.program.constraints = std::move(constraints);
  for (const LocalRequirement& local : prepared->requirements) {
    scaled.frames.push_back({local.index, local.coordinates, local.parts, local.box,
                             prepared->moved(local.box, local.coordinates), !local.bases.empty()});
  }
  scaled.restore = [prepared, scaling](const std::vector<Rational>& unknowns,
                                       std::vector<Representation> terms, Result& result) {
    result.objective = scaling->objective(unknowns);
    result.unknowns = prepared->values(*scaling, unknowns);
    for (std::size_t k = 0; k < terms.size(); ++k)
      result.certificates.emplace_back(prepared->requirements[k].index,
                                       prepared->certificate(*scaling, k, std::move(terms[k])));
  };
  return scaled;
}

std::shared_ptr<const ScaledStatement> Preparation::scaled(const Plan& plan) const {
  if (plan.scaled) return plan.scaled;
  const InPhase phase(Phase::prepare);
  return std::make_shared<const ScaledStatement>(problem_ ? bounding_program(plan) : stated_program(plan));
}

}  // namespace lissos

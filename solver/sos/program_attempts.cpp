#include "solver/sos/program_attempts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "interp/base/limits.hpp"
#include "solver/judge/inference.hpp"
#include "solver/judge/sos/refutation.hpp"
#include "solver/poly/domain.hpp"
#include "solver/sos/iterative_plan.hpp"
#include "solver/sos/plan.hpp"
#include "solver/sos/refit.hpp"
#include "solver/sos/relaxation/hermitian_space.hpp"
#include "solver/sos/structure/faces.hpp"

namespace lissos {
namespace {

// A shorter solve in a stated wide precision is made in that precision alone.
constexpr double kSecondsWorthAnApproach = 0.3;

PreparedProgram prepared_within_memory(const Statement& statement, bool real, Coordinates coordinates,
                                       const Run& run) {
  PreparedProgram prepared(statement, run.options(), real, coordinates);
  run.require_memory(least_program_bytes(prepared, run.options()), "the program");
  prepared.reduce_bases();
  return prepared;
}

}  // namespace

ProgramAttempts::ProgramAttempts(const Statement& statement, bool real, Coordinates coordinates, Run& run)
    : run_(run),
      statement_(statement),
      prepared_(prepared_within_memory(statement, real, coordinates, run)),
      scaling_(scale()) {}

ProgramScaling ProgramAttempts::scale() const {
  return planned_scaling(prepared_, usable_oracle(run_.options(), Scalar::of(run_.options())), may_iterate_,
                         run_);
}

ObjectiveUnits ProgramAttempts::units() const {
  return {approximate(scaling_.offset), scaling_.sign * approximate(scaling_.size)};
}

bool ProgramAttempts::has_hermitian_squares() const {
  return std::ranges::any_of(prepared_.requirements, has_complex, &LocalRequirement::parts);
}

bool ProgramAttempts::is_checkpointed() const {
  return Scalar::of(run_.options()).run([&]<class T>(T) {
    return run_.checkpoints().has_iterate_of(Relaxation<T>(scaling_.program, run_.observer()).conic());
  });
}

std::optional<Point<double>> ProgramAttempts::first_part_of_way(Scalar scalar) {
  const Options& options = run_.options();
  if (std::exchange(has_solved_, true) || scalar.precision != Precision::wide ||
      !options.checkpoint.empty() || options.max_iterations < Options().max_iterations ||
      predicted_seconds(cost(scalar), scalar) < kSecondsWorthAnApproach)
    return std::nullopt;
  run_.note("going the first part of the way in double precision");
  return approach_in_double(scaling_.program, units(), run_);
}

void ProgramAttempts::test(ProgramSolution& solution) {
  Finding& finding = solution.finding;
  finding.facts = finding.facts.in_units(scaling_.sign * scaling_.offset, scaling_.size);
  if (solution.feasible || finding.evidence == Evidence::verified || finding.outcome == Outcome::stopped)
    return;
  const bool has_point = finding.facts.point().support == Support::residuals;
  if (std::exchange(has_tried_known_parts_, true) && !has_point) return;
  const InPhase phase(Phase::residuals);
  Refutation refutation(statement_, run_.options().accepted_error());
  for (const LocalRequirement& local : prepared_.requirements)
    refutation.add_place(local.index, local.coordinates, prepared_.moved(local.box, local.coordinates));
  try {
    if (has_point) {
      refutation.test(prepared_.values(scaling_, solution.unknowns), solution.size, finding);
    } else {
      refutation.test_known_parts(finding);
    }
  } catch (const Error& error) {
    // The point then rests on its residuals, and is still returned with the status of the limit.
    if (error.fault() != Fault::interrupted) throw;
  }
  if (!finding.objection.empty()) run_.note(finding.objection);
}

Finding ProgramAttempts::solve(Scalar scalar) {
  structure_ = StructureReport(scaling_.program);
  run_.note(fmt::format("{} unknowns; {}", prepared_.statement().scalar_unknowns(), structure_.text()));
  const std::optional<Point<double>> near = start_ ? std::nullopt : first_part_of_way(scalar);
  if (near) solution_ = solve_scaled(scaling_.program, units(), scalar, run_, &*near);
  // Double may have followed the path of its own rounding errors, which only a verified answer rules out.
  if (!near || (solution_.finding.evidence != Evidence::verified && !run_.stopping()))
    solution_ = solve_scaled(scaling_.program, units(), scalar, run_, start_ ? &*start_ : nullptr);
  // A run that is to confirm another must not inherit its path.
  if (scalar.precision == Precision::standard && solution_.finding.evidence == Evidence::none)
    start_ = std::move(solution_.sound_iterate);
  scalar_ = scalar;
  if (solution_.finding.claim != Status::unbounded) {
    test(solution_);
    return solution_.finding;
  }
  run_.note("the objective improves along a ray; looking for a feasible point");
  ProgramSolution feasibility = solve_scaled(without_objective(scaling_.program), units(), scalar, run_);
  test(feasibility);
  solution_.finding = solution_.finding.given(feasibility.finding);
  solution_.functionals = std::move(feasibility.functionals);
  return solution_.finding;
}

bool ProgramAttempts::stop_iterating() {
  if (!scaling_.program.iterative || prepared_.cost().bytes > run_.memory_budget()) return false;
  may_iterate_ = false;
  scaling_ = scale();
  start_.reset();
  return true;
}

void ProgramAttempts::keep() {
  const WithoutLimits finishing;
  result = {};
  result.scalar = scalar_;
  result.newton = solution_.newton;
  result.cancellation = scaling_.cancellation();
  duals.clear();
  kept_boxes_.clear();
  for (const LocalRequirement& local : prepared_.requirements) kept_boxes_.push_back(local.box);
  for (std::size_t k = 0; k < solution_.functionals.size(); ++k) {
    const LocalRequirement& local = prepared_.requirements[k];
    duals.push_back({local.index, local.coordinates, prepared_.moved(local.box, local.coordinates),
                     solution_.functionals[k]});
  }
  if (solution_.unknowns.size() < scaling_.program.cost.size() ||
      solution_.finding.claim != Status::optimal ||
      solution_.representations.size() < prepared_.requirements.size())
    return;
  objective = scaling_.objective(solution_.unknowns);
  result.structure = structure_;
  result.objective = nearest<double>(objective);
  result.residual = solution_.residual;
  result.unknowns = prepared_.values(scaling_, solution_.unknowns);
  for (std::size_t k = 0; k < prepared_.requirements.size(); ++k) {
    result.certificates.emplace_back(
        prepared_.requirements[k].index,
        prepared_.certificate(scaling_, k, std::move(solution_.representations[k])));
  }
}

Cost ProgramAttempts::cost(Scalar scalar) const {
  if (scalar.precision == Precision::wide && !has_wide_form(scaling_.program)) return Cost::infinite();
  return planned_cost(scaling_.program, scalar);
}

Attempts::Fit ProgramAttempts::fit() {
  Fit worst = Fit::good;
  better_boxes_.clear();
  const std::vector<ScaledSos>& pieces = scaling_.program.constraints;
  for (std::size_t k = 0, first = 0; k < prepared_.requirements.size() && !solution_.ratios.empty(); ++k) {
    const LocalRequirement& local = prepared_.requirements[k];
    std::vector<std::vector<int>> coordinates;
    while (first + coordinates.size() < pieces.size() &&
           pieces[first + coordinates.size()].owner == static_cast<int>(k))
      coordinates.push_back(pieces[first + coordinates.size()].coordinates);
    const auto ratios = std::span(solution_.ratios).subspan(first, coordinates.size());
    first += coordinates.size();

    Box& box = better_boxes_.emplace_back(local.box);
    if (is_proven(box)) continue;
    const std::optional<Box> found = local.bases.empty()
                                         ? better_box(box, local.parts, solution_.functionals[k], nullptr)
                                         : levelling_box(box, ratios, coordinates);
    // A proven range is kept: the constraint must hold on all of it, not only where it is tight.
    for (std::size_t i = 0; found && i < box.size(); ++i) {
      if (!box[i].proven) box[i] = (*found)[i];
    }
    if (found) worst = std::max(worst, is_inside(box, local.box) ? Fit::loose : Fit::outside);
  }
  return worst;
}

void ProgramAttempts::refit() {
  for (std::size_t k = 0; k < better_boxes_.size(); ++k) prepared_.requirements[k].box = better_boxes_[k];
  scaling_ = scale();
  start_.reset();
}

bool ProgramAttempts::undo_refits() {
  better_boxes_ = kept_boxes_;
  refit();
  return true;
}

std::optional<Finding> ProgramAttempts::solve_on_face(Scalar scalar) {
  const Finding whole = solution_.finding;
  const bool has_objective =
      std::ranges::any_of(scaling_.program.cost, [](const Rational& cost) { return cost != 0; });
  // A face is a guess, so only the whole program's moments can show that it has lost nothing.
  if (solution_.feasible || has_hermitian_squares() || run_.options().gram_cone != GramCone::sos ||
      (has_objective && whole.evidence == Evidence::none))
    return std::nullopt;
  const std::optional<ScaledProgram> face = on_least_face(scaling_.program, scalar, run_);
  if (!face || !has_faces(*face)) return std::nullopt;
  ProgramSolution found = solve_scaled(*face, units(), scalar, run_);
  if (!found.feasible || found.finding.claim != Status::optimal) return std::nullopt;
  test(found);
  if (has_objective) {
    Facts& facts = found.finding.facts;
    facts = optimum_on_face(facts, whole.facts, run_.options().accepted_error());
    if (!holds(facts.bound())) return std::nullopt;
    found.finding.evidence =
        facts.bound().support == Support::verified ? Evidence::verified : Evidence::plausible;
  }
  solution_ = std::move(found);
  structure_.used = StructureReport(*face).used;
  return solution_.finding;
}

}  // namespace lissos

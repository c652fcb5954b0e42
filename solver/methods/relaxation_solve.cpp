#include "solver/methods/relaxation_solve.hpp"

#include <fmt/format.h>
#include "interp/base/limits.hpp"
#include "solver/judge/sos/exact_checks.hpp"
#include "solver/methods/goal.hpp"
#include "solver/methods/moving_frame.hpp"
#include "solver/reduce/structure/faces.hpp"

namespace lissos {
namespace {

// Down to this error, the iterates of double are as good as any, and a sound run takes far fewer steps.
constexpr double kApproachedError = 1e-6;
constexpr int kMostApproachingSteps = 60;
// Each round removes one level of degeneracy, and programs from practice have few.
constexpr int kMostFaceRounds = 8;

/// One run of an optimizer on a relaxation.
template <class T>
struct RelaxationRun {
  // A polynomial's minimizers lie in its box, whose own points serve them better than weighted ones for as
  // long as double will do. Iterations in another arithmetic than the data's bring their own points.
  RelaxationRun(const ScaledStatement& scaled, const Plan& plan, Run& run)
      : relaxation(scaled.program, run.observer(),
                   {std::is_same_v<T, Wide> && !plan.scalar.is_wide(),
                    plan.coordinates.weighted && (!scaled.bound() || plan.scalar.is_wide())},
                   std::is_same_v<T, double> ? run.kept<Spaces<T>>() : nullptr),
        goal(Goal<T>::of(scaled, relaxation, plan)),
        settings(run.settings<T>(plan)) {
    goal->watch(settings);
  }

  Solution<T> solve(const Optimizer<T>& optimize, Judge<T>& judge) {
    return optimize(relaxation, settings, judge, candidate.result);
  }

  const Relaxation<T> relaxation;
  const std::unique_ptr<Goal<T>> goal;
  Settings<T> settings;
  Candidate candidate;
};

template <class T>
Candidate checked_run(const ScaledStatement& scaled, const Plan& plan, const Optimizer<T>& optimize,
                      Run& run) {
  RelaxationRun<T> own(scaled, plan, run);
  Judge<T> judge(own.relaxation.conic(), own.goal->exact(), own.goal->claims(),
                 plan.accuracy.accepted_error());
  Solution<T> solution = own.solve(optimize, judge);
  try {
    if (const auto unknowns = own.goal->check(judge, solution, own.candidate)) {
      std::vector<Representation> terms = own.relaxation.representations(solution);
      const WithoutLimits finishing;
      scaled.restore(*unknowns, std::move(terms), plan.degrees, own.candidate.result);
    }
  } catch (const Error& error) {
    // A bound stands even if a limit leaves no time to write its certificate down.
    if (error.fault() != Fault::interrupted || !scaled.bound()) throw;
  }
  return std::move(own.candidate);
}

/// The iterate at which an unjudged run in double comes near an optimum. Null if it does not get there.
std::shared_ptr<const Point<double>> approach_in_double(const ScaledStatement& scaled, Plan plan,
                                                        Run& run) try {
  plan.scalar = {};
  run.note("going the first part of the way in double precision");
  plan.accuracy = {kApproachedError, std::min(kMostApproachingSteps, plan.accuracy.max_iterations)};
  RelaxationRun<double> own(scaled, plan, run);
  const auto last = std::make_shared<Point<double>>();
  own.settings.visit = [&](const Iterate<double>& iterate) { *last = iterate.point; };
  Judge<double> idle(own.relaxation.conic(), {}, {}, kApproachedError);
  return own.solve(InteriorPointRun<double>::direct(plan, run), idle).outcome == Outcome::optimal ? last
                                                                                                  : nullptr;
} catch (const Error& error) {
  // Data that double cannot hold are what the precision was stated for.
  if (error.fault() != Fault::input && error.fault() != Fault::argument) throw;
  return nullptr;
}

/// For each piece, its Gram matrices in the relative interior of the feasible set; none for a ray. Nothing at
/// all if they are verified to be definite.
template <class T>
std::optional<std::vector<std::vector<Matrix<Wide>>>> singular_grams(const ScaledStatement& scaled,
                                                                     const Plan& plan,
                                                                     const Optimizer<T>& optimize, Run& run) {
  RelaxationRun<T> own(scaled, plan, run);
  Claims claims = own.goal->claims();
  claims.on_faces = false;
  Judge<T> judge(own.relaxation.conic(), own.goal->exact(), claims, plan.accuracy.accepted_error());
  const Solution<T> solution = own.solve(optimize, judge);
  if (!is_ray(solution.outcome) && judge.judgement().dual) return std::nullopt;
  std::vector<std::vector<Matrix<Wide>>> all(is_ray(solution.outcome) ? 0
                                                                      : scaled.program.constraints.size());
  for (std::size_t k = 0; k < all.size(); ++k) {
    for (const Matrix<T>& gram : own.relaxation.grams(solution, k))
      all[k].push_back(gram.template cast<Wide>());
  }
  return all;
}

template <class T>
Candidate first_candidate(const ScaledStatement& scaled, const Plan& plan, const Optimizer<T>& optimize,
                          Run& run) {
  if (const Facts facts = scaled.bound() ? check_equations(scaled.program) : Facts();
      holds(facts.infeasibility()))
    return {Finding::of(facts, 0)};
  Plan from_double = plan;
  from_double.start = plan.approaches_in_double ? approach_in_double(scaled, plan, run) : nullptr;
  if (from_double.start) {
    // Double may have followed the path of its own rounding errors, which only a verified answer rules out.
    Candidate candidate = checked_run(scaled, from_double, optimize, run);
    if (candidate.finding.evidence == Evidence::verified || run.stopping()) return candidate;
  }
  return checked_run(scaled, plan, optimize, run);
}

}  // namespace

template <class T>
Candidate RelaxationSolve<T>::candidate(const Preparation& preparation, const Plan& plan,
                                        const Optimizer<T>& optimize, Run& run) {
  const std::shared_ptr<const ScaledStatement> scaled = preparation.scaled(plan);
  const StructureReport structure(scaled->program);
  const OracleKind oracle =
      scaled->program.constraints.empty() ? OracleKind::coefficient : scaled->program.constraints[0].oracle;
  run.note(scaled->bound()
               ? fmt::format("order {}: {}; {} oracle, {} precision", plan.degrees.order, structure.text(),
                             oracle_name(oracle), plan.scalar.name())
               : fmt::format("{} unknowns; {}", preparation.statement().scalar_unknowns(), structure.text()));
  Candidate candidate = first_candidate(*scaled, plan, optimize, run);
  candidate.scaled = scaled;
  Result& result = candidate.result;
  std::tie(result.plan, result.structure, result.oracle, result.cancellation) =
      std::tuple(plan, structure, oracle, scaled->scaling->cancellation());
  return candidate;
}

LISSOS_INSTANTIATE(RelaxationSolve);

ScaledProgram without_objective(ScaledProgram program) {
  std::ranges::fill(program.cost, 0);
  return program;
}

std::optional<ScaledProgram> on_least_face(const ScaledProgram& program, Plan plan, Run& run) {
  plan.start.reset();
  ScaledStatement face{without_objective(program)};
  for (int round = 0; round < kMostFaceRounds && !run.stopping(); ++round) {
    run.note(round == 0 ? "looking for an interior point"
                        : "looking for one on a face: " + StructureReport(face.program).text());
    const auto grams =
        plan.method == MethodId::moving_frame
            ? kFrameData.run([&]<class T>(T) {
                return singular_grams<Wide>(face, plan, in_moving_frame(plan, run), run);
              })
            : plan.scalar.run([&]<class T>(T) {
                return singular_grams<T>(face, plan, InteriorPointRun<T>::direct(plan, run), run);
              });
    if (!grams) {
      face.program.cost = program.cost;
      return std::move(face.program);
    }
    const Wide::Precision digits(plan.scalar.is_wide() ? plan.scalar.bits : Wide::kQuadBits);
    if (grams->empty() || !reduce_faces(face.program, *grams)) break;
  }
  return std::nullopt;
}

}  // namespace lissos

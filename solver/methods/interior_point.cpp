#include "solver/methods/interior_point.hpp"

#include "solver/ipm/warm_start.hpp"
#include "solver/iterative/iterative_newton.hpp"
#include "solver/iterative/projected_newton.hpp"
#include "solver/methods/factoring_backend.hpp"
#include "solver/methods/implicit_grams.hpp"
#include "solver/run/costs/costs.hpp"

namespace lissos {
namespace {

// Conjugate gradients take at most this many steps in one iteration of the method.
constexpr double kMostSteps = 10000;
// The share of the memory that their coarse space may take.
constexpr double kCoarseShare = 0.25;
// From this many moments on, a few iterations with Gram matrices take longer than all of the Toeplitz
// oracle's, and several times the memory. A bound that rounding has stopped within the accepted error is then
// kept.
constexpr Index kLeastMomentsToSettle = 3000;

/// Null if there is none for these cones.
std::unique_ptr<NewtonBackend<double>> iterative_backend(const ConicProblem<double>& problem,
                                                         Question question, bool insists, const Run& run) {
  const bool deflates = question == Question::bound && IterativeNewton::suits(problem);
  if (!deflates && !ProjectedNewton::suits(problem)) return nullptr;
  MatrixFreeNewton::Plan plan{kCoarseShare * run.memory_budget(),
                              Backends<double>::direct_bytes(problem) < run.memory_budget(), kMostSteps};
  if (plan.may_factor) plan.most_steps /= 3;
  // Steps that cost several factorizations are a bad bargain, unless the user has asked for them.
  if (plan.may_factor && !insists) {
    double step = 100.0 * static_cast<double>(problem.a.nonZeros());
    for (const ConeUse<double>& use : problem.cones)
      step += use.cone->separable() ? 0 : projected_step_flops(use.cone->barrier_parameter());
    if (deflates) step = iterative_step_flops(problem.cones[0].cone->barrier_parameter(), problem.c.size());
    plan.most_steps =
        std::clamp(2 * Backends<double>::direct_flops(problem) / step, 3 * kTypicalSteps, kMostSteps);
  }
  if (deflates) return std::make_unique<IterativeNewton>(problem, plan, run.observer());
  return std::make_unique<ProjectedNewton>(problem, plan, run.observer());
}

template <class T>
Solution<T> run_on(NewtonBackend<T>& backend, const ConicProblem<T>& problem, const Settings<T>& settings,
                   const JudgedStopping<T>& stopping, const Plan& plan, Run& run) {
  const auto method = [&](const ConicProblem<T>& form, const Settings<T>& own) {
    return run.checkpoints().solve(form, backend, own);
  };
  if constexpr (std::is_same_v<T, double>) {
    // A stored iterate with Gram matrices is past the Toeplitz oracle's part of the way.
    if (suits_implicit_grams(problem) && !run.checkpoints().has_iterate_of(problem)) {
      return solve_with_implicit_grams(problem, settings, stopping, method, [&](double error) {
        const bool is_large = problem.c.size() >= kLeastMomentsToSettle;
        if (is_large && !stopping.accept && error <= plan.accuracy.accepted_error()) return false;
        run.note("the Toeplitz oracle makes no more progress; going on with Gram matrices");
        backend.restart();
        return true;
      });
    }
  }
  return method(problem, settings);
}

std::vector<Index> sizes_of(const ConicProblem<double>& problem) {
  std::vector<Index> sizes = {problem.c.size(), problem.b.size()};
  for (const ConeUse<double>& use : problem.cones)
    sizes.insert(sizes.end(), {use.cone->dimension(), use.cone->dual_dimension()});
  return sizes;
}

/// The run from one of the iterates, if the judge has no doubt of its result.
std::optional<Solution<double>> warm_run(WarmStarts<double>& iterates, const Embedding<double>& embedding,
                                         NewtonBackend<double>& backend, const Settings<double>& settings,
                                         Judge<double>& judge, Run& run) {
  if (std::optional<WarmStart<double>> start = iterates.start(embedding)) {
    run.note("starting from an iterate of the last solve");
    start->point.v = embedding.projected(start->point.dual_variable);
    Solution<double> solution = judge.solve(&backend, settings, [&](const Settings<double>& own) {
      Solution<double> found = InteriorPoint<double>::solve_from(embedding, *std::move(start), backend, own);
      if (found.x.size() != embedding.problem().c.size()) found.progress.gap = HUGE_VAL;
      return found;
    });
    if (judge.judgement().evidence >= Evidence::unchecked && solution.outcome != Outcome::stalled)
      return solution;
    run.note("starting afresh");
    backend.restart();
  }
  iterates.clear();
  return std::nullopt;
}

template <class T>
Solution<T> judged_run(NewtonBackend<T>& backend, bool is_verified, const ConicProblem<T>& problem,
                       Settings<T> settings, Judge<T>& judge, Result& report, const Plan& plan, Run& run) {
  std::optional<Solution<T>> solution;
  std::optional<Embedding<T>> embedding;
  WarmStarts<double>* trail = nullptr;
  if constexpr (std::is_same_v<T, double>) {
    if (run.precedents() != nullptr && is_verified && settings.start == nullptr &&
        !suits_implicit_grams(problem)) {
      trail = &run.precedents()->next<WarmStarts<double>>(sizes_of(problem));
      embedding.emplace(problem);
      settings.visit = [&, visit = settings.visit](const Iterate<T>& iterate) {
        trail->record(*embedding, iterate);
        if (visit) visit(iterate);
      };
      solution = warm_run(*trail, *embedding, backend, settings, judge, run);
    }
  }
  if (!solution) {
    solution = judge.solve(is_verified ? &backend : nullptr, settings, [&](const Settings<T>& own) {
      return run_on(backend, problem, own, judge.stopping(), plan, run);
    });
  }
  if (trail != nullptr && judge.judgement().evidence < Evidence::unchecked) trail->clear();
  report.newton = backend.name();
  report.is_iterative = backend.is_iterative();
  return *std::move(solution);
}

}  // namespace

template <class T>
Optimizer<T> InteriorPointRun<T>::direct(const Plan& plan, Run& run) {
  return [&](const Relaxation<T>& relaxation, const Settings<T>& settings, Judge<T>& judge, Result& report) {
    const ConicProblem<T>& problem = relaxation.conic();
    return judged_run(*factoring_backend(problem, run, "the Newton system"), true, problem, settings, judge,
                      report, plan, run);
  };
}

LISSOS_INSTANTIATE(InteriorPointRun);

Optimizer<double> by_conjugate_gradients(Question question, const Plan& plan, Run& run) {
  return [&, question](const Relaxation<double>& relaxation, const Settings<double>& settings,
                       Judge<double>& judge, Result& report) {
    const ConicProblem<double>& problem = relaxation.conic();
    const auto backend = iterative_backend(problem, question, plan.insists, run);
    if (!backend) return InteriorPointRun<double>::direct(plan, run)(relaxation, settings, judge, report);
    // The judge refines its solves to full accuracy. For a bound, conjugate gradients would take longer over
    // that than over the whole run.
    return judged_run(*backend, question == Question::optimum, problem, settings, judge, report, plan, run);
  };
}

}  // namespace lissos

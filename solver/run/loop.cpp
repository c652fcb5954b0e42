#include "solver/run/loop.hpp"

#include <fmt/format.h>
#include "solver/run/planning/next.hpp"

namespace lissos {
namespace {

/// Does the work, and returns what has stopped it, if that leaves earlier results standing.
std::string obstacle_to(const History& history, const std::function<void()>& work) try {
  work();
  return "";
} catch (const Error& error) {
  if (error.fault() != Fault::interrupted && (error.fault() != Fault::too_large || !history.has_results()))
    throw;
  return error.what();
} catch (const std::bad_alloc&) {
  if (!history.has_results()) throw;
  return "memory ran out";
}

void announce(const Step& step, const Run& run) {
  if (step.purpose == Purpose::direct) run.note("solving again with the direct back end");
  if (step.purpose == Purpose::frame) run.note("going on in a frame that moves with the iterate");
  if (step.purpose == Purpose::refit) run.note("solving again in coordinates that fit the solution");
  if (step.purpose == Purpose::precision)
    run.note(fmt::format("solving again in {} precision", step.plan.scalar.name()));
  if (step.purpose == Purpose::relaxation && step.place.second_form)
    run.note("solving again with real squares");
}

const char* purpose_name(Purpose purpose) {
  switch (purpose) {
    case Purpose::relaxation:
      return "relaxation";
    case Purpose::degrees:
      return "degrees";
    case Purpose::shortcut:
      return "shortcut";
    case Purpose::restriction:
      return "restriction";
    case Purpose::direct:
      return "direct";
    case Purpose::frame:
      return "frame";
    case Purpose::refit:
      return "refit";
    case Purpose::face:
      return "face";
    case Purpose::precision:
      return "precision";
  }
  return "";
}

const char* outcome_name(const Attempt& attempt, bool is_stopping) {
  const Finding& finding = attempt.finding;
  if (!attempt.obstacle.empty()) return is_stopping ? "stopped" : "too_large";
  if (finding.is_conclusive()) return attempt.claims_ray() ? status_name(finding.claim) : "solved";
  if (finding.evidence != Evidence::none) return "doubtful";
  if (finding.outcome == Outcome::iteration_limit) return "iteration_limit";
  if (finding.outcome != Outcome::stopped) return "stalled";
  return is_stopping ? "stopped" : "failed";
}

AttemptRecord record_of(const Attempt& attempt, bool is_stopping) {
  const Plan& plan = attempt.plan;
  AttemptRecord record{attempt.result.structure.used, plan.method, plan.scalar, plan.degrees.order};
  if (attempt.place.second_form) record.reductions.emplace_back("real squares");
  if (!plan.coordinates.boxes.empty()) record.reductions.emplace_back("fitted boxes");
  record.purpose = purpose_name(attempt.purpose);
  record.outcome = outcome_name(attempt, is_stopping);
  record.verified = attempt.finding.is_verified();
  return record;
}

}  // namespace

void make_attempts(const Planner& planner, History& history, Run& run, const Attempter& attempt) {
  while (history.series.empty() || !run.stopping()) {
    Decision decision;
    const std::string obstacle = obstacle_to(history, [&] {
      const InPhase phase(Phase::prepare);
      decision = next(planner, history, WorkBudget(history.options, run));
    });
    if (!obstacle.empty()) history.obstacle = obstacle;
    std::ranges::move(decision.declined, std::back_inserter(history.declined));
    if (!decision.step) return;

    const Step& step = *decision.step;
    announce(step, run);
    run.checkpoints().begin(step.plan.text());
    const int iterations = run.iterations();
    const double seconds = run.seconds();
    Candidate candidate;
    std::string failure = obstacle_to(history, [&] { candidate = attempt(step); });
    if (!failure.empty()) candidate.obstacle = std::move(failure);
    history.add({step, std::move(candidate)});

    AttemptRecord record = record_of(history.series.back().attempts.back(), run.stopping());
    record.iterations = run.iterations() - iterations;
    record.seconds = run.seconds() - seconds;

    // A factorization after conjugate gradients is still the solve that was asked for.
    run.book(std::move(record),
             {step.plan.seconds(), step.purpose > Purpose::direct ? step.plan.seconds() : 0});
  }
}

Ending ending_after(const Attempt& attempt, const Run& run) {
  const Finding& finding = attempt.finding;
  Ending ending = run.ending(attempt.plan.accuracy, finding.outcome, finding.error);
  if (finding.evidence == Evidence::none) return ending;
  if (attempt.claims_ray()) {
    ending.fall_short(fmt::format("it looks {}, but the ray that says so could not be verified",
                                  status_name(finding.claim)));
  } else if (!finding.objection.empty()) {
    ending.fall_short(finding.objection + ", so the constraints may not hold");
  } else if (finding.is_conclusive()) {
    ending.fall_short("the point that was found is too far from the bound");
  } else {
    ending.fall_short(fmt::format("a residual of {:.1e} cannot be absorbed, so the constraints may not hold",
                                  finding.error));
  }
  return ending;
}

}  // namespace lissos

#include "solver/run/session.hpp"

#include <fmt/format.h>
#include "interp/base/limits.hpp"
#include "solver/judge/sos/exact_checks.hpp"
#include "solver/run/first_version.hpp"
#include "solver/run/pipeline.hpp"

namespace lissos {

std::optional<Result> Session::lifted(const Statement& statement, const Reduced& change,
                                      const Reduction& reduction, std::span<const Reduction> later,
                                      const PartSolver& solve_part, Run& run) const {
  const Run::Within within(run, reduction.name);
  std::vector<Result> results;
  for (const Statement& part : change.parts) {
    run.note(change.parts.size() > 1
                 ? fmt::format("{}: {} of {}", reduction.name, results.size() + 1, change.parts.size())
                 : reduction.name);
    results.push_back(reduced(part, later, solve_part, run));
    if (holds(results.back().facts.infeasibility()) || run.stopping()) break;
  }
  const WithoutLimits finishing;
  std::optional<Result> result = change.lift(std::move(results));
  if (!result) return result;
  if (run.stopping() && !result->is_settled()) result->ending = run.ending(options_.accuracy());
  // Without an objective every point is a best one, however the problem was changed.
  const bool needs_bound = change.fidelity == Fidelity::inner && !has_unknowns(statement.objective);
  result->pass_through(
      change.fidelity,
      needs_bound ? check_constant(Rational(result->sign) * known_part(statement.objective)) : Facts());
  return result;
}

Result Session::reduced(const Statement& statement, std::span<const Reduction> reductions,
                        const PartSolver& solve_part, Run& run) const {
  if (reductions.empty()) return solve_part(statement);
  const std::span<const Reduction> later = reductions.subspan(1);
  std::optional<Reduced> change;
  try {
    const InPhase phase(Phase::prepare);
    change = reductions[0].apply(statement, question_);
  } catch (const Error& error) {
    if (error.fault() != Fault::interrupted) throw;
  }
  std::optional<Result> first =
      change ? lifted(statement, *change, reductions[0], later, solve_part, run) : std::nullopt;
  if (first && (change->fidelity == Fidelity::exact || first->is_settled() || run.stopping()))
    return *std::move(first);
  if (change) run.note(fmt::format("going on without {}", reductions[0].name));
  Result whole = reduced(statement, later, solve_part, run);
  // What a lossy reduction has found still stands if the whole problem gives nothing.
  const auto has_facts = [](const Result& result) {
    return result.is_settled() || holds(result.facts.point()) || holds(result.facts.bound());
  };
  if (!first || !has_facts(*first) || has_facts(whole)) return whole;
  first->ending = whole.ending;
  return *std::move(first);
}

Result Session::solve(Run& run) const {
  const Options options = resuming_options(options_, statement_, question_, run);
  if (run.precedents() != nullptr) run.precedents()->rewind();
  const auto solve_part = [&](const Statement& part) {
    KeptPlan* kept = nullptr;
    if (run.precedents() != nullptr)
      kept = &run.precedents()->next<KeptPlan>({static_cast<Index>(question_), part.coordinates()});
    std::optional<Result> again;
    if (kept != nullptr && kept->suits(options))
      again = Pipeline(part, question_, options, run).solve_again(*kept);
    return again ? *std::move(again) : Pipeline(part, question_, options, run).solve(kept);
  };
  return reduced(statement_, options.routes.reductions ? reductions_ : reductions_.first(0), solve_part, run);
}

std::string Session::preview(Run& run) const {
  std::string text;
  const auto list_part = [&](const Statement& part) {
    text += Pipeline(part, question_, options_, run).preview();
    return Result{question_};
  };
  reduced(statement_, reductions_, list_part, run);
  return text;
}

}  // namespace lissos

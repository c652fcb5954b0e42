#include "solver/run/preview.hpp"

#include <fmt/format.h>
#include "solver/judge/sos/exact_checks.hpp"
#include "solver/reduce/held_products.hpp"
#include "solver/run/loop.hpp"

namespace lissos {
namespace {

std::string plan_line(const Step& step, const Preparation& preparation, bool is_tried,
                      const WorkBudget& budget) {
  const Plan& plan = step.plan;
  const bool is_program = preparation.question() == Question::optimum;
  std::string what;
  if (step.purpose == Purpose::shortcut) {
    what = is_program ? "an interior point, in factored form" : "a local minimum, certified directly";
  } else if (plan.scaled) {
    what = StructureReport(plan.scaled->program).text();
  } else if (!budget.fits(plan.cost)) {
    what = "more than the memory allows";
  } else {
    // The structure of a relaxation that the planner has not examined can take long to find.
    what = is_tried || plan.outline ? StructureReport(*preparation.outline(plan)).text() : "";
  }
  if (!is_tried && budget.fits(plan.cost))
    what += what.empty() ? "more than the budget allows" : "; more than the budget allows";
  return fmt::format(
      "{}{}{}{}; predicted {:.2g} s and {:.2g} GiB\n",
      is_program ? "" : fmt::format("order {}: ", plan.degrees.order),
      step.purpose == Purpose::restriction ? "with smaller bases: "
      : step.place.second_form             ? "real squares; "
                                           : "",
      what, step.purpose == Purpose::shortcut ? "" : fmt::format("; {} back end", method_name(plan.method)),
      plan.seconds() / budget.speed(), plan.cost.bytes / kGibibyte);
}

}  // namespace

std::string preview_of(const Planner& planner, const Preparation& preparation, History& history, Run& run) {
  const WorkBudget budget(history.options, run);
  std::string text;
  const auto list_declined = [&] {
    for (const Step& step : std::exchange(history.declined, {}))
      text += plan_line(step, preparation, false, budget);
  };
  // The bound of the objective 0 stands for the one that all relaxations give.
  history.exact = check_constant(Polynomial());
  try {
    make_attempts(planner, history, run, [&](const Step& step) {
      list_declined();
      text += plan_line(step, preparation, true, budget);
      Candidate candidate;
      if (step.purpose != Purpose::shortcut) candidate.finding.evidence = Evidence::unchecked;
      if (!step.plan.scaled && !budget.fits(step.plan.cost)) candidate.obstacle = "memory";
      return candidate;
    });
  } catch (const Error& error) {
    const double bytes = multiplied_out_bytes(preparation.statement());
    if (error.fault() != Fault::too_large || bytes <= budget.memory()) throw;
    text += fmt::format("more than the memory allows; the products need {:.2g} GiB when multiplied out\n",
                        bytes / kGibibyte);
  }
  if (run.stopping()) throw run.stop_error("planning");
  list_declined();
  return text;
}

}  // namespace lissos

#include "solver/run/planning/next.hpp"

#include <fmt/format.h>

#include "solver/formats/pop_reader.hpp"
#include "solver/judge/sos/exact_checks.hpp"
#include "solver/run/loop.hpp"
#include "solver/run/session.hpp"
#include "tests/support/catch.hpp"

namespace lissos::test {
namespace {

Plan plan_taking(double seconds, int order = 1) {
  Plan plan;
  plan.degrees.order = order;
  plan.cost = Cost::of_seconds(seconds, 0);
  return plan;
}

/// A problem whose plans are made up. Each order has one relaxation, unless `lists` has others.
struct ScriptedPlanner final : Planner {
  const std::vector<Plan>& relaxations(const Place& place) const override {
    const std::vector<Plan> usual =
        place.products ? std::vector<Plan>() : std::vector{plan_taking(seconds, place.order)};
    return lists.try_emplace({place.order, place.products}, usual).first->second;
  }
  std::optional<Cost> cost(const Plan& plan, const Series& /*series*/) const override {
    if (plan.method == MethodId::moving_frame && !has_frames) return std::nullopt;
    return plan.on_face && !has_faces ? std::nullopt : std::optional(Cost::of_seconds(seconds, 0));
  }
  int first_order() const override { return 1; }
  bool has_second_form() const override { return is_hermitian; }
  bool has_higher_orders() const override { return climbs; }
  std::optional<Plan> shortcut(const Plan* relaxation) const override {
    if (!shortcut_seconds || climbs == (relaxation == nullptr)) return std::nullopt;
    Plan plan = plan_taking(*shortcut_seconds, climbs ? relaxation->degrees.order : 1);
    plan.allowed_seconds = 100;
    return plan;
  }
  std::optional<Plan> raised(const Attempt& /*guide*/, double /*seconds*/) const override {
    if (!raised_seconds) return std::nullopt;
    Plan plan = plan_taking(*raised_seconds, 2);
    plan.structure.mixed = true;
    return plan;
  }
  std::optional<Plan> with_factorization(const Attempt& /*attempt*/) const override {
    return has_faces ? std::nullopt : std::optional(plan_taking(seconds));
  }

  double seconds = 1e-4;
  bool has_faces = false, has_frames = false, is_hermitian = false, climbs = false;
  std::optional<double> shortcut_seconds, raised_seconds;
  mutable std::map<std::pair<int, bool>, std::vector<Plan>> lists;
};

Candidate solution_with(Evidence evidence, double error, double value = 1) {
  return {{Status::optimal, evidence, Outcome::stalled, error, value}};
}

Candidate stalled_at(double error) { return solution_with(Evidence::none, error); }
Candidate verified_solution() { return solution_with(Evidence::verified, 1e-9); }

Candidate ray_with(Evidence evidence, double error, Status claim = Status::infeasible) {
  return {{claim, evidence, Outcome::primal_infeasible, error}};
}

Candidate with_refit(Candidate candidate, bool is_outside, bool cuts_proven_box = false) {
  candidate.refit = {{Box(1)}, is_outside, cuts_proven_box};
  return candidate;
}

Candidate bound_of(int value, Evidence evidence = Evidence::verified, double error = 1e-9) {
  Candidate candidate = solution_with(evidence, error, value);
  candidate.finding.facts = check_constant(Polynomial(Rational(value)));
  if (evidence == Evidence::verified) return candidate;
  // In a proven box a bound counts whatever the evidence.
  const ScaledStatement scaled{
      {},
      std::make_shared<const ProgramScaling>(PolynomialProblem{{{"x"}}, Polynomial(), false, {}},
                                             Coordinates{.boxes = {{{0, 1, true}}}})};
  candidate.scaled = std::make_shared<const ScaledStatement>(scaled);
  return candidate;
}

/// Only a checker can make a verified point.
Facts solve_feasible_program() {
  const Scope scope = read_pop(decode_source("test", "unknowns a\nsubject to\na >= 1"));
  Run run;
  return Session(scope.statement, Question::optimum, Options()).solve(run).facts;
}

/// Runs the loop with attempts that give these candidates in turn, and then the last one again.
struct Script {
  explicit Script(Question question = Question::optimum) : history(question, options) {
    planner.climbs = question == Question::bound;
  }

  /// The steps, in short: the order of each relaxation, and what each other attempt changes.
  std::string route(const std::vector<Candidate>& candidates) {
    Run run;
    std::string steps;
    std::size_t count = 0;
    make_attempts(planner, history, run, [&](const Step& step) {
      // Asking again must give the same step.
      const Decision again = next(planner, history, WorkBudget(options, run));
      CHECK(
          (again.step && again.step->plan.text() == step.plan.text() && again.step->purpose == step.purpose));
      const std::string own = fmt::format("{}{}{}", step.plan.degrees.order,
                                          step.place.second_form ? "r" : "", step.place.products ? "p" : "");
      const std::array<std::string, 9> names = {own,           "raised", "shortcut",
                                                "restriction", "direct", "frame",
                                                "refit",       "face",   step.plan.scalar.name()};
      steps += (steps.empty() ? "" : " ") + names[static_cast<int>(step.purpose)];
      return candidates[std::min(count++, candidates.size() - 1)];
    });
    return steps;
  }

  const Series& last() const { return history.series.back(); }
  Status status() const {
    return last().answer().finding.is_conclusive() ? last().answer().finding.claim : Status::inaccurate;
  }

  Options options;
  ScriptedPlanner planner;
  History history;
};

std::string route_on_two_threads(Script& script, const std::vector<Candidate>& candidates) {
  std::string route;
  run_with_threads(2, [&] { route = script.route(candidates); });
  return route;
}

}  // namespace

TEST_CASE("a stalled solve gets other coordinates, and then more digits", "[next]") {
  Script script;
  Candidate near = stalled_at(1e-5);
  near.sound_iterate = std::make_shared<const Point<double>>();
  CHECK(script.route({with_refit(stalled_at(0.1), true), near, stalled_at(2e-6), verified_solution()}) ==
        "1 refit extended quad");
  CHECK(script.last().kept == 3);
  CHECK(script.last().answer().plan.coordinates.boxes.size() == 1);
  CHECK(script.last().answer().plan.start == near.sound_iterate);
  CHECK(Script().route({stalled_at(0.1)}) == "1 quad 256 512");
}

TEST_CASE("an unverified solution stands only if more digits bear it out", "[next]") {
  const auto [finer, status, kept] = GENERATE(table<Candidate, Status, std::size_t>({
      {solution_with(Evidence::plausible, 1e-40), Status::optimal, 0},
      {solution_with(Evidence::plausible, 1e-40, 2), Status::optimal, 1},
      {solution_with(Evidence::plausible, 1e-10), Status::inaccurate, 2},
      {ray_with(Evidence::verified, 0), Status::infeasible, 1},
  }));
  Script script;
  script.route({solution_with(Evidence::plausible, 1e-9), finer});
  CHECK(script.status() == status);
  CHECK(script.last().kept == kept);
}

TEST_CASE("what is too large to confirm is claimed only on good evidence", "[next]") {
  const auto [candidate, status] = GENERATE(table<Candidate, Status>({
      {solution_with(Evidence::plausible, 1e-9), Status::optimal},
      {solution_with(Evidence::doubtful, 1e-12), Status::inaccurate},
      {ray_with(Evidence::plausible, 1e-12), Status::inaccurate},
  }));
  Script script;
  script.planner.seconds = 5000;
  CHECK(script.route({candidate}) == "1");
  CHECK(script.status() == status);
}

TEST_CASE("a frame is the first remedy, and is tried once", "[next]") {
  const auto route = [](const std::vector<Candidate>& candidates,
                        Precision precision = Precision::automatic) {
    Script script;
    script.planner.has_frames = true;
    script.options.precision = precision;
    return script.route(candidates);
  };
  const Candidate plausible = solution_with(Evidence::plausible, 1e-9),
                  ray = ray_with(Evidence::plausible, 1e-12);
  CHECK(route({with_refit(stalled_at(0.1), true), verified_solution()}) == "1 frame");
  CHECK(route({with_refit(stalled_at(0.1), true), {}, verified_solution()}) == "1 frame refit");
  CHECK(route({stalled_at(0.1)}) == "1 frame quad 256 512");
  CHECK(route({ray, ray_with(Evidence::verified, 0)}) == "1 frame");
  CHECK(route({plausible, solution_with(Evidence::plausible, 1e-30), verified_solution()}) == "1 frame 256");
  CHECK(route({stalled_at(0.1)}, Precision::standard) == "1 frame");
}

TEST_CASE("a frame that agrees with a plausible solution does not overrule it", "[next]") {
  const auto [value, status] =
      GENERATE(table<double, Status>({{1, Status::optimal}, {2, Status::inaccurate}}));
  Script script;
  script.planner.has_frames = true;
  script.options.attempts = 2;
  CHECK(script.route({solution_with(Evidence::plausible, 1e-9),
                      solution_with(Evidence::doubtful, 1e-20, value)}) == "1 frame");
  CHECK(script.status() == status);
}

TEST_CASE("a verified point within the gap gets no wide iterations", "[next]") {
  Script script;
  script.planner.has_frames = GENERATE(false, true);
  Candidate feasible = solution_with(Evidence::plausible, 1e-9);
  feasible.finding.facts = solve_feasible_program();
  CHECK(script.route({feasible}) == (script.planner.has_frames ? "1 frame" : "1"));
}

TEST_CASE("a ray gets more digits until it is verified or beyond doubt", "[next]") {
  CHECK(Script().route({ray_with(Evidence::plausible, 1e-12), ray_with(Evidence::verified, 0)}) == "1 256");
  CHECK(Script().route({ray_with(Evidence::plausible, 1e-35)}) == "1");
}

TEST_CASE("a verified objective that may be 0 is solved once in wide arithmetic", "[next]") {
  Candidate zero = verified_solution();
  zero.finding.may_be_zero = true;
  CHECK(Script().route({zero}) == "1 256");
}

TEST_CASE("a face comes first for an unverified solution, and a failed one changes nothing", "[next]") {
  Script found, failed, stalled;
  found.planner.has_faces = failed.planner.has_faces = stalled.planner.has_faces = true;
  const Candidate plausible = solution_with(Evidence::plausible, 1e-9);
  CHECK(found.route({plausible, verified_solution()}) == "1 face");
  CHECK(found.last().kept == 1);
  CHECK(failed.route({plausible, {}, verified_solution()}) == "1 face 256");
  CHECK(failed.last().answer().follows == 0);
  // Without the whole program's moments, a face says nothing of an objective.
  CHECK(stalled.route({stalled_at(0.1), verified_solution()}) == "1 quad");
}

TEST_CASE("boxes that do not help are given up", "[next]") {
  Script script;
  CHECK(script.route({with_refit(stalled_at(0.1), false), with_refit(stalled_at(0.2), false),
                      with_refit(stalled_at(0.3), true), verified_solution()}) == "1 refit quad 256");
  CHECK(script.last().answer().plan.coordinates.boxes.empty());
  Script endless;
  endless.options.precision = Precision::standard;
  CHECK(endless.route({with_refit(stalled_at(0.1), true)}) == "1 refit refit refit refit refit refit");
  CHECK(Script().route({with_refit(solution_with(Evidence::plausible, 1e-9), false), verified_solution()}) ==
        "1 256");
}

TEST_CASE("only the first new boxes are tried whatever they cost", "[next]") {
  Script script;
  script.planner.seconds = 5000;
  CHECK(script.route({with_refit(stalled_at(0.1), true)}) == "1 refit");
}

TEST_CASE("a proven box shrinks only after long double", "[next]") {
  const Candidate small = with_refit(stalled_at(1e-5), false, true);
  CHECK(Script().route({small, small, verified_solution()}) == "1 extended refit");
}

TEST_CASE("conjugate gradients without an answer make way for a factorization, if one fits", "[next]") {
  Script script;
  script.planner.lists[{1, false}] = {plan_taking(1e-4)};
  script.planner.lists[{1, false}][0].method = MethodId::conjugate_gradients;
  script.planner.has_faces = GENERATE(false, true);
  CHECK(script.route({stalled_at(0.1), verified_solution()}) ==
        (script.planner.has_faces ? "1 quad" : "1 direct"));
  CHECK(script.last().answer().plan.method == MethodId::direct);
}

TEST_CASE("options, obstacles and first-order steps end a series", "[next]") {
  Script two, short_runs, blocked, rough;
  two.options.attempts = 2;
  CHECK(two.route({stalled_at(0.1)}) == "1 quad");
  Candidate cut = stalled_at(0.1);
  cut.finding.outcome = Outcome::iteration_limit;
  short_runs.options.max_iterations = 5;
  CHECK(short_runs.route({cut}) == "1");
  Candidate too_large;
  too_large.obstacle = "memory";
  CHECK(blocked.route({stalled_at(0.1), too_large}) == "1 quad");
  CHECK(blocked.last().kept == 0);
  rough.planner.lists[{1, false}] = {plan_taking(1e-4)};
  rough.planner.lists[{1, false}][0].method = MethodId::splitting;
  CHECK(rough.route({stalled_at(0.1)}) == "1");
}

TEST_CASE("conjugate gradients go on in new boxes, and end at their limit of iterations", "[next]") {
  Script script;
  script.options.max_iterations = 5;
  script.planner.has_faces = true;
  script.planner.lists[{1, false}] = {plan_taking(1e-4)};
  script.planner.lists[{1, false}][0].method = MethodId::conjugate_gradients;
  Candidate first = with_refit(stalled_at(0.1), true);
  first.result.is_iterative = true;
  const bool is_cut = GENERATE(false, true);
  if (is_cut) first.finding.outcome = Outcome::iteration_limit;
  CHECK(script.route({first, verified_solution()}) == (is_cut ? "1" : "1 refit"));
  CHECK(script.last().answer().plan.method == MethodId::conjugate_gradients);
}

TEST_CASE("long double is the first remedy near a solution, and far from one the last", "[next]") {
  // Quad is out of reach at both costs, and long double takes 12 times as long as double.
  const auto [seconds, error, route] = GENERATE(
      table<double, double, std::string>({{2, 0.1, "1 extended"}, {4, 0.1, "1"}, {4, 1e-5, "1 extended"}}));
  Script script;
  script.planner.seconds = seconds;
  CHECK(route_on_two_threads(script, {stalled_at(error)}) == route);
}

TEST_CASE("a proven box shrinks at once if long double would be slow", "[next]") {
  Script script;
  script.planner.seconds = GENERATE(4, 100);
  run_with_threads(2, [&] {
    CHECK(script.route({with_refit(stalled_at(1e-5), false, true), verified_solution()}) == "1 refit");
  });
}

TEST_CASE("a solution with a tiny residual needs no new box, and in wide arithmetic no check", "[next]") {
  CHECK(Script().route({with_refit(solution_with(Evidence::plausible, 1e-16), true),
                        solution_with(Evidence::plausible, 1e-40)}) == "1 256");
  // A ray that the judge could not look at is checked like any other.
  CHECK(Script().route({ray_with(Evidence::none, 0.1), ray_with(Evidence::verified, 0)}) == "1 256");
}

TEST_CASE("new boxes in more digits must fit in the budget", "[next]") {
  Script script;
  script.planner.seconds = 0.8;
  run_with_threads(2, [&] {
    CHECK(script.route({stalled_at(0.1), with_refit(stalled_at(0.01), true)}) == "1 quad");
  });
}

TEST_CASE("more digits after a face are for the whole program", "[next]") {
  Script script;
  script.planner.has_faces = true;
  const Candidate plausible = solution_with(Evidence::plausible, 1e-9);
  CHECK(script.route({plausible, plausible, with_refit(solution_with(Evidence::doubtful, 1e-20), true),
                      verified_solution()}) == "1 face 256 refit");
  CHECK_FALSE(script.last().attempts[2].plan.on_face);
}

TEST_CASE("real squares follow Hermitian ones unless those leave nothing to gain", "[next]") {
  Script optimum, feasibility;
  optimum.planner.is_hermitian = feasibility.planner.is_hermitian = true;
  feasibility.history.has_objective = false;
  CHECK(optimum.route({verified_solution()}) == "1 1r");
  CHECK(feasibility.route({verified_solution()}) == "1");
}

TEST_CASE("a climb ends at a point that meets the bound, at a ray, or when the bound stays", "[next]") {
  Script met(Question::bound);
  met.history.best_point = FeasiblePoint{{0}, 3};
  CHECK(met.route({bound_of(1), bound_of(2), bound_of(3)}) == "1 2 3");
  CHECK(Script(Question::bound).route({bound_of(1), bound_of(2)}) == "1 2 3 4 5");
  Script empty(Question::bound);
  empty.history.exact = check_contradiction({{{{Polynomial(Rational(-1))}}, false, ""}}, 0);
  CHECK(empty.route({bound_of(1)}).empty());
}

TEST_CASE("a relaxation that is nearly solved below a known bound gets no remedy", "[next]") {
  const auto route = [](int value, double error) {
    return Script(Question::bound).route({bound_of(5), bound_of(value, Evidence::none, error), bound_of(5)});
  };
  CHECK(route(4, 1e-5) == "1 2 3 4");
  CHECK(route(5, 1e-5) == "1 2 extended 3 4");
  CHECK(route(4, 1e-2) == "1 2 quad 3 4");
}

TEST_CASE("a climb keeps to one budget, which more threads stretch", "[next]") {
  Script script(Question::bound);
  script.planner.seconds = 12;
  script.planner.lists[{1, true}] = {plan_taking(1)};
  script.options.threads = 2;
  run_with_threads(2, [&] { CHECK(script.route({bound_of(1), bound_of(2), bound_of(3)}) == "1 1p 2"); });
  REQUIRE(script.history.declined.size() == 1);
  CHECK(script.history.declined[0].plan.degrees.order == 3);

  const auto goes_on = [&](const WorkBudget& budget) {
    return next(script.planner, script.history, budget).step.has_value();
  };
  CHECK_FALSE(goes_on({30, 2, 1, {25}}));
  CHECK(goes_on({30, 16, 1, {25}}));
  CHECK(goes_on({30, 2, 1, {25}, script.history.declined[0].plan.text()}));
}

TEST_CASE("a bounded problem may take many budgets for its first bound", "[next]") {
  Script script(Question::bound);
  script.planner.seconds = 100;
  script.history.is_bounded = GENERATE(false, true);
  run_with_threads(2, [&] {
    CHECK(script.route({ray_with(Evidence::unchecked, 0, Status::no_certificate), bound_of(1)}) ==
          (script.history.is_bounded ? "1 2" : "1"));
  });
}

TEST_CASE("a later relaxation that does not fit ends the climb, and the first is an error", "[next]") {
  const std::size_t failing = GENERATE(0, 1);
  const bool is_estimated = GENERATE(false, true);
  Script script(Question::bound);
  Run run;
  const auto solve = [&] {
    make_attempts(script.planner, script.history, run, [&](const Step&) {
      if (script.history.series.size() < failing) return bound_of(1);
      if (is_estimated) throw Error(Fault::too_large, "too large");
      throw std::bad_alloc();
    });
  };
  if (failing == 0) {
    CHECK_THROWS(solve());
    return;
  }
  solve();
  REQUIRE(run.effort().attempts.size() == 2);
  CHECK(run.effort().attempts[1].outcome == std::string("too_large"));
  CHECK(script.history.series[0].answer().has_bound());
}

TEST_CASE("a shortcut comes once before each order, within the budget", "[next]") {
  Script program, problem(Question::bound);
  program.planner.shortcut_seconds = 1;
  CHECK(program.route({{}, verified_solution()}) == "shortcut 1");
  problem.planner.shortcut_seconds = 14;
  problem.planner.lists[{1, false}] = {plan_taking(1), plan_taking(1)};
  run_with_threads(2, [&] { CHECK(problem.route({{}, bound_of(1)}) == "shortcut 1 1 shortcut"); });
}

TEST_CASE("a shortcut that needs more than is left is not begun", "[next]") {
  Script script(Question::bound);
  script.planner.shortcut_seconds = 20;
  script.planner.seconds = 6;
  run_with_threads(2, [&] { CHECK(script.route({{}, bound_of(1)}) == "shortcut 1"); });
}

TEST_CASE("a climb that began below its order may take many budgets for that order", "[next]") {
  Script script(Question::bound);
  Plan odd = plan_taking(1);
  odd.degrees.odd = true;
  script.planner.seconds = 100;
  script.planner.lists[{1, false}] = {odd, plan_taking(100)};
  run_with_threads(2, [&] {
    // Past the budget, the second gets no remedy.
    CHECK(script.route({ray_with(Evidence::unchecked, 0, Status::no_certificate), stalled_at(0.1)}) == "1 1");
  });
}

TEST_CASE("a relaxation that does not fit in memory is passed over for raised degrees", "[next]") {
  Script script(Question::bound);
  script.planner.lists[{2, false}] = {plan_taking(20, 2)};
  script.planner.lists[{2, false}][0].cost.bytes = HUGE_VAL;
  script.planner.raised_seconds = 0.1;
  run_with_threads(2, [&] { CHECK(script.route({bound_of(1)}) == "1 raised raised raised"); });
  CHECK(script.history.declined.size() == 1);
}

TEST_CASE("mixed degrees are raised up to a stated order, but not at the lowest", "[next]") {
  Script script(Question::bound);
  script.options.sparsity = Sparsity::mixed;
  script.options.climb = script.planner.climbs = false;
  script.options.order = GENERATE(std::optional<int>(), std::optional(2));
  script.planner.lists[{1, false}] = {plan_taking(0.1)};
  script.planner.lists[{1, false}][0].structure.mixed = true;
  script.planner.raised_seconds = 0.1;
  CHECK(script.route({bound_of(1, Evidence::none, 1e-5), bound_of(1)}) ==
        (script.options.order ? "1 extended raised raised raised" : "1 extended"));
}

TEST_CASE("degrees are raised before a long relaxation while the bound rises", "[next]") {
  const auto [candidates, raised_seconds, route] =
      GENERATE(table<std::vector<Candidate>, double, std::string>({
          {{bound_of(1)}, 0.1, "1 raised raised raised 2"},
          {{bound_of(1), bound_of(2), bound_of(3)}, 2, "1 raised raised 2"},
          {{bound_of(1), ray_with(Evidence::unchecked, 0, Status::no_certificate), bound_of(2)},
           0.1,
           "1 raised 2"},
      }));
  Script script(Question::bound);
  script.planner.seconds = 20;
  script.planner.lists[{1, false}] = {plan_taking(0.1)};
  script.planner.raised_seconds = raised_seconds;
  CHECK(route_on_two_threads(script, candidates) == route);
}

TEST_CASE("without a bound, raised degrees have the budget of the relaxation that they may save", "[next]") {
  Script script(Question::bound);
  script.history.is_bounded = true;
  script.options.budget = 10;
  script.options.attempts = 1;
  script.planner.seconds = 20;
  script.planner.raised_seconds = 0.1;
  // A point refutes the first bound, whose moments still say where to raise the degrees.
  script.history.best_point = FeasiblePoint{{0}, 3};
  run_with_threads(2, [&] { CHECK(script.route({bound_of(4), bound_of(3)}) == "1 raised"); });
}

TEST_CASE("mixed degrees that were asked for are raised, and never followed by a whole order", "[next]") {
  Script script(Question::bound);
  script.options.sparsity = Sparsity::mixed;
  script.planner.lists[{1, false}] = {plan_taking(0.1)};
  script.planner.lists[{1, false}][0].structure.mixed = true;
  script.planner.raised_seconds = 0.1;
  // The first has stalled, but no point is near its bound, so more digits would not help.
  CHECK(script.route({bound_of(1, Evidence::none, 1e-5), bound_of(2)}) == "1 raised raised raised raised");
}

TEST_CASE("a climb goes on from mixed degrees of order 1, which get digits if a point is near", "[next]") {
  Script script(Question::bound);
  script.planner.lists[{1, false}] = {plan_taking(0.1)};
  script.planner.lists[{1, false}][0].structure.mixed = true;
  const bool is_near = GENERATE(false, true);
  if (is_near) script.history.best_point = FeasiblePoint{{0}, 1 + 5e-5};
  CHECK(script.route({bound_of(1, Evidence::none, 1e-5), bound_of(1)}) ==
        (is_near ? "1 extended 2 3 4" : "1 2 3 4"));
}

TEST_CASE("degrees are raised anew before each relaxation, but not for the products", "[next]") {
  Script script(Question::bound), asked(Question::bound);
  script.planner.seconds = 20;
  script.planner.lists[{1, false}] = {plan_taking(0.1), plan_taking(1000)};
  script.planner.raised_seconds = asked.planner.raised_seconds = 0.1;
  CHECK(route_on_two_threads(script, {bound_of(1)}) == "1 raised raised raised raised raised raised 2");
  asked.options.sparsity = Sparsity::mixed;
  CHECK(asked.route({bound_of(1)}) == "1 raised raised raised");
}

TEST_CASE("new boxes in wide arithmetic must fit in the budget", "[next]") {
  Script script;
  script.planner.seconds = GENERATE(0.01, 0.6);
  CHECK(route_on_two_threads(script,
                             {stalled_at(0.1), with_refit(stalled_at(0.1), true), verified_solution()}) ==
        (script.planner.seconds < 0.1 ? "1 quad refit" : "1 quad"));
}

TEST_CASE("a bound gets more digits only while the budget lasts", "[next]") {
  Script script(Question::bound);
  script.planner.climbs = false;
  script.options.budget = GENERATE(0, 30);
  CHECK(script.route({bound_of(1, Evidence::none, 1e-5), bound_of(1)}) ==
        (script.options.budget > 0 ? "1 extended" : "1"));
}

}  // namespace lissos::test

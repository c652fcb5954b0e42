#include "solver/run/session.hpp"

#include "solver/formats/pop_reader.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

/// The last requirement is x >= 1 in the problem, and a >= 1 in the program. Both optima are then 1.
const char* const kProblemWithBound = "variables x\nminimize x^2\nsubject to\nx <= 3\nx >= 1";
const char* const kProgramWithBound =
    "variables x\nunknowns a\nminimize a\nsubject to\nx^2 + a is sos\na >= 1";

std::optional<lissos::Result> only_result(std::vector<lissos::Result> results) {
  return std::move(results[0]);
}

/// Moves the last requirement's bound up by so many halves.
template <int kHalves>
std::optional<Reduced> move_last_bound(const Statement& statement, Question /*question*/) {
  Statement moved = statement;
  add_affine(moved.requirements.back().p.entries[0], Rational(-kHalves, 2),
             affine_of(Polynomial(Rational(1))));
  return Reduced{{moved},
                 kHalves > 0   ? Fidelity::inner
                 : kHalves < 0 ? Fidelity::outer
                               : Fidelity::exact,
                 only_result};
}

std::optional<Reduced> give_up(const Statement& statement, Question /*question*/) {
  return Reduced{
      {statement}, Fidelity::exact, [](const std::vector<lissos::Result>&) { return std::nullopt; }};
}

struct Reducing {
  Reducing(const std::string& text, const Reduction& reduction, const Options& options = {})
      : statement(read_pop(decode_source("test", text)).statement) {
    Run run(options);
    result = Session(statement, question_of(statement), options, {&reduction, 1}).solve(run);
    for (const AttemptRecord& attempt : run.effort().attempts)
      (std::ranges::count(attempt.reductions, reduction.name) > 0 ? reduced : whole) += 1;
  }

  double value() const {
    return result.objective ? nearest<double>(*result.objective) : result.bound().value_or(NAN);
  }

  Statement statement;
  lissos::Result result;
  /// The attempts with the reduction, and without it.
  int reduced = 0, whole = 0;
};

}  // namespace

TEST_CASE("one exact reduction serves both kinds of problem", "[session]") {
  const Reducing solve(GENERATE(kProblemWithBound, kProgramWithBound), {"toy", move_last_bound<0>});
  CHECK(solve.result.verdict().status() == Status::optimal);
  CHECK(solve.value() == near(1, 1e-6, 0));
  CHECK(solve.reduced > 0);
  CHECK(solve.whole == 0);
}

TEST_CASE("a reduction that loses, or gives up, cannot change the answer", "[session]") {
  const auto apply = GENERATE(&move_last_bound<1>, &move_last_bound<-1>, &give_up);
  const Reducing solve(GENERATE(kProblemWithBound, kProgramWithBound), {"toy", apply});
  CHECK(solve.result.verdict().status() == Status::optimal);
  CHECK(solve.value() == near(1, 1e-6, 0));
  CHECK(solve.reduced > 0);
  CHECK(solve.whole > 0);
}

TEST_CASE("an inner problem that is infeasible says nothing of the whole", "[session]") {
  const Reducing solve(kProblemWithBound, {"toy", move_last_bound<6>});
  CHECK(solve.result.verdict().status() == Status::optimal);
  CHECK(solve.value() == near(1, 1e-6, 0));
}

TEST_CASE("a lossy reduction's point stands if the whole problem gives nothing", "[session]") {
  // The session gets no iteration, so this reduction solves its part by itself.
  const auto solve_aside = [](const Statement& statement, Question question) {
    std::optional<Reduced> reduced = move_last_bound<1>(statement, question);
    reduced->lift = [statement, question](const std::vector<lissos::Result>&) {
      Run run;
      return Session(move_last_bound<1>(statement, question)->parts[0], question, {}).solve(run);
    };
    return reduced;
  };
  Options options;
  options.max_iterations = 0;
  const Reducing solve(kProgramWithBound, {"toy", solve_aside}, options);
  CHECK(solve.result.verdict().status() == Status::limit);
  CHECK(solve.result.verdict().feasible());
  CHECK(solve.value() == near(1.5, 1e-6, 0));
}

TEST_CASE("a lossy reduction is the whole solve where its facts are an answer", "[session]") {
  const Reducing inner("variables x\nunknowns a\nsubject to\nx^2 + a is sos\na >= 1",
                       {"toy", move_last_bound<1>});
  CHECK(inner.result.verdict().status() == Status::optimal);
  CHECK(inner.result.verdict().feasible());
  CHECK(inner.whole == 0);
  const Reducing outer("variables x\nminimize x\nsubject to\nx^2 <= 1\nx >= 3", {"toy", move_last_bound<-1>});
  CHECK(outer.result.verdict().status() == Status::infeasible);
  CHECK(outer.whole == 0);
}

}  // namespace lissos::test

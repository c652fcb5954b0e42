#include "solver/judge/verdict.hpp"

#include "solver/judge/inference.hpp"
#include "solver/judge/points/settling.hpp"
#include "solver/judge/sos/exact_checks.hpp"
#include "tests/support/catch.hpp"

namespace lissos::test {
namespace {

// Tests are outside solver/judge too, so they get their facts from the checkers.

Facts bound_at(const Rational& value) { return check_constant(Polynomial(value)); }

Facts point_at(const Rational& value) {
  const Polynomial objective(value);
  const PointCheck check(objective, {}, 0);
  return PointSettling(check, {})({}, {})->facts;
}

Facts contradiction() { return check_contradiction({{{{Polynomial(Rational(-1))}}, false, "line 1"}}, 0); }

Status status_of(const Facts& facts, Ending::Cause cause = Ending::Cause::stalled,
                 Question question = Question::optimum) {
  return judge(question, facts, {cause, 1e-6}).status();
}

}  // namespace

TEST_CASE("without facts no ending gives a claim", "[verdict]") {
  using enum Ending::Cause;
  for (const Question question : {Question::optimum, Question::bound}) {
    for (const Ending::Cause cause : {stalled, loose, iteration_limit, limit, interrupt}) {
      const Verdict verdict = judge(question, {}, {cause, 1e300, "", "", 1e300});
      CHECK(verdict.status() >= Status::inaccurate);
      CHECK((!verdict.verified() && !verdict.feasible()));
    }
  }
}

TEST_CASE("optimal is a point and a bound that meet at a finite value", "[verdict]") {
  CHECK(status_of(point_at(1).add(bound_at(Rational(9999999, 10000000)))) == Status::optimal);
  CHECK(status_of(point_at(1).add(bound_at(Rational(999, 1000)))) == Status::inaccurate);
  CHECK(status_of(point_at(1)) == Status::inaccurate);
  CHECK(judge(Question::optimum, point_at(1), {}).feasible());
  const Rational huge = power(Rational(10), 400);
  CHECK(status_of(point_at(huge).add(bound_at(huge))) == Status::inaccurate);

  CHECK(status_of(bound_at(1), Ending::Cause::loose) == Status::inaccurate);
  CHECK(status_of(bound_at(1), Ending::Cause::loose, Question::bound) == Status::bound);
  CHECK(status_of(bound_at(1).add(point_at(0)), Ending::Cause::loose, Question::bound) == Status::inaccurate);
}

TEST_CASE("only the facts that survive a change come back", "[verdict]") {
  const auto [fidelity, point, bound, infeasibility] = GENERATE(table<Fidelity, Support, Support, Support>({
      {Fidelity::exact, Support::verified, Support::verified, Support::verified},
      {Fidelity::inner, Support::verified, Support::none, Support::none},
      {Fidelity::outer, Support::none, Support::verified, Support::verified},
      {Fidelity::rounded, Support::verified, Support::verified, Support::none},
      {Fidelity::approximate, Support::tested, Support::tested, Support::tested},
  }));
  CHECK(point_at(1).through(fidelity).point().support == point);
  CHECK(bound_at(1).through(fidelity).bound().support == bound);
  CHECK(contradiction().through(fidelity).infeasibility() == infeasibility);
  const Facts unbounded = unboundedness_from_family(point_at(0), "");
  CHECK(unbounded.through(fidelity).unboundedness() == point);
}

TEST_CASE("after a limit only verified facts count", "[verdict]") {
  const Facts optimum = point_at(1).add(bound_at(1));
  CHECK(status_of(optimum, Ending::Cause::limit) == Status::optimal);
  CHECK(status_of(optimum.through(Fidelity::approximate)) == Status::optimal);
  CHECK(status_of(optimum.through(Fidelity::approximate), Ending::Cause::limit) == Status::limit);
  CHECK(status_of(contradiction().through(Fidelity::approximate), Ending::Cause::interrupt) ==
        Status::interrupted);
}

TEST_CASE("of two facts that contradict each other only a better supported one counts", "[verdict]") {
  CHECK(status_of(contradiction().add(point_at(1))) == Status::inaccurate);
  CHECK(status_of(contradiction().add(point_at(1).through(Fidelity::approximate))) == Status::infeasible);
  CHECK(status_of(unboundedness_from_family(point_at(0), "").add(bound_at(0))) == Status::inaccurate);
}

TEST_CASE("parts and pieces give only what all of them support", "[verdict]") {
  const auto solved = [](int value) { return point_at(value).add(bound_at(value)); };
  const auto sum = [](const std::vector<Facts>& parts) { return Facts::of_sum(parts); };
  const auto cover = [](const std::vector<Facts>& pieces) { return Facts::of_union(pieces); };
  const Facts unbounded = unboundedness_from_family(point_at(0), "");

  CHECK(sum({solved(1), solved(2)}).point().value == 3);
  CHECK(status_of(sum({solved(1), {}})) == Status::inaccurate);
  CHECK(status_of(sum({{}, contradiction()})) == Status::infeasible);
  CHECK(status_of(sum({unbounded, solved(1)})) == Status::unbounded);
  CHECK(status_of(sum({unbounded, {}})) == Status::inaccurate);

  CHECK(cover({solved(2), contradiction(), solved(1)}).bound().value == 1);
  CHECK(status_of(cover({solved(2), contradiction()})) == Status::optimal);
  CHECK(status_of(cover({solved(2), {}})) == Status::inaccurate);
  CHECK(status_of(cover({contradiction(), {}})) == Status::inaccurate);
  CHECK(status_of(cover({contradiction(), contradiction()})) == Status::infeasible);
}

}  // namespace lissos::test

#include <fmt/format.h>

#include <random>

#include "interp/base/threads.hpp"
#include "solver/formats/pop_reader.hpp"
#include "solver/reduce/scaling/origin.hpp"
#include "solver/run/session.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/collections.hpp"
#include "tests/support/programs.hpp"

namespace lissos::test {
namespace {

/// The same program as another user might have typed it.
struct Restatement {
  Statement statement;
  std::string changes;
  /// What the objective was multiplied by.
  double factor = 1;
};

/// g >= x^2 + x^8 on [-1, 1], in a variable and an unknown of its own.
void add_unrelated_constraint(Statement& statement) {
  const int x = statement.coordinates(), g = statement.scalar_unknowns();
  statement.variables.push_back({"unrelated_x", false, x});
  statement.unknowns.push_back({"unrelated_g", g, 1, false, 0, {}});
  const Polynomial one(Rational(1)), square(Family::monomial, {{x, 2}});
  const Affine p = {{kNoUnknown, Rational(-1) * (square + Polynomial(Family::monomial, {{x, 8}}))}, {g, one}};
  statement.requirements.push_back(
      {Relation::sos, {{p}}, {{{{one - square}}, false, "unrelated"}}, "unrelated"});
}

Restatement restated(const Statement& original, std::mt19937& random) {
  Restatement result{original, "", 1};
  Statement& statement = result.statement;
  const auto chooses = [&](const char* change) {
    if (random() % 2 == 0) return false;
    result.changes += std::string(change) + "; ";
    return true;
  };
  Box units(statement.coordinates());
  if (chooses("scaled")) {
    const Rational radius = random() % 2 == 0 ? Rational(100) : Rational(1, 100);
    for (Range& range : units) range.radius = radius;
    result.changes += "x = " + radius.str() + " x'; ";
  } else if (chooses("shifted")) {
    for (Range& range : units) range.center = 10;
  }
  statement = shifted(statement, units);
  if (chooses("weighted")) {
    for (Requirement& requirement : statement.requirements) {
      const Rational weight = random() % 2 == 0 ? Rational(1000000) : Rational(1, 1000000);
      for (Affine& entry : requirement.p.entries) {
        for (auto& part : entry) part.second *= weight;
      }
    }
  }
  if (chooses("small objective")) {
    for (auto& part : statement.objective) part.second *= Rational(1, 1000000);
    result.factor = 1e-6;
  }
  if (chooses("padded")) add_unrelated_constraint(statement);
  if (chooses("reordered")) std::ranges::shuffle(statement.requirements, random);
  return result;
}

struct Score {
  int tried = 0;
  int right = 0;
  std::vector<std::string> not_plain;
};

/// Fails on any wrong answer, and counts the right ones.
void try_restatements(const std::string& name, const std::string& text, int count, const Options& options,
                      Score& score) {
  const KnownAnswer known(text);
  const Formulation formulation = read_pop(decode_source(name, text));
  // Sines, logdet and products of unknowns wait beside the statement, where `restated` does not reach.
  if (!formulation.is_plain()) return score.not_plain.push_back(name);
  const Statement& original = formulation.statement;
  std::mt19937 random(checksum_of(name));
  for (int k = 0; k < count; ++k) {
    const Restatement own = restated(original, random);
    Run run(options);
    lissos::Result result;
    run_with_threads(1, [&] { result = Session(own.statement, Question::optimum, options).solve(run); });
    const std::string status = status_name(result.verdict().status());
    const double objective = (result.objective ? nearest<double>(*result.objective) : NAN) / own.factor;
    CAPTURE(name, own.changes, status, objective);
    ++score.tried;
    if (run.seconds() > 5) WARN(name << ", " << own.changes << run.seconds() << " s");
    if (!KnownAnswer::is_claim(status)) {
      WARN(name << ", " << own.changes << "no answer: " << result.verdict().reason());
      continue;
    }
    CHECK(known.agrees(status, objective));
    score.right += known.agrees(status, objective) ? 1 : 0;
  }
}

bool is_quick(const std::string& name, const std::string& text) {
  const Statement statement = read_pop(decode_source(name, text)).statement;
  Options quick;
  quick.time_limit = 1;
  Run run(quick);
  run_with_threads(1, [&] { Session(statement, Question::optimum, quick).solve(run); });
  return !run.stopping();
}

}  // namespace

TEST_CASE("a program keeps its answer in other units, origins and orders", "[program][slow]") {
  Score score;
  for (const auto& [name, text] : collection("programs")) try_restatements(name, text, 2, {}, score);
  // A program that cannot be restated must be named here, so that none drops out unseen.
  CHECK(score.not_plain == std::vector<std::string>{"barta.pop", "bernstein.pop", "imaginary_stability.pop",
                                                    "inner_disc.pop", "loewner_ellipse.pop"});
  REQUIRE(score.tried > 40);
  CHECK(score.right >= 0.99 * score.tried);
}

// The full sample takes minutes, so only `tools/check long` runs it.
TEST_CASE("published programs keep their answers when restated", "[.][long]") {
  std::map<std::string, std::string> texts = collection("programs");
  texts.merge(collection("literature"));
  texts.merge(collection("reports"));
  Options options;
  options.time_limit = 20;
  Score score;
  for (const auto& [name, text] : texts) {
    if (!KnownAnswer::is_stated_for(text)) continue;
    // Only those count that are solved at once as they stand.
    if (is_quick(name, text)) try_restatements(name, text, 4, options, score);
  }
  std::cout << fmt::format("{} of {} restatements kept their answer\n", score.right, score.tried);
  CHECK(score.right >= 0.99 * score.tried);
}

}  // namespace lissos::test

#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

const std::string kDoubleWell = "variables x\nminimize (x^2 - 4)^2 + 3\n";

}  // namespace

TEST_CASE("solve prints the result on standard output and the log on standard error", "[command]") {
  const ScratchCache scratch;
  scratch.write("well.pop", kDoubleWell);
  const CommandRun summary = run_shell(scratch, "lissos solve well.pop");
  CHECK(summary.status == 0);
  CHECK_THAT(summary.out,
             Catch::Contains("optimal") && Catch::Contains("x = -2") && !Catch::Contains("p.res"));
  CHECK_THAT(summary.err, Catch::Contains("p.res"));

  const CommandRun piped = run_shell(scratch, "lissos solve - --json --quiet --order 3 < well.pop");
  CHECK(piped.err.empty());
  const nlohmann::json result = piped.json();
  for (const char* key : {"status", "iterations", "seconds", "oracle", "newton"}) CHECK(result.contains(key));
  CHECK(result["order"] == 3);
  CHECK(result["bound"] == near(3, 1e-6, 0));
  CHECK(result["minimizers"].size() == 2);
}

TEST_CASE("solve's exit status tells answers, unfinished solves and bad input apart", "[command]") {
  const ScratchCache scratch;
  scratch.write("well.pop", kDoubleWell);
  scratch.write("empty.pop", "variables x\nsubject to\nx^2 <= -1\n");
  scratch.write("typo.pop", "variables x\nminimize x^2 + y\n");
  const auto [arguments, status, text] = GENERATE(table<std::string, int, std::string>({
      {"empty.pop", 0, "infeasible"},
      {"well.pop --max-iterations 2", 1, "limit"},
      {"typo.pop", 2, "typo.pop:2:16: "},
      {"absent.pop", 2, "absent.pop"},
      {".", 2, "directory"},
      {"well.pop --order 1", 2, "order 1 is too low"},
      {"well.pop --tol fast", 2, "option tol takes"},
      {"well.pop --order 90000 --memory-limit 1", 2, "GiB"},
      {"well.pop --nonsense", 2, "--nonsense"},
  }));
  CAPTURE(arguments);
  const CommandRun run = run_shell(scratch, "lissos solve -q " + arguments);
  CHECK(run.status == status);
  CHECK_THAT(status == 2 ? run.err : run.out, Catch::Contains(text));
  CHECK(run.out.empty() == (status == 2));
}

TEST_CASE("Ctrl-C ends a solve with its best result", "[command][slow]") {
  const ScratchCache scratch;
  scratch.write("long.pop", "variables x\nminimize cheb(1500, x) + x\nsubject to\n-1 <= x <= 1\n");
  // The signal is sent once the log shows the first step.
  const CommandRun run = run_shell(scratch, R"(: >log; lissos solve long.pop --json 2>log &
      until grep -q '^ *1 ' log || ! kill -0 $!; do sleep 0.01; done; kill -INT $!; wait $!)");
  CHECK(run.status == 1);
  CHECK(run.json()["status"] == "interrupted");
  CHECK(number(run.json()["bound"]) <= -1.99);
}

}  // namespace lissos::test

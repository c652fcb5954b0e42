#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"

// Without the limits each of these commands takes minutes or never ends, and `timeout` gives the status 137.
namespace lissos::test {
namespace {

const std::string kWatchedCommand = "timeout -s KILL 60 lissos ";
const std::string kLongShift = "variables x\nminimize x^3000 - x\nsubject to\n0.1 <= x <= 1.3\n";
const std::string kLongSetUp = "variables x\nminimize cheb(5600, x) + x\nsubject to\n-1 <= x <= 1\n";

}  // namespace

TEST_CASE("the time limit ends the set-up", "[command][limits]") {
  const auto [text, command] = GENERATE(table<std::string, std::string>({{kLongShift, "solve"},
                                                                         {kLongSetUp, "solve"},
                                                                         {kLongShift, "solve --dry-run"},
                                                                         {kLongShift, "export"}}));
  const ScratchCache scratch;
  scratch.write("p.pop", text);
  const CommandRun run = run_shell(scratch, kWatchedCommand + command + " p.pop --time-limit 0.01");
  CHECK(run.status == 1);
  CHECK_THAT(command == "solve" ? run.out : run.err, Catch::Contains("the time limit of 0.01 s was reached"));
}

// The sanitizers cannot start under such a limit, and leave out what is tagged as slow.
TEST_CASE("under any limit on the address space, a solve ends with an answer or an error",
          "[command][openblas][slow]") {
  const ScratchCache scratch;
  scratch.write("p.pop",
                "variables x y\nminimize cheb(9, x)*cheb(7, y) + x\nsubject to\nx^2 <= 1\ny^2 <= 1\n");
  for (int megabytes = 100; megabytes <= 1000; megabytes += megabytes < 500 ? 20 : 100) {
    const CommandRun run = run_shell(scratch, "ulimit -v " + std::to_string(1000 * megabytes) + "; " +
                                                  kWatchedCommand + "solve p.pop --quiet");
    CAPTURE(megabytes, run.err);
    REQUIRE((run.status == 0 || (run.status == 2 && megabytes < 500)));
    CHECK_THAT(run.status == 0 ? run.out : run.err,
               Catch::Contains(run.status == 0 ? "optimal" : "raise 'ulimit -v'"));
  }
}

TEST_CASE("the memory limit ends exact arithmetic", "[command][limits]") {
  const ScratchCache scratch;
  scratch.write("p.pop", kLongShift);
  const CommandRun run = run_shell(scratch, kWatchedCommand + "solve p.pop --json --memory-limit 0.01");
  CHECK(run.status == 1);
  CHECK(run.json()["reason"] == "the memory limit of 0.01 GiB was reached");
}

TEST_CASE("the time limit and Ctrl-C end the wait for a pipe", "[command][limits]") {
  const ScratchCache scratch;
  scratch.write("p.pop", "variables x\nminimize x^2\n");
  const CommandRun late =
      run_shell(scratch, "mkfifo pipe && " + kWatchedCommand + "solve pipe --json --time-limit 0.01");
  CHECK(late.status == 1);
  CHECK(late.json()["status"] == "limit");
  CHECK(late.json()["reason"] == "the time limit of 0.01 s was reached while reading pipe");
  CHECK(run_shell(scratch, kWatchedCommand + "export p.pop -o pipe --time-limit 0.01").status == 1);
  // The shell can open the pipe only once the command has.
  const CommandRun stopped =
      run_shell(scratch, kWatchedCommand + "solve pipe --json & exec 7> pipe; kill -TERM $!; wait $!");
  CHECK(stopped.json()["status"] == "interrupted");
}

TEST_CASE("the time limit ends the check of a certificate", "[command][limits]") {
  const ScratchCache scratch;
  scratch.write("p.pop", "variables x\nminimize x^2\n");
  scratch.write("c.json", R"({"format": "lissos-certificate", "version": 1, "value": "0", "unknowns": [],
      "identities": [{"coordinates": [0], "center": ["1/3"], "radius": ["7/9"], "multiplier": 0, "multiples": [],
      "squares": [{"weight": [], "family": "chebyshev", "basis": [[[0, 2000]]], "gram": [["1"]]}]}]})");
  const CommandRun run = run_shell(scratch, kWatchedCommand + "verify p.pop c.json --time-limit 0.01");
  CHECK(run.status == 1);
  CHECK_THAT(run.err, Catch::Contains("was reached while checking the certificate"));
}

}  // namespace lissos::test

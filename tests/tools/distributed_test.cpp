#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

const std::string kDistributedBox =
    "variables x y\nminimize cheb(5, x)*cheb(4, y) + x*y^2 + x/3\nsubject to\n-1 <= x <= 1\n-1 <= y <= 1\n";
const std::string kLong = "variables x\nminimize cheb(900, x) + x\nsubject to\n-1 <= x <= 1\n";

/// Starts ranks on this machine alone. A hang ends with the status 124. Concurrent launches would race for
/// one session folder, so each test has its own.
std::string on_ranks(int count) {
  return "TMPDIR=$PWD timeout 120 mpirun --allow-run-as-root --oversubscribe -q --mca pml ob1 --mca btl "
         "self,vader -n " +
         std::to_string(count) + " ";
}

int count_in(const std::string& text, const std::string& part) {
  int count = 0;
  for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

/// Starts a long solve on three ranks, and sends the last one a signal at the second iteration.
CommandRun signal_one_rank(const ScratchCache& scratch, const std::string& signal) {
  scratch.write("rank",
                "echo $$ >pid$OMPI_COMM_WORLD_RANK; exec lissos solve p.pop --json --newton distributed "
                "--checkpoint state --checkpoint-interval 0");
  return run_shell(scratch, ": >log; " + on_ranks(3) + R"(sh rank 2>log &
      until grep -q '^ *2 ' log || ! kill -0 $!; do sleep 0.005; done; kill -)" +
                                signal + " $(cat pid2); wait $!");
}

}  // namespace

TEST_CASE("ranks give the one-process answer", "[distributed][slow]") {
  const auto [text, options] = GENERATE(table<std::string, std::string>(
      {{kDistributedBox, ""},
       {kDistributedBox, "--oracle coefficient --stepper nonsymmetric"},
       {"variables x y z\nminimize x*y*z + x^4 - y\nsubject to\nx^2 + y^2 + z^2 = 1\nx + z >= 0", ""},
       {"complex z\nminimize real(z^2) + imag(z)\nsubject to\nabs2(z) <= 1", ""},
       {"variables x y\nunknowns t\nmaximize t\nsubject to\n[2 + x^4 - t, x*y + x; x*y + x, 3 + y^3 - t] is "
        "sos "
        "on x^2 + y^2 <= 1",
        ""},
       {"2\n2\n2 -1\n1 1\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n1 2 1 1 1\n", ""}}));
  const ScratchCache scratch;
  scratch.write("p", text);
  const nlohmann::json alone = run_shell(scratch, "lissos solve p --json " + options).json();
  const char* const key = alone.contains("bound") ? "bound" : "objective";
  // Eight ranks make a grid of two rows.
  for (const int ranks : {1, 2, 3, 4, 8}) {
    const CommandRun run =
        run_shell(scratch, on_ranks(ranks) + "lissos solve - --json --newton distributed <p " + options);
    INFO(ranks << " ranks on " << text << run.err);
    REQUIRE(run.status == 0);
    CHECK(run.json()["status"] == "optimal");
    CHECK(run.json().value("newton", "distributed") == "distributed");
    CHECK(run.json()[key] == near(alone[key], 0, 1e-7));
    CHECK(count_in(run.err, "\n   1 ") == count_in(run.err, "d.res"));
  }
}

TEST_CASE("a fault on any rank ends all with one message", "[distributed][slow]") {
  const ScratchCache scratch;
  scratch.write("p.pop", kDistributedBox);
  const std::string solve = "lissos solve --newton distributed ";
  const auto [first, last, cause] = GENERATE(table<std::string, std::string, std::string>(
      {{"absent.pop", "absent.pop", "absent.pop"},
       {"p.pop", "p.pop --order 2", "rank 2: order 2 is too low"},
       {"p.pop", "p.pop --order 6", "different numbers"},
       {"p.pop", "p.pop --memory-limit 1e-6", "the ranks together have"}}));
  const CommandRun run = run_shell(scratch, on_ranks(2) + solve + first + " : -n 1 " + solve + last);
  CHECK(run.status == 2);
  CHECK(count_in(run.err, "lissos: ") == 1);
  CHECK_THAT(run.err, Catch::Contains(cause));
}

TEST_CASE("a job that loses a rank, or is interrupted, resumes on other ranks", "[distributed][slow]") {
  const ScratchCache scratch;
  scratch.write("p.pop", kLong);
  const std::string signal = GENERATE("INT", "KILL");
  const CommandRun stopped = signal_one_rank(scratch, signal);
  CHECK(stopped.status == (signal == "INT" ? 1 : 137));
  if (signal == "INT") CHECK(stopped.json()["status"] == "interrupted");

  const CommandRun resumed =
      run_shell(scratch, on_ranks(2) + "lissos solve p.pop --json --newton distributed --checkpoint state");
  CHECK_THAT(resumed.err, Catch::Contains("resuming"));
  CHECK(resumed.json()["status"] == "optimal");
  CHECK(resumed.json()["bound"] ==
        near(run_shell(scratch, "lissos solve p.pop --json").json()["bound"].get<double>(), 1e-7, 0));
}

TEST_CASE("ranks share out the minimal search and find the same curve", "[distributed][slow]") {
  const ScratchCache scratch;
  const std::string search = "lissos points 1..4 2 --minimal --recompute --json";
  CHECK(run_shell(scratch, on_ranks(3) + search).json() == run_shell(scratch, search).json());
}

TEST_CASE("without the MPI module the option says what to install", "[distributed][slow]") {
  const ScratchCache scratch;
  scratch.write("p.pop", kDistributedBox);
  const CommandRun run = run_shell(scratch, R"(cp "$LISSOS_TEST_BIN"/../lib/liblissos.so* .
      LD_LIBRARY_PATH=. lissos solve p.pop --newton distributed)");
  CHECK(run.status == 2);
  CHECK_THAT(run.err, Catch::Contains("libscalapack-openmpi-dev"));
}

}  // namespace lissos::test

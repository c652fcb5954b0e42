#include <fmt/format.h>

#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

// It takes two orders, and so two runs of the method.
const std::string kTwoOrders =
    "variables x y\nminimize -(x - 1)^2 - (x - y)^2 - (y - 3)^2\nsubject to\n(x - 1)^2 <= 1\n(x - y)^2 <= "
    "1\n(y - 3)^2 <= 1";

/// Starts a solve, and stops it after this many iterates.
void interrupt(const std::string& text, const OptionList& options, int iterates) {
  const SolverPointer solver = new_solver(options);
  lissos_set_progress_callback(
      solver.get(), [](const lissos_progress*, void* data) { return int{--*static_cast<int*>(data) < 0}; },
      &iterates);
  REQUIRE(lissos_read_string(solver.get(), text.c_str()) == LISSOS_OK);
  REQUIRE(lissos_solve(solver.get()) == LISSOS_OK);
  REQUIRE(std::string(lissos_status(solver.get())) == "interrupted");
}

}  // namespace

TEST_CASE("a stopped solve resumes from its checkpoint to the same answer", "[checkpoint]") {
  const ScratchCache scratch;
  const OptionList options = {{"checkpoint", scratch.root / "state"},
                              {"precision", GENERATE("double", "quad")}};
  const Result whole = solve_pop(kTwoOrders, options);
  CHECK(!std::filesystem::exists(scratch.root / "state"));

  interrupt(kTwoOrders, options, GENERATE_COPY(3, whole["iterations"].get<int>() * 2 / 3));
  CHECK_THAT(scratch.read("state"), Catch::StartsWith("lissos-checkpoint 2 "));

  const Result resumed = solve_pop(kTwoOrders, options);
  CHECK(resumed["bound"] == near(whole["bound"], 0, 0));
  CHECK(number(resumed["iterations"]) < number(whole["iterations"]));
}

TEST_CASE("a checkpoint names its plan, and other options start afresh", "[checkpoint]") {
  const ScratchCache scratch;
  scratch.write("p.pop", kTwoOrders);
  const CommandRun run =
      run_shell(scratch, R"(lissos solve p.pop --order 2 --checkpoint state --max-iterations 2 >first 2>&1
      lissos solve p.pop --order 3 --checkpoint state --json)");
  CHECK_THAT(run.err,
             Catch::Contains("other options (direct method, double precision, degree 4); starting afresh"));
  CHECK(run.json()["bound"] == near(-2, 1e-6, 0));
}

TEST_CASE("a block-sparse solve resumes near its end to the same answer", "[checkpoint]") {
  std::string names = "variables x0", sum = "\nminimize 1", bounds = "\nsubject to\n-2 <= x0 <= 2\n";
  for (int i = 1; i < 12; ++i) {
    names += fmt::format(" x{}", i);
    sum += fmt::format(" + (x{1} - x{0}^2)^2 + (1 - x{1})^2", i - 1, i);
    bounds += fmt::format("-2 <= x{} <= 2\n", i);
  }
  const std::string text = names + sum + bounds;
  const ScratchCache scratch;
  const OptionList options = {{"checkpoint", scratch.root / "state"}, {"sparsity", "correlative"}};
  const Result whole = solve_pop(text, options);
  interrupt(text, options, whole["iterations"].get<int>() - 3);
  const Result resumed = solve_pop(text, options);
  check_optimum(resumed, 1);
  CHECK(resumed["bound"] == near(whole["bound"], 0, 0));
  CHECK(resumed["iterations"] == 3);
}

TEST_CASE("a killed solve resumes to the same answer", "[checkpoint][slow]") {
  const ScratchCache scratch;
  scratch.write("p.pop", "variables x\nminimize cheb(300, x) + x\nsubject to\n-1 <= x <= 1\n");
  const Result whole = run_shell(scratch, "lissos solve p.pop --json").json();
  const CommandRun run =
      run_shell(scratch, R"(: >log; options="--json --checkpoint state --checkpoint-interval 0"
      lissos solve p.pop $options 2>log >first &
      until grep -q '^ *3 ' log || ! kill -0 $!; do sleep 0.005; done; kill -KILL $!; wait; lissos solve p.pop $options)");
  CHECK(run.json()["bound"] == near(whole["bound"], 0, 0));
  if (scratch.read("first").empty()) CHECK_THAT(run.err, Catch::Contains("resuming"));
}

TEST_CASE("a file that is not this problem's checkpoint is left alone", "[checkpoint]") {
  const ScratchCache scratch;
  scratch.write("p.pop", kTwoOrders);
  scratch.write("q.pop", "variables x\nminimize x^4 - x\n");
  REQUIRE(run_shell(scratch, "lissos solve q.pop --checkpoint other --max-iterations 2").status == 1);
  scratch.write("cut", scratch.read("other").substr(0, 80));
  scratch.write("later", "lissos-checkpoint 3 ...");
  const auto [file, cause] = GENERATE(table<std::string, std::string>({{"p.pop", "is not a checkpoint"},
                                                                       {"other", "another problem"},
                                                                       {"cut", "damaged"},
                                                                       {"later", "version 3"},
                                                                       {"no/folder", "cannot be written"}}));
  const std::string before = scratch.read(file);
  const CommandRun run = run_shell(scratch, "lissos solve p.pop --checkpoint " + file);
  CHECK(run.status == 2);
  CHECK_THAT(run.err, Catch::Contains(cause));
  CHECK(scratch.read(file) == before);
}

}  // namespace lissos::test

#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

CommandRun with_released_files(const std::string& release, const std::string& line) {
  const ScratchCache scratch;
  std::filesystem::copy(LISSOS_SOURCE_DIR "/tests/data/release-" + release, scratch.root);
  return run_shell(scratch, line);
}

}  // namespace

TEST_CASE("each release's checkpoints resume, and its certificates verify", "[checkpoint]") {
  const std::string release = GENERATE("f9c0f54", "548d419");
  const auto [name, key, value] = GENERATE(table<std::string, std::string, double>(
      {{"problem", "bound", -1.0316284535}, {"program", "objective", 1.0 / 64 + 1.0 / 9999}}));
  CAPTURE(release, name);
  const CommandRun run = with_released_files(
      release, "lissos solve --json " + name + ".pop --checkpoint " + name + ".checkpoint");
  CHECK_THAT(run.err, Catch::Contains("resuming from"));
  CHECK(run.json()["status"] == "optimal");
  CHECK(run.json()[key] == near(value, 1e-6, 0));
  CHECK(with_released_files(release, "lissos verify " + name + ".pop " + name + ".proof.json").status == 0);
}

TEST_CASE("a checkpoint resumes in a build that gives its problem other last digits", "[checkpoint]") {
  const auto [options, expected] = GENERATE(
      table<std::string, std::string>({{"", "resuming from"}, {"--oracle coefficient", "starting afresh"}}));
  const CommandRun run = with_released_files("548d419", R"(
      { head -n 1 problem.checkpoint | awk '{$5 = 1; print}'; tail -n +2 problem.checkpoint; } >other
      lissos solve --json problem.pop --checkpoint other )" +
                                                            options);
  CHECK_THAT(run.err, Catch::Contains(expected));
  CHECK(run.json()["bound"] == near(-1.0316284535, 1e-6, 0));
}

TEST_CASE("a solve that began from a released checkpoint can be stopped and resumed again", "[checkpoint]") {
  const CommandRun run = with_released_files(GENERATE("f9c0f54", "548d419"), R"(
      options="--json program.pop --checkpoint program.checkpoint"
      lissos solve $options --max-iterations 1 >first 2>&1; head -n 2 program.checkpoint >&2; lissos solve $options)");
  CHECK_THAT(run.err, Catch::StartsWith("lissos-checkpoint 2 ") && Catch::Contains("\n1 direct method"));
  CHECK_THAT(run.err, Catch::Contains("resuming from"));
  CHECK(run.json()["objective"] == near(1.0 / 64 + 1.0 / 9999, 1e-6, 0));
}

TEST_CASE("released checkpoints resume for sines, Hermitian squares and a matrix in quad",
          "[checkpoint][slow]") {
  const std::string arguments =
      GENERATE("sine.pop --checkpoint sine.checkpoint", "hermitian.pop --checkpoint hermitian.checkpoint",
               "matrix.dat-s --precision quad --checkpoint matrix.checkpoint");
  const CommandRun run = with_released_files("548d419", "lissos solve --json " + arguments);
  CHECK_THAT(run.err, Catch::Contains("resuming from"));
  CHECK(run.json()["status"] == "optimal");
}

TEST_CASE("each release's point tables are read", "[tables]") {
  const std::string release = GENERATE("f9c0f54", "548d419");
  const CommandRun run =
      with_released_files(release, "mkdir cache && mv *.table cache && lissos points --list --json 3 3");
  CHECK(run.err.empty());
  CHECK_THAT(run.out, Catch::Contains("cache"));
}

}  // namespace lissos::test

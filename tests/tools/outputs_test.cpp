#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"

namespace lissos::test {
namespace {

const std::string kParabola = "variables x\nminimize x^2 - x\nsubject to\n-1 <= x <= 1\n";

}  // namespace

TEST_CASE("an output never replaces a file of another kind", "[command]") {
  const auto [command, cause] = GENERATE(table<std::string, std::string>({
      {"solve p.pop --certificate other", "other: exists and is not a certificate"},
      {"solve p.pop --certificate link", "link: exists and is not a certificate"},
      {"solve - --certificate p.pop < p.pop", "p.pop: is the problem's own file"},
      {"solve - --certificate /dev/stdin < p.pop", "own file"},
      {"solve p.pop --certificate /dev/fd/7 7< other", "open for reading only"},
      {"solve p.pop --certificate absent/c.json", "absent/c.json could not be written"},
      {"solve p.pop --certificate .", "directory"},
      {"solve p.pop --certificate state --checkpoint ./state", "name the same file"},
      {"solve p.pop --checkpoint /dev/fd/7 7>> other", "not a regular file"},
      {"export p.pop -o other", "other: exists and is not in SDPA's sparse format"},
      {"export - -o p.pop < p.pop", "own file"},
      {"points 2 2 --csv other", "other: exists and is not a table of points"},
      {"points 2 2 --svg other", "other: exists and is not an SVG drawing"},
      {"points 2 2 --svg new --csv ./new", "name the same file"},
  }));
  const std::string other = R"({"type": "polynomial", "nvar": 0, "constraints": []})";
  const ScratchCache scratch;
  scratch.write("p.pop", kParabola);
  scratch.write("other", other);
  CAPTURE(command);
  const CommandRun run = run_shell(scratch, "ln -s other link && lissos " + command);
  CHECK(run.status == 2);
  CHECK_THAT(run.err, Catch::Contains(cause) && !Catch::Contains("p.res"));
  CHECK(run.out.empty());
  CHECK(scratch.read("p.pop") == kParabola);
  CHECK(scratch.read("other") == other);
}

TEST_CASE("an output to an open file is added to it", "[command]") {
  const auto [command, start] = GENERATE(table<std::string, std::string>({
      {"export p.pop -o /dev/stdout >> log", "\" Lissos"},
      {"export p.pop -o /dev/stderr 2>> log", "\" Lissos"},
      {"export p.pop -o /dev/fd/7 7>> log", "\" Lissos"},
      {"export p.pop -o log >> log", "\" Lissos"},
      {"solve p.pop --certificate /dev/stdout >> log", "status"},
      {"points 2 2 --csv /dev/stdout >> log", "c,x1,x2"},
  }));
  const ScratchCache scratch;
  scratch.write("p.pop", kParabola);
  scratch.write("log", "earlier\n");
  CAPTURE(command);
  CHECK(run_shell(scratch, "lissos " + command + " -q").status == 0);
  CHECK_THAT(scratch.read("log"), Catch::StartsWith("earlier\n" + start));
}

TEST_CASE("an output replaces its own kind, and keeps links and permissions", "[command]") {
  const std::string command =
      GENERATE("solve p.pop --certificate ", "export p.pop -o ", "points 2 2 --csv ", "points 2 2 --svg ");
  const ScratchCache scratch;
  scratch.write("p.pop", kParabola);
  const std::string write = "lissos " + command + "link.gz && ";
  const CommandRun run = run_shell(scratch, "ln -s file link.gz && " + write + "chmod 620 file && " + write +
                                                ": > file && " + write + "lissos " + command +
                                                "plain && gzip -dc < file | cmp - plain && test -L link.gz");
  INFO(command << run.err);
  CHECK(run.status == 0);
  CHECK(std::filesystem::status(scratch.root / "file").permissions() == std::filesystem::perms{0620});
}

}  // namespace lissos::test

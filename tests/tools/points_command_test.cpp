#include <algorithm>

#include "interp/points/table_record.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"

namespace lissos::test {
namespace {

CommandRun run_points(const ScratchCache& scratch, const std::string& arguments) {
  return run_shell(scratch, "lissos points " + arguments);
}

}  // namespace

TEST_CASE("points prints a table and finds it cached the second time", "[command]") {
  const ScratchCache scratch;
  const std::string arguments = GENERATE("1 3", "3 2", "3 2 --minimal");
  const CommandRun first = run_points(scratch, arguments + " --json");
  REQUIRE(first.status == 0);
  CHECK(first.err.empty());
  nlohmann::json table = first.json();
  CHECK(table["c"].size() == table["U"]);
  CHECK(table["r"].size() == table["n"]);
  CHECK(table["cached"] == false);
  table.update({{"cached", true}, {"source", "cache"}, {"verified", true}});
  CHECK(run_points(scratch, arguments + " --json --verify").json() == table);
}

TEST_CASE("points covers ranges, lists, and clears only its own files", "[command]") {
  const ScratchCache scratch;
  const CommandRun range = run_points(scratch, "2..1000000 1..1000000 --max-points 15 --minimal --json");
  REQUIRE(range.status == 0);
  CHECK(range.json().size() == 4);
  CHECK_THAT(range.err, Catch::Contains("n = 4, d = 1"));
  scratch.write("cache/notes-n2-d1.table", "mine");
  scratch.write("cache/minimal-n2-d3.table", "torn");
  scratch.write("cache/minimal-n2-d4.search", position_record(2, 4, {49, {1}}));
  scratch.write("cache/minimal-n2-d5.table.draft-1234", "left by a killed process");

  std::vector<std::string> sources;
  for (const auto& table : run_points(scratch, "2 --list --minimal --json").json())
    sources.push_back(table["source"]);
  CHECK(sources == std::vector<std::string>{"cache", "cache", "unusable", "unfinished"});
  CHECK_THAT(run_points(scratch, "2 1..4 --list").out,
             Catch::Contains("shipped") && Catch::Contains("unfinished"));
  CHECK(run_points(scratch, "3..4 --clear --json").json()["removed"] == 2);
  CHECK(run_points(scratch, "--clear --json").json()["removed"] == 5);
  CHECK(std::distance(std::filesystem::directory_iterator(scratch.root / "cache"), {}) == 1);
  CHECK(scratch.read("cache/notes-n2-d1.table") == "mine");
}

TEST_CASE("points exports CSV and SVG", "[command]") {
  const ScratchCache scratch;
  REQUIRE(run_points(scratch, "2 1..2 --csv '{n}-{d} %s{}.csv' --svg '{d}.svg'").status == 0);
  const std::string csv = scratch.read("2-2 %s{}.csv");
  CHECK_THAT(csv, Catch::StartsWith("c,x1,x2,weight\n"));
  CHECK(std::ranges::count(csv, '\n') == 16);
  CHECK(run_points(scratch, "2 2 --csv -").out == csv);
  const std::string svg = scratch.read("2.svg");
  int circles = 0;
  for (auto at = svg.find("id=\"chosen\""); (at = svg.find("<circle", at + 1)) != std::string::npos;)
    ++circles;
  CHECK(circles == 15);
}

TEST_CASE("points reports a table that is whole but wrong, and recomputes it", "[command]") {
  const ScratchCache scratch;
  scratch.write("cache/fast-n2-d1.table", table_record({2, 1, 8, {1, 2}, {0, 1, 2, 4, 6, 7}, 3}));
  const CommandRun wrong = run_points(scratch, "2 1 --verify --json");
  CHECK(wrong.status == 1);
  CHECK(wrong.json()["verified"] == false);
  CHECK_THAT(run_points(scratch, "2 1 --csv -").err, Catch::Contains("not unisolvent"));
  CHECK(run_points(scratch, "2 1 --recompute").status == 0);
  CHECK(run_points(scratch, "2 1 --verify").status == 0);
}

TEST_CASE("points stops a minimal search at the time limit and resumes it", "[command]") {
  const ScratchCache scratch;
  const CommandRun stopped = run_points(scratch, "7 4 --minimal --time-limit 0.2");
  CHECK(stopped.status == 1);
  CHECK_THAT(stopped.err, Catch::Contains("time limit"));
  CHECK_THAT(run_points(scratch, "7 4 --minimal --time-limit 0.2").err,
             Catch::Contains("resuming at N = 6469"));
}

TEST_CASE("points names the cause of bad usage", "[command]") {
  const ScratchCache scratch;
  const auto [arguments, cause] = GENERATE(table<std::string, std::string>({
      {"2", "needs N"},
      {"0 1", "N is a whole number"},
      {"2 1.5", "not '1.5'"},
      {"6..2 1", "is empty"},
      {"'' '' --clear", "empty"},
      {"3 1 --svg a.svg", "needs N = 2"},
      {"2 1..3 --csv a.csv", "{d}"},
      {"2 1 --csv missing/a.csv", "missing/a.csv could not be written"},
      {"2 1 --size 8 --frequencies 1,2", "does not determine"},
      {"2 1 --size 8 --frequencies 1", "one for each"},
      {"10 10", "GiB"},
      {"100 100", "points; the most"},
  }));
  const CommandRun run = run_points(scratch, arguments);
  CHECK(run.status == 2);
  CHECK(run.out.empty());
  CHECK_THAT(run.err, Catch::Contains(cause));
}

}  // namespace lissos::test

#include "solver/formats/pop_reader.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/solving.hpp"

namespace lissos::test {
namespace {

const std::string kSlipStart = "variables x y\nlet h = x + 1\nminimize x + y\nsubject to\n";

std::string warnings_of(const std::string& text) {
  std::string all;
  read_pop(decode_source("test", text), [&](const std::string& line) { all += line + "\n"; });
  return all;
}

}  // namespace

TEST_CASE("a declared name that is never used gets a warning", "[pop]") {
  CHECK_THAT(warnings_of("variable x nonnegative\nminimize x^2"),
             Catch::Contains("test:1:12: 'nonnegative' is declared but never used"));
  CHECK_THAT(warnings_of("variables x\nunknowns a b c\npolynomial p degree 1\ns.t.\nx^2 + a is sos"),
             Catch::Contains("'b' is declared but never used, like 2 more"));
  CHECK(warnings_of("variables x y\npolynomial p degree 2\ns.t.\np is sos").empty());
  CHECK(warnings_of("variables x\npolynomial p degree 2\nminimize coefficient(p, 0)").empty());
  CHECK(warnings_of("variables x\nlet f(x) = x^2\nminimize f").empty());
}

TEST_CASE("relations that run together, and equation numbers, get a warning", "[pop]") {
  const auto [line, advice] = GENERATE(table<std::string, std::string>({
      {"-1 <= x <= 1      -1 <= y <= 1", "5:19: this is read as part of one chain"},
      {"-1 <= x <= 1 -1 <= y <= 1", "on a line of its own"},
      {"x >= 0 y >= 0", "on a line of its own"},
      {"0 <= x\ty <= 1", "on a line of its own"},
      {"x + y = 1  x - y = 0", "on a line of its own"},
      {"x + y <= 1   (3)", "5:14: this bracket is read as a factor; if it is an equation number"},
      {"x <= y^2 (2.1) # a comment", "equation number"},
      {"x <= y (2.1)", "equation number"},
      {"y <= h (4)", "read as an argument"},
      {"0 <= 2 x <= 1", ""},
      {"0 <= x - y <= 1", ""},
      {"x <= (1  -y) <= 2", ""},
      {"x <= y + 1 <= 2*x <= 5", ""},
      {"x  +  2 y  <=  h(4)", ""},
      {"x <= 2*(3)", ""},
  }));
  CAPTURE(line);
  const std::string warnings = warnings_of(kSlipStart + line);
  CHECK(warnings.empty() == advice.empty());
  CHECK_THAT(warnings, Catch::Contains(advice));
}

TEST_CASE("where such a slip cannot be read, the error shows the fix", "[pop]") {
  const auto [line, advice] = GENERATE(table<std::string, std::string>({
      {"x >= 0  y <= 1", "if this is a second relation, write it on a line of its own"},
      {"x^2 is sos on x >= 0  y <= 1", "write it after a comma"},
      {"x >= 0, y >= 0", "each constraint takes a line of its own"},
      {"x^2 is sos  y^2 is sos", "each constraint takes a line of its own"},
      {"x^2 is sos (4b)", "equation number; write '#' before it"},
      {"x <= y (2)", "equation number; write '#' before it"},
  }));
  CHECK_THAT(pop_error(kSlipStart + line), Catch::Contains(advice));
}

}  // namespace lissos::test

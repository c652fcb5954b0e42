#include "tests/support/catch.hpp"
#include "tests/support/collections.hpp"

namespace lissos::test {
namespace {

Result solve_poema(const std::string& text, const OptionList& options = {}) {
  const SolverPointer solver = new_solver(options);
  if (lissos_read_string(solver.get(), text.c_str()) != LISSOS_OK || lissos_solve(solver.get()) != LISSOS_OK)
    return {{"status", "refused"}, {"error", lissos_last_error(solver.get())}};
  return Result::parse(lissos_result_json(solver.get()));
}

std::string poema_with(const std::string& constraint) {
  return R"json({"type": "polynomial", "nvar": 2, "variables": ["x[1]", "im"],
"objective": {"set": "sup", "polynomial": {"coeftype": "Float64", "terms": [[0.1], [2, [1]], [1e0, [1, 0], [2, 1]]]}},
"constraints": [)json" +
         constraint + "]}";
}

}  // namespace

TEST_CASE("POEMA terms of all shapes and all kinds of set are read", "[formats]") {
  const Result result =
      solve_poema(poema_with(R"({"set": [-1, 0.5], "polynomial": {"terms": [[1, [1], [1]]]}},
      {"set": "<=0", "polynomial": {"terms": [[1, [1, 1], [2, 2]], [-9]]}},
      {"set": "=0", "polynomial": {"terms": []}}, {"set": ">=0", "polynomial": {"terms": [[1, [0, 1]]]}})"));
  check_optimum(result, 4.1, true);
  CHECK(result["minimizers"][0] == Result{{"x[1]", 0.5}, {"im", 3.0}});
}

TEST_CASE("a POEMA file needs no constraints", "[formats]") {
  check_optimum(solve_poema(R"({"type": "polynomial", "nvar": 1,
      "objective": {"set": "inf", "polynomial": {"terms": [[1, [2]], [-4, [1]]]}}})"),
                -4);
}

TEST_CASE("a malformed POEMA file gets its line, column and cause", "[formats]") {
  const auto [text, message] = GENERATE(table<std::string, std::string>({
      {poema_with(R"({"set": ">0", "polynomial": {"terms": []}})"), "3:25: a constraint's set"},
      {poema_with(R"({"set": "=0", "polynomial": {"terms": [[1, [1], [3]]]}})"),
       "3:66: a variable's position"},
      {poema_with(R"({"set": "=0", "polynomial": {"terms": [[1, [-1]]]}})"), "3:61: an exponent"},
      {poema_with(R"({"set": "=0", "polynomial": {"terms": [[1, [1, 1, 1]]]}})"),
       "3 exponents for 2 variables"},
      {poema_with(R"({"set": "=0", "polynomial": {"terms": [[null]]}})"), "a coefficient must be a number"},
      {poema_with(R"({"set": "=0", "polynomial": {"coeftype": 7, "terms": []}})"), "modulo a prime"},
      {poema_with(R"({"set": "=0", "set": "=0"})"), "3:31: this key comes a second time"},
      {poema_with(R"({"set": "=0"})"), "3:17: this object has no 'polynomial'"},
      {poema_with("// none\n"), "3:17: not JSON: comments are not allowed"},
      {poema_with(R"({"set": [-Infinity, 1]})"), "3:26: not JSON: a number must be finite"},
      {R"({"type": "polynomial", "nvar": "1", "Objective": {}})",
       "1:37: this key must be spelled 'objective'"},
      {R"({"type": "polynomial", "nvar": 1, "constraint": []})", "this key must be spelled 'constraints'"},
      {R"({"type": "polynomial", "nvar": 1, "contraints": []})", "this key must be spelled 'constraints'"},
      {poema_with(","), "3:17: not JSON"},
      {poema_with(std::string(300, '[')), "nesting"},
      {R"({"type": ["sdp"]})", "1:11: only the type"},
  }));
  CAPTURE(text);
  CHECK_THAT(solve_poema(text).value("error", ""), Catch::Contains(message));
}

TEST_CASE("POEMA problems get valid bounds, and their known optima", "[outside][slow]") {
  const auto texts = outside_collection("poema");
  for (const std::vector<std::string>& row : optima_of(texts)) {
    // The power-flow cases and the largest problems take from seconds to minutes.
    if (std::stoi(row[1]) > 6 || std::stoi(row[2]) > 8) continue;
    CAPTURE(row[0]);
    const Result result = solve_poema(texts.at(row[0]), {{"budget", "3"}});
    if (row[0].starts_with("symmetricpsdnotsos")) {
      CHECK(result["bound"].is_null());
      continue;
    }
    const double value = row[7] == "-" ? 0 : std::stod(row[7]);
    CHECK(result["bound"].get<double>() <= value + 1e-8 * std::max(1.0, std::abs(value)));
    if (row[5] != "-" && !row[8].starts_with("order 3: -")) check_optimum(result, value);
  }
}

}  // namespace lissos::test

#include <atomic>
#include <thread>

#include "tests/support/catch.hpp"
#include "tests/support/collections.hpp"
#include "tests/support/formulations.hpp"
#include "tests/support/reductions.hpp"
#include "tests/support/scratch_cache.hpp"

namespace lissos::test {
namespace {

/// One key of each attempt, joined.
std::string route_of(const Result& result, const char* key) {
  std::string route;
  for (const Result& attempt : result["attempts"])
    route += (route.empty() ? "" : ", ") + attempt[key].get<std::string>();
  return route;
}

bool has_reduction(const Result& result, const std::string& name) {
  return std::ranges::any_of(result["attempts"], [&](const Result& attempt) {
    return std::ranges::count(attempt["reductions"].get<std::vector<std::string>>(), name) > 0;
  });
}

/// All that a result says, but for its times.
Result without_times(Result result) {
  result.erase("seconds");
  result.erase("phases");
  for (Result& attempt : result["attempts"]) attempt.erase("seconds");
  return result;
}

std::string quartic_on_sphere(int variables) {
  Random random(variables);
  return random_problem(random, variables, 4, "0" + for_each_variable(variables, " + x{0}^2") + " = 1");
}

std::string large_feasibility_program() {
  return variables_line(10) + "unknowns a\nsubject to\na*(1" + for_each_variable(10, " + x{0}^2") + ")^2" +
         for_each_variable(10, " + x{0}^3*x{1} + x{0}") + " is sos\na <= 10";
}

// Its feasible matrices are all singular.
const char* const kSingularSdp =
    "3\n1\n3\n1 1 0\n0 1 1 1 1\n0 1 2 3 -1\n1 1 1 1 1\n2 1 2 2 1\n3 1 1 1 1\n3 1 1 2 1\n3 1 2 2 1\n";

/// Keeps all cores busy for its lifetime.
class BusyCores {
 public:
  BusyCores() {
    for (unsigned k = 0; k < std::thread::hardware_concurrency(); ++k) {
      threads_.emplace_back([](const std::stop_token& stop) {
        for (std::atomic<unsigned> count = 0; !stop.stop_requested();) ++count;
      });
    }
  }

 private:
  std::vector<std::jthread> threads_;
};

}  // namespace

TEST_CASE("the attempts hold all iterations, and the phases all seconds", "[attempts]") {
  const Result result = solve_unchecked(GENERATE(
      as<std::string>(), "variables x\nminimize 1/(x^2 - x + 1)\nsubject to\n-2 <= x <= 2",
      "variables x\nunknowns a b\nminimize a + b\nsubject to\nx^2 - x + a is sos\nx^4 - x + b is sos",
      kSingularSdp));
  int iterations = 0;
  double seconds = 0, in_attempts = 0;
  for (const Result& attempt : result["attempts"]) {
    iterations += attempt["iterations"].get<int>();
    in_attempts += number(attempt["seconds"]);
  }
  for (const Result& phase : result["phases"]) seconds += number(phase);
  CHECK(iterations > 0);
  CHECK(result["iterations"] == iterations);
  CHECK(result["seconds"] == near(seconds, 1e-12, 0));
  CHECK(in_attempts <= seconds);
  CHECK(number(result["phases"]["prepare"]) > 0);
  CHECK(number(result["phases"]["judge"]) > 0);
}

TEST_CASE("each reduction is named in the attempts that it serves", "[attempts]") {
  const auto [name, text, value] = GENERATE(table<std::string, std::string, double>({
      {"unused variables", "variables w x y\nminimize (x - 2)^2 + 1", 1},
      {"restated equalities", "variables x y\nminimize x + y^2\nsubject to\n(x - 2)^2 = 0", 2},
      {"independent parts", "unknowns a b\nminimize a + b\nsubject to\na >= 1\nb >= 2", 3},
      {"parts without a cost", "unknowns a b c\nminimize a + b\nsubject to\na >= 1001\nb >= -1000\nc >= 0",
       1},
      {"bisection", "unknowns g a\nmaximize g\nsubject to\ng*a = 1\n1/4 <= a <= 1", 4},
      {"inner bands", "variables x\nunknowns a\nminimize a\nsubject to\na - x*sin(x) is sos on 0 <= x <= 1",
       std::sin(1)},
      {"rounded constants", "variables x\nminimize x^2 + pi", std::numbers::pi},
      {"the sign of a denominator", "variables x\nmaximize 1/(x^2 - x + 1)\nsubject to\n-2 <= x <= 2",
       4.0 / 3},
      {"real squares",
       "complex z\nunknowns g\nmaximize g\nsubject to\nabs2(z) + real(z^2)/2 - real(z) - g is sos", -1.0 / 6},
      {"fitted boxes", "variables x y\nminimize (x - y)^2 + 1e-6*x^2 - x", -250000},
  }));
  CAPTURE(name);
  // A polynomial problem with quotients has no certificate in its own terms, so its value is the whole test.
  const Scope scope = read_pop(decode_source("test", text));
  const bool has_recheck = scope.is_plain() || !scope.statement.unknowns.empty();
  const Result result = has_recheck ? solve_any_program(text) : solve_unchecked(text);
  CHECK(has_reduction(result, name));
  REQUIRE(result["status"] == "optimal");
  CHECK(result[result.contains("bound") ? "bound" : "objective"] == near(value, 2e-6, 0));
}

TEST_CASE("each method is named in its attempt", "[attempts][slow]") {
  const auto [method, text, options] = GENERATE(table<std::string, std::string, OptionList>({
      {"direct", quartic_on_sphere(3), {}},
      {"iterative", quartic_on_sphere(6), {{"newton", "iterative"}}},
      {"dd", quartic_on_sphere(3), {{"gram", "dd"}}},
      {"sdd", quartic_on_sphere(3), {{"gram", "sdd"}}},
      {"local certificate", quartic_on_sphere(12), {}},
      {"interior search", large_feasibility_program(), {}},
  }));
  const Result result = solve_pop(text, options);
  CHECK(route_of(result, "method") == method);
  CHECK(route_of(result, "outcome") == "solved");
}

TEST_CASE("a program without an interior is solved on a face", "[attempts]") {
  const std::string text = "variables x y\nsubject to\n(x - y)^2*(x^2 + y^2) + (x^2 + y^2 - 2)^2 is sos";
  const Result result = solve_pop(text);
  CHECK(route_of(result, "purpose") == "relaxation, face");
  CHECK(has_reduction(result, "facial reduction"));
  CHECK(result["verified"] == true);

  const Result fast = solve_pop(text, {{"attempts", "1"}});
  CHECK(route_of(fast, "purpose") == "relaxation");
  CHECK(fast["verified"] == false);
}

TEST_CASE("the limit on attempts is for each relaxation, and one attempt is still judged", "[attempts]") {
  const Result climb = solve_pop(collection("published").at("floudas_3_5.pop"), {{"attempts", "1"}});
  CHECK(climb["attempts"].size() == climb["relaxations"].size());
  CHECK(climb["attempts"].size() > 1);
  CHECK(climb["status"] == "optimal");
  const std::string negative = "variables x\nsubject to\nx^40 - 1 is sos on 0 <= x <= 100";
  const Result fast = solve_unchecked(negative, {{"attempts", "1"}});
  CHECK(fast["attempts"].size() == 1);
  CHECK(fast["status"] != "optimal");
}

TEST_CASE("a dry run lists the relaxations that the solve takes", "[attempts]") {
  const std::string text = collection("published").at("floudas_3_5.pop");
  const SolverPointer solver = new_solver();
  REQUIRE(lissos_read_string(solver.get(), text.c_str()) == LISSOS_OK);
  std::istringstream lines(lissos_preview(solver.get()));
  const Result relaxations = solve_pop(text)["relaxations"];
  REQUIRE(relaxations.size() > 1);
  std::string line;
  for (std::size_t k = 0; k < relaxations.size() && std::getline(lines, line); ++k) {
    CHECK_THAT(line, Catch::StartsWith(fmt::format("order {}: {};", relaxations[k]["order"].get<int>(),
                                                   relaxations[k]["structure"].get<std::string>())));
  }
  CHECK_FALSE(line.empty());
}

TEST_CASE("a dry run names shortcuts, and what the budget or the memory rules out", "[attempts]") {
  const auto [text, options, words] = GENERATE(table<std::string, OptionList, std::string>({
      {quartic_on_sphere(12), {}, "order 2: a local minimum, certified directly; predicted"},
      {large_feasibility_program(), {}, "an interior point, in factored form; predicted"},
      {quartic_on_sphere(6), {{"budget", "0"}}, "more than the budget allows"},
      {quartic_on_sphere(12), {{"memory-limit", "0.001"}}, "more than the memory allows"},
  }));
  const SolverPointer solver = new_solver(options);
  REQUIRE(lissos_read_string(solver.get(), text.c_str()) == LISSOS_OK);
  const char* const lines = lissos_preview(solver.get());
  REQUIRE(lines != nullptr);
  CHECK_THAT(lines, Catch::Contains(words));
}

TEST_CASE("a symmetry survives the loss of an unused variable", "[attempts]") {
  const Result result = solve_pop(
      "variables w x y\nsymmetry x y\nminimize (x - 1)^4 + (y - 1)^4 + (x - y)^2 + (x + y - 2)^2 + 1");
  CHECK(has_reduction(result, "unused variables"));
  CHECK(has_reduction(result, "permutation symmetry"));
  check_optimum(result, 1);
}

TEST_CASE("independent parts keep their held products", "[attempts]") {
  // The long product is 0, so the first part asks for a >= 1.
  const std::string text = variables_line(4) +
                           "polynomial v degree 4\nunknowns a b\nminimize a + b\nsubject to\n" +
                           "a - 1  + v*(1" + for_each_variable(4, " + x{0}") + ")^2 is sos\nv = 0\nb >= 2";
  const Result result = solve_pop(text);
  CHECK(has_reduction(result, "independent parts"));
  CHECK(result["objective"] == near(3, 1e-6, 0));
}

TEST_CASE("load, a checkpoint and an unreached limit change neither attempts nor answer",
          "[attempts][slow]") {
  std::vector<std::pair<std::string, OptionList>> sample = {
      {quartic_on_sphere(12), {}},
      {large_feasibility_program(), {}},
      {kSingularSdp, {}},
      {collection("published").at("floudas_3_5.pop"), {{"budget", "0.01"}}},
      {collection("literature").at("sdpb_toy.pop"), {{"precision", "256"}}},
      {collection("literature").at("vol_disc_in_disc_d8.pop"), {{"precision", "quad"}}}};
  std::mt19937 random(1);
  for (const char* folder : {"programs", "published", "reports"}) {
    std::vector<std::pair<std::string, std::string>> chosen;
    std::ranges::sample(collection(folder), std::back_inserter(chosen), 4, random);
    for (const auto& [name, text] : chosen) sample.push_back({text, {{"budget", "1"}}});
  }
  for (auto& [text, options] : sample) {
    CAPTURE(text.substr(0, 200));
    const ScratchCache scratch;
    const Result plain = without_times(solve_unchecked(text, options));
    int most = 0;
    for (const Result& attempt : plain["attempts"]) most = std::max(most, attempt["iterations"].get<int>());
    options["checkpoint"] = scratch.root / "state";

    options["max-iterations"] = std::to_string(std::min(most + 1, 200));
    const BusyCores load;
    CHECK(without_times(solve_unchecked(text, options)) == plain);
  }
}

TEST_CASE("a later relaxation that does not fit leaves the bound of an earlier one", "[attempts][slow]") {
  const Result result = solve_unchecked(collection("claims").at("later_rung_loses_bound.pop"),
                                        {{"memory-limit", "1"}, {"budget", "3"}});
  CHECK(result["bound"] == near(-300, 1e-6, 0));
}

}  // namespace lissos::test

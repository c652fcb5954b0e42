#include <fmt/format.h>

#include <Eigen/Eigenvalues>

#include "tests/support/command.hpp"
#include "tests/support/formulations.hpp"
#include "tests/support/tolerance.hpp"

// Givens, alternation, backoff and margins, through text and the C API.
namespace lissos::test {
namespace {

std::string error_in_reading_or_solving(const std::string& text) {
  const SolverPointer solver = new_solver();
  if (lissos_read_string(solver.get(), text.c_str()) == LISSOS_OK) lissos_solve(solver.get());
  return lissos_last_error(solver.get());
}

}  // namespace

TEST_CASE("givens make a product of unknowns linear, from the text or an option", "[loops]") {
  const std::string head = "variables x\nunknowns k t\npolynomial v degree 2\n";
  const std::string body = "maximize t\nsubject to\nk*v - t - x is sos\n";
  const Result stated = solve_unchecked(head + "given k = 2, v = x^2 + sqrt(2)\n" + body);
  CHECK(stated["objective"] == near(2 * std::sqrt(2.0) - 0.125, 1e-7, 0));
  CHECK(stated["unknowns"]["k"] == 2);
  CHECK(recheck_as_written(head + "given k = 2\n" + body, stated) > 0);
  CHECK(solve_unchecked(head + body + "given k = 2, v = x^2", {{"given", "k = 1/4"}})["objective"] ==
        near(-1, 1e-7, 0));
  CHECK(solve_unchecked(head + body + "given v = x^2", {{"given", "k=0"}})["status"] == "infeasible");
  CHECK(solve_unchecked(head + body + "given v = x^2, k = 1, t = -1")["objective"] == -1);
  CHECK(solve_unchecked("unknowns a\ngiven a = 1\nsubject to\na >= 2")["status"] == "infeasible");
  CHECK(solve_unchecked(
            "unknowns given start\nminimize start\nsubject to\ngiven >= 1\nstart >= given")["objective"] ==
        near(1, 1e-7, 0));
}

TEST_CASE("a value that cannot be used gets an error that names its unknown", "[loops]") {
  const std::string head = "variables x\nunknowns a b c\npolynomial v degree 2\n";
  const auto [text, message] = GENERATE(table<std::string, std::string>({
      {"given d = 1\nminimize a", "4:7: 'd' is not declared"},
      {"given x = 1\nminimize a", "no unknown 'x'"},
      {"given v = x^3\nminimize a", "4:11: the value of 'v' has the degree 3"},
      {"given a = 1\nstart a = 2\nminimize a", "5:7: 'a' has a value already"},
      {"given a = 1\nsubject to\nb*v is sos", "line 6: this multiplies the unknowns 'b' and 'v'"},
      {"given a = -1\nmaximize b + logdet([a])", "at the given values"},
      {"start a = 1\nminimize a + b\nsubject to\na*b >= 1\nb*c >= 1\na*c >= 1", "in the same group"},
      {"start a = 1\nminimize a + b\nsubject to\na^2*b >= 1", "two other unknowns"},
      {"start v = x^2\nmaximize a\nsubject to\n1 - a - x is sos on v <= 1",
       "cannot move 'v' while it stands in a domain"},
      {"start a = 1\nminimize a + b\nsubject to\na*b >= 1\nb <= 0", "the start of 'a' is infeasible"},
      {"start a = 0\nminimize a*x\nsubject to\nb >= 0", "objective"},
  }));
  CHECK_THAT(error_in_reading_or_solving(head + text), Catch::Contains(message));
}

TEST_CASE("alternation never gets worse, and its point meets the bilinear constraints", "[loops]") {
  // The least of p a + q b with a b >= 1 is 2 sqrt(p q), which alternation need not reach.
  Random random(GENERATE(1, 2, 3, 4));
  const double p = std::exp(random.normal()), q = std::exp(random.normal());
  const std::string text = fmt::format(
      "variables x\nunknowns a b\nstart a = {}\nminimize {}*a + {}*b\nsubject to\na*b*(1 + x^2) - 2*x is "
      "sos\na >= 0",
      std::exp(2 * random.normal()), p, q);
  const Result result = solve_unchecked(text);
  CAPTURE(text);
  REQUIRE(result["status"] == "feasible");
  CHECK(result["verified"] == true);
  const double a = number(result["unknowns"]["a"]), b = number(result["unknowns"]["b"]);
  CHECK(a * b >= 1);
  CHECK(result["objective"] == near(p * a + q * b, 1e-12, 0));
  const auto rounds = result["rounds"].get<std::vector<double>>();
  CHECK(std::ranges::is_sorted(rounds, std::greater()));
  CHECK(rounds.back() == near(result["objective"], 1e-10, 0));
}

TEST_CASE("alternation's other endings claim only what holds", "[loops]") {
  const std::string head = "unknowns a b c\nstart a = 1\n";
  CHECK(solve_unchecked(head + "subject to\na*b >= 1 + c")["status"] == "feasible");
  CHECK(solve_unchecked(head + "maximize b + c\nsubject to\na*b <= 1")["status"] == "unbounded");
  const Result stopped =
      solve_unchecked(head + "maximize a + b\nsubject to\na*b <= 1\nc >= 0", {{"max-iterations", "1"}});
  CHECK(stopped["status"] == "limit");
  CHECK(stopped["feasible"] == false);
}

TEST_CASE("a backoff gives up at most its share, for a point inside", "[loops]") {
  const auto [body, best] = GENERATE(table<std::string, double>({
      {"maximize a\nsubject to\nx^4 - 4*x + 13 - a is sos\nb = 0", 10},
      {"minimize (a - 3)^2 + b^2\nsubject to\n1 - a + x^2 is sos", 4},
      {"maximize 2*a + 1\nsubject to\nb >= 0\nx^2*(4 - x^2) - b*x^2*(a - x^2) is sos", 9},
      {"maximize logdet([a, 0; 0, b])\nsubject to\n20 - a - b + x^2 is sos", std::log(100.0)},
  }));
  const std::string text = "variables x\nunknowns a b\n" + body;
  const Result result = solve_unchecked(text, {{"backoff", "0.1"}});
  CAPTURE(text, result.dump());
  REQUIRE(result["status"] == "feasible");
  const double loss = (body.starts_with("max") ? 1 : -1) * (1 - number(result["objective"]) / best);
  CHECK((loss > 0.005 && loss < 0.111));
  CHECK(recheck_as_written(text, result) > 0);
  CHECK(solve_unchecked(text + "\n-1 - x^2 is sos", {{"backoff", "0.1"}})["status"] == "infeasible");
}

TEST_CASE("a level that was backed off is not called optimal if its point cannot be verified", "[loops]") {
  const Result result = solve_unchecked(
      "variables x\nunknowns a b\nmaximize a\nsubject to\nb >= 0\nx^2*(3.7 - x^2) - b*x^2*(a - x^2) is sos\n"
      "(x - pi)^2*(x^2 - sqrt(2))^2 is sos",
      {{"backoff", "0.1"}});
  CHECK(result["status"] == (result["feasible"] == true ? "feasible" : "inaccurate"));
}

TEST_CASE("margins find a generalized eigenvalue in a few solves", "[loops]") {
  // The greatest t for which x' A x - t s |x|^2 is a sum of squares, with s >= 1, is A's least eigenvalue.
  Random random(GENERATE(1, 2, 3, 4, 5, 6));
  Eigen::Matrix2d a;
  a << random.normal(), random.normal(), random.normal(), random.normal();
  a = (std::exp(2 * random.normal()) * a * a.transpose()).eval();
  const std::string text = fmt::format(
      "variables x y\nunknowns t s\nmaximize t\nsubject to\n1 <= s <= 2\n"
      "{}*x^2 + 2*({})*x*y + {}*y^2 - t*s*(x^2 + y^2) is sos",
      a(0, 0), a(0, 1), a(1, 1));
  const double least = Eigen::SelfAdjointEigenSolver<Eigen::Matrix2d>(a).eigenvalues()[0];
  const Result result = solve_unchecked(text);
  CAPTURE(text, result.dump());
  REQUIRE(result["status"] == "optimal");
  CHECK(result["verified"] == true);
  CHECK(result["objective"] == near(least, 1e-6, 0));
  CHECK_THAT(result["attempts"].dump(), Catch::Contains("margin"));
  CHECK(result["attempts"].size() < 30);

  const Result rough = solve_unchecked(text, {{"tol", "1e-2"}});
  CHECK(rough["status"] == "optimal");
  CHECK((number(rough["objective"]) <= least && number(rough["objective"]) >= 0.99 * least));
}

TEST_CASE("rounding errors in the data are named, and left as they are", "[loops]") {
  const auto reason = [](const std::string& text, const char* status) {
    const Result result = solve_unchecked(text);
    CHECK(result["status"] == status);
    return result.value("reason", "");
  };
  const std::string noise = "1.2246467991473532e-16";
  CHECK_THAT(reason("variables x\nunknowns t\nmaximize t\nsubject to\nx^4 - x^2 - t + " + noise + "*x is sos",
                    "optimal"),
             Catch::Contains("a sign symmetry is hidden by 1 term"));
  CHECK_THAT(reason("variables x\nsubject to\nx^4 + x^2 + " + noise + "*x is sos", "infeasible"),
             Catch::Contains("rounding of the data"));
  CHECK_THAT(reason("variables a b\nminimize a*b\nsubject to\na = 0.3333333333333333\nb = 2*a\na + b = 1",
                    "infeasible"),
             Catch::Contains("rounding of the data") && Catch::Contains("line 4"));
  CHECK_THAT(reason("variables x\nsubject to\nx^4 - x^2 + " + noise + "*x is sos", "infeasible"),
             !Catch::Contains("rounding"));
  CHECK_THAT(reason(text_of_file(LISSOS_SOURCE_DIR "/tests/data/gaps/swingup_float_start.pop"), "infeasible"),
             Catch::Contains("rounding of the data"));
  CHECK(reason("variables x\nunknowns t\nmaximize t\nsubject to\nx^4 + x^3 - t + " + noise + "*x is sos",
               "optimal")
            .empty());
}

TEST_CASE("the text has polynomials in sines and cosines, tan and taylor", "[loops]") {
  const std::string pendulum =
      "variables a w\npolynomial v degree 2 in sin(a) cos(a) w\nsubject to\n"
      "diff(v, a)*w - diff(v, w)*sin(a) = 0\nv(0, 0) = 0\nv(0, 1) = 1/2\n";
  const Scope scope = read_pop(decode_source("test", pendulum));
  const Expression energy = read_pop_expression(
      decode_source("value", solve_unchecked(pendulum)["unknowns"]["v"].get<std::string>()), scope);
  CHECK(static_cast<double>(values_at(energy, std::array{0, 1}, std::array{2.0, 3.0}, 1)[0]) ==
        near(5.5 - std::cos(2), 1e-7, 0));
  CHECK(solve_unchecked(pendulum + "given v = w^2/2 + 1 - cos(a)")["status"] == "optimal");
  CHECK(read_pop_expression(decode_source("test", "taylor(tan(a), 5) - a - a^3/3 - 2*a^5/15"), scope)
            .parts.empty());
  CHECK(solve_unchecked(
            "variables a\nunknowns t\nminimize t\nsubject to\nt - tan(a) + 2*a is sos on -1 <= a <= 1")
            ["objective"] == near(M_PI / 2 - 1, 1e-6, 0));
}

TEST_CASE("a copy of a solver is independent, and an expression's state is checked", "[loops][api]") {
  const SolverPointer solver = new_solver();
  REQUIRE(lissos_read_string(solver.get(), "unknowns a\nminimize a\nsubject to\na >= 1") == LISSOS_OK);
  const SolverPointer copy(lissos_copy(solver.get()), lissos_destroy);
  REQUIRE(lissos_add_constraint_text(copy.get(), "a >= 2") == LISSOS_OK);
  std::array both = {solver.get(), copy.get()};
  REQUIRE(lissos_solve_batch(2, both.data(), 0, nullptr) == LISSOS_OK);
  for (const int k : {0, 1})
    CHECK(Result::parse(lissos_result_json(both[k]))["objective"] == near(k + 1, 1e-7, 0));
  both[1] = both[0];
  CHECK(lissos_solve_batch(2, both.data(), 0, nullptr) == LISSOS_ERROR_ARGUMENT);
  CHECK_THAT(lissos_last_error(solver.get()), Catch::Contains("listed twice"));

  for (const char* value :
       {"[[0, [[\"1\", [0, 1]]], []]]", "[[0, [], [[8, 1, 0, []]]]]", "[[0, [], [[4, 1, []]]]]", "[[]]"}) {
    const std::string state = fmt::format(R"({{"variables": [], "unknowns": [], "value": {}}})", value);
    CHECK(lissos_new_from_state(solver.get(), state.c_str()) == nullptr);
    CHECK_THAT(lissos_last_error(solver.get()), Catch::StartsWith("<state>:1:"));
  }
}

TEST_CASE("the command takes givens, sweeps them, and certifies an alternation", "[loops][command]") {
  const ScratchCache scratch;
  scratch.write("p.pop", "variables x\nunknowns a b t\nmaximize t\nsubject to\na*b*x^2 - 2*x - t is sos\n");
  CHECK(run_shell(scratch, "lissos solve p.pop --json --given a=2 --given 'b = 2'").json()["objective"] ==
        near(-0.25, 1e-7, 0));
  const CommandRun sweep = run_shell(scratch, "lissos batch p.pop --given a=1 --each b=1 'b=2; t=-7' b=x");
  CHECK(sweep.status == 2);
  std::istringstream lines(sweep.out);
  std::array<Result, 3> results;
  for (Result& result : results) lines >> result;
  CHECK(results[0]["objective"] == near(-1, 1e-7, 0));
  CHECK(results[1]["objective"] == -7);
  CHECK_THAT(results[2].value("error", ""), Catch::Contains("'b' depends on 'x'"));

  scratch.write(
      "q.pop",
      "variables x\nunknowns a b\nstart a = 3\nminimize a + b\nsubject to\na*b*(1 + x^2) - 2*x is sos\n");
  CHECK(run_shell(scratch, "lissos solve q.pop --rounds 2 --certificate proof.json").status == 0);
  CHECK(run_shell(scratch, "lissos verify q.pop proof.json").status == 0);
  CHECK(run_shell(scratch, "sed 's/2\\*x/3*x/' q.pop | lissos verify - proof.json").status == 1);
}

}  // namespace lissos::test

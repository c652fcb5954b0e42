#include <cmath>
#include <thread>

#include "solver/api/models/options.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

constexpr const char* kCamelOnBox =
    "variables x y\nminimize 4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4\nsubject to\n-2 <= x <= 2\n-1 <= "
    "y <= 1";
constexpr double kCamelMinimum = -1.0316284535;

double bound_in(lissos_solver* solver) {
  double bound = NAN;
  lissos_get_bound(solver, &bound);
  return bound;
}

}  // namespace

TEST_CASE("two solvers work at once in two threads", "[api]") {
  std::array<std::vector<double>, 2> bounds;
  const auto work = [&bounds](int k) {
    const SolverPointer solver(lissos_create(), lissos_destroy);
    lissos_read_string(solver.get(), kCamelOnBox);
    for (int order = 3 + k; order < 9; ++order) {
      lissos_set_option(solver.get(), "order", std::to_string(order).c_str());
      lissos_solve(solver.get());
      bounds[k].push_back(bound_in(solver.get()));
    }
  };
  std::thread other(work, 1);
  work(0);
  other.join();
  for (const auto& each : bounds) {
    CHECK(!each.empty());
    for (const double bound : each) CHECK(bound == near(kCamelMinimum, 1e-6, 0));
  }
}

TEST_CASE("a callback or an interrupt stops a solve with its best result", "[api]") {
  const SolverPointer solver = new_solver();
  REQUIRE(lissos_read_string(solver.get(), kCamelOnBox) == LISSOS_OK);
  const lissos_progress_callback by_return = [](const lissos_progress* p, void*) {
    return p->iteration == 6 ? 1 : 0;
  };
  const lissos_progress_callback by_interrupt = [](const lissos_progress* p, void* own) {
    CHECK(lissos_read_string(static_cast<lissos_solver*>(own), kCamelOnBox) == LISSOS_ERROR_STATE);
    if (p->iteration == 6) lissos_interrupt(static_cast<lissos_solver*>(own));
    return 0;
  };
  lissos_set_progress_callback(solver.get(), GENERATE_COPY(by_return, by_interrupt), solver.get());
  REQUIRE(lissos_solve(solver.get()) == LISSOS_OK);
  const Result result = Result::parse(lissos_result_json(solver.get()));
  CHECK(result["status"] == "interrupted");
  CHECK(result["iterations"] == 6);
  CHECK(number(result["bound"]) < kCamelMinimum);

  lissos_set_progress_callback(solver.get(), nullptr, nullptr);
  REQUIRE(lissos_solve(solver.get()) == LISSOS_OK);
  CHECK(lissos_status(solver.get()) == std::string("optimal"));
}

TEST_CASE("a time limit ends with the status limit", "[api]") {
  CHECK(solve_pop(kCamelOnBox, {{"time-limit", "1e-9"}})["status"] == "limit");
}

TEST_CASE("a problem that is too large is refused with the estimate", "[api]") {
  const auto [name, value] = GENERATE(
      table<std::string, std::string>({{"order", "100000"}, {"order", "900"}, {"memory-limit", "1e-6"}}));
  const SolverPointer solver = new_solver({{name, value}});
  REQUIRE(lissos_read_string(solver.get(), kCamelOnBox) == LISSOS_OK);
  CHECK(lissos_solve(solver.get()) == LISSOS_ERROR_TOO_LARGE);
  CHECK_THAT(lissos_last_error(solver.get()),
             Catch::Contains("needs an estimated") && Catch::Contains("GiB"));
}

TEST_CASE("misuse gets error codes and loses nothing", "[api]") {
  const SolverPointer owner = new_solver();
  lissos_solver* const solver = owner.get();
  CHECK(lissos_solve(nullptr) == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_solve(solver) == LISSOS_ERROR_STATE);
  CHECK(lissos_result_json(solver) == nullptr);
  CHECK(lissos_add_bounds(solver, 0, 0, 1) == LISSOS_ERROR_STATE);
  REQUIRE(lissos_read_string(solver, kCamelOnBox) == LISSOS_OK);

  CHECK(lissos_read_string(solver, nullptr) == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_read_string(solver, "variables") == LISSOS_ERROR_INPUT);
  CHECK(lissos_read_file(solver, LISSOS_SOURCE_DIR "/absent.pop") == LISSOS_ERROR_FILE);
  CHECK(lissos_read_file(solver, LISSOS_SOURCE_DIR) == LISSOS_ERROR_FILE);
  for (const char* bad : {"nan", "0", "-1", "1e-8x", ""})
    CHECK(lissos_set_option(solver, "tol", bad) == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_set_option(solver, "tolerance", "1") == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_add_bounds(solver, 2, 0, 1) == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_add_bounds(solver, 0, NAN, 1) == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_add_constraint_text(solver, "x >= 1\ny >=") == LISSOS_ERROR_INPUT);
  CHECK(lissos_add_unknown(solver, "x", nullptr) == LISSOS_ERROR_ARGUMENT);
  const double one = 1;
  const double nan = NAN;
  const int negative[] = {-1, 0};
  const int unknown = 0;
  for (const lissos_polynomial& bad :
       {lissos_polynomial{1, &nan, nullptr, 0, nullptr}, lissos_polynomial{1, nullptr, nullptr, 0, nullptr},
        lissos_polynomial{1, &one, negative, 0, nullptr}, lissos_polynomial{1, &one, nullptr, 0, &unknown}}) {
    CHECK(lissos_set_objective(solver, LISSOS_MINIMIZE, &bad) == LISSOS_ERROR_ARGUMENT);
  }
  lissos_set_option(solver, "order", "2");
  CHECK(lissos_solve(solver) == LISSOS_ERROR_ARGUMENT);
  CHECK_THAT(lissos_last_error(solver), Catch::Contains("at least order 3"));

  lissos_set_option(solver, "order", "3");
  REQUIRE(lissos_solve(solver) == LISSOS_OK);
  CHECK(bound_in(solver) == near(kCamelMinimum, 1e-7, 0));
  std::array<double, 3> point{};
  CHECK(lissos_get_minimizer(solver, 0, point.data(), 3) == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_get_minimizer(solver, 2, point.data(), 2) == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_get_unknown(solver, "x", nullptr, 0, point.data()) == LISSOS_ERROR_STATE);
}

TEST_CASE("the getters give a certificate that sums to the objective less the bound", "[api]") {
  const SolverPointer owner = new_solver();
  lissos_solver* const solver = owner.get();
  const double coefficients[] = {1, 2};
  const int exponents[] = {0, 2, 0, 1};
  const lissos_polynomial objective{2, coefficients, exponents, 1, nullptr};  // T_2(y) + 2y
  const char* const names[] = {"unused", "y"};
  REQUIRE(lissos_begin_problem(solver, 2, names) == LISSOS_OK);
  REQUIRE(lissos_set_objective(solver, LISSOS_MINIMIZE, &objective) == LISSOS_OK);
  REQUIRE(lissos_add_bounds(solver, 1, 1, 5) == LISSOS_OK);
  REQUIRE(lissos_solve(solver) == LISSOS_OK);

  std::array<double, 2> center{}, radius{};
  std::size_t squares = 0;
  REQUIRE(lissos_get_scaling(solver, 0, center.data(), radius.data(), 2) == LISSOS_OK);
  REQUIRE(lissos_get_square_count(solver, 0, &squares) == LISSOS_OK);
  const double y = 2.2;
  double sum = bound_in(solver);
  for (std::size_t k = 0; k < squares; ++k) {
    std::size_t size = 0;
    const char* weight = nullptr;
    REQUIRE(lissos_get_square(solver, 0, k, &size, nullptr, &weight) == LISSOS_OK);
    CHECK(weight == std::string(k == 0 ? "1" : "-5 + 6*y - y^2"));
    std::vector<int> basis(2 * size);
    std::vector<double> gram(size * size);
    REQUIRE(lissos_get_basis(solver, 0, k, basis.data(), basis.size()) == LISSOS_OK);
    REQUIRE(lissos_get_gram(solver, 0, k, gram.data(), nullptr, gram.size()) == LISSOS_OK);
    const auto member = [&](std::size_t i) {
      return std::cos(basis[2 * i + 1] * std::acos((y - center[1]) / radius[1]));
    };
    for (std::size_t e = 0; e < gram.size(); ++e)
      sum += (k == 0 ? 1 : (y - 1) * (5 - y)) * gram[e] * member(e / size) * member(e % size);
  }
  CHECK(sum == near(2 * y * y - 1 + 2 * y, 1e-7, 0));
  double moment = 0;
  REQUIRE(lissos_get_moment(solver, 0, 0, exponents, 2, &moment) == LISSOS_OK);
  CHECK(moment == near(1, 1e-7, 0));
}

TEST_CASE("an SOS program is built from arrays and text", "[api]") {
  const SolverPointer owner = new_solver();
  lissos_solver* const solver = owner.get();
  int c = -1;
  REQUIRE(lissos_begin_problem(solver, 1, nullptr) == LISSOS_OK);
  REQUIRE(lissos_add_unknown(solver, "c", &c) == LISSOS_OK);
  REQUIRE(lissos_add_polynomial_unknown(solver, "v", 2, nullptr) == LISSOS_OK);
  // c - x >= 0 where x^2 - 9 <= 0.
  const double difference[] = {1, -1};
  const double disc[] = {-9, 1};
  const int linear[] = {0, 1};
  const int quadratic[] = {0, 2};
  const int unknowns[] = {c, -1};
  const int relation = LISSOS_NONPOSITIVE;
  const lissos_polynomial p{2, difference, linear, 0, unknowns};
  const lissos_polynomial g{2, disc, quadratic, 0, nullptr};
  REQUIRE(lissos_add_sos_constraint(solver, 1, &p, 1, &g, &relation) == LISSOS_OK);
  REQUIRE(lissos_define(solver, "g", &g) == LISSOS_OK);
  REQUIRE(lissos_add_constraint_text(solver, "v = g + c") == LISSOS_OK);
  REQUIRE(lissos_set_objective_text(solver, LISSOS_MINIMIZE, "c") == LISSOS_OK);
  REQUIRE(lissos_solve(solver) == LISSOS_OK);
  const double x = 5;
  double value = 0;
  REQUIRE(lissos_get_unknown(solver, "c", nullptr, 0, &value) == LISSOS_OK);
  CHECK(value == near(3, 1e-7, 0));
  REQUIRE(lissos_get_unknown(solver, "v", &x, 1, &value) == LISSOS_OK);
  CHECK(value == near(19, 1e-7, 0));
}

TEST_CASE("each option takes its stated default and is documented", "[api]") {
  const std::string manual = text_of_file(LISSOS_SOURCE_DIR "/docs/command.md");
  Options options;
  for (const OptionEntry& entry : option_table()) {
    CAPTURE(entry.name);
    CHECK(entry.assign(options, entry.default_value));
    CHECK_THAT(manual, Catch::Contains("| `" + std::string(entry.name) + "` | " + entry.values + " | " +
                                       entry.default_value + " | " + entry.help + " |"));
  }
  CHECK((options == Options()));
}

}  // namespace lissos::test

#include <fmt/format.h>

#include "tests/support/formulations.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

/// One solver that solves a text again and again, for values of k.
class Sweep {
 public:
  explicit Sweep(std::string text) : text_(std::move(text)) {
    give(1);
    REQUIRE(lissos_read_string(solver_.get(), text_.c_str()) == LISSOS_OK);
  }

  /// The result, which must say what a fresh solve says.
  Result at(double k) {
    const std::string given = give(k);
    REQUIRE(lissos_solve(solver_.get()) == LISSOS_OK);
    Result again = Result::parse(lissos_result_json(solver_.get()));
    const Result fresh = solve_unchecked(text_, {{"given", given}});
    CAPTURE(text_, k, again.dump());
    CHECK(again["status"] == fresh["status"]);
    CHECK((again["verified"] == true || fresh["verified"] == false));
    const char* const value = fresh.contains("bound") ? "bound" : "objective";
    if (fresh["status"] == "optimal") CHECK(again[value] == near(fresh[value], 1e-6, 1e-7));
    return again;
  }

  void set(const char* option, const char* value) {
    REQUIRE(lissos_set_option(solver_.get(), option, value) == LISSOS_OK);
  }

 private:
  std::string give(double k) {
    std::string given = fmt::format("k = {}", k);
    set("given", given.c_str());
    return given;
  }

  std::string text_;
  SolverPointer solver_ = new_solver();
};

bool took_kept_plan(const Result& result) {
  return result["attempts"].size() == 1 && result["attempts"].dump().find("kept plan") != std::string::npos;
}

}  // namespace

TEST_CASE("a change of the data goes through the kept reductions", "[loops]") {
  // In turn: an origin, reduced bases and a sign symmetry; a matrix on a domain; and unknowns to
  // orthogonalize.
  const std::string text =
      GENERATE(as<std::string>(),
               "variables x y\nunknowns k\npolynomial v degree 4\nminimize v(2, 1) + k*v(1, 2)\nsubject "
               "to\nv(1, 1) = 0\n"
               "v - (x - 1)^2 - (y - 1)^2 is sos\n"
               "diff(v, x)*(x - 1 - k*(y - 1)) + diff(v, y)*(y - 1) - (y - 1)^2 is sos",
               "variables x\nunknowns k a t\nmaximize t + k\nsubject to\n[x^2 + k - t, a*k - x; a*k - x, 3 + "
               "k*x - t] is sos on 0 <= x <= 2",
               "variables x\nunknowns k a b\nmaximize a + b + b/1e7\nsubject to\n"
               "k + 1 + x^4 - (a + b)*(k + x^2) - b*(x + 1 + k/1e7)/1e7 is sos");
  Sweep sweep(text);
  int kept = 0;
  for (int step = 0; step < 12; ++step) kept += took_kept_plan(sweep.at(1 + step / 64.0)) ? 1 : 0;
  CAPTURE(text);
  CHECK(kept >= 8);
  sweep.set("oracle", "coefficient");
  CHECK_FALSE(took_kept_plan(sweep.at(1.2)));
}

TEST_CASE("a reduction that holds for one value alone is not kept for the next", "[loops]") {
  // At k = 1, in turn: a row of the basis goes; signs force one to; a symmetry about the box's centre negates
  // a; the constraint is forced to vanish at a point; and a and b depend on each other.
  const std::string body = GENERATE(
      as<std::string>(), "b = 1\n(k*b - 1)*x^4 + x^2 - 2*x - t + a is sos\na = 0",
      "(k*b - 1)*x^4 + x^2 - 2*x - t + a is sos\n(1 - b)*x^2 - a is sos\na >= 0",
      "2*x^2 - (3 + k)*x + 5 + a*(x - 1) - t is sos on 0 <= x <= 2\n1 - b - a*(x - 1) is sos on 0 <= x <= "
      "2\nb >= 0",
      "b = 1\n(k*b - 1) + y^2 + a*x + (1 - t)*x^2 is sos on y = x^2\na >= t - 1",
      "1 + x^4 - (a + k*b)*x^2 - (a + b) - t*x^2 is sos\n2 - t + (a + b)*x + x^2 is sos\n a + k*b >= 0");
  Sweep sweep("variables x y\nunknowns k a b t\nmaximize t\nsubject to\n" + body);
  for (const double k : {1.0, 1.05, 1.0, 0.95, 1.0, 1.001}) sweep.at(k);
}

TEST_CASE("a polynomial problem begins at the rung that settled the last solve", "[loops]") {
  Sweep sweep(
      "variables x y\nunknowns k\nminimize -(x - 1)^2 - (x - y)^2 - k*(y - 3)^2\nsubject to\n"
      "(x - 1)^2 <= 1\n(x - y)^2 <= 1\n(y - 3)^2 <= 1");
  CHECK(sweep.at(1.1)["attempts"].size() > 1);
  int kept = 0;
  for (int step = 1; step <= 20; ++step) kept += took_kept_plan(sweep.at(1.1 + step / 100.0)) ? 1 : 0;
  // One of them climbs afresh.
  CHECK(kept == 19);
  for (const double k : {-5.0, 0.0, 1e10}) sweep.at(k);
}

}  // namespace lissos::test

#include <fmt/format.h>

#include <iostream>

#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

/// A problem in t = (x - shift) / scale whose objective is `size` times (level + a polynomial that is 0 at
/// the planted points and positive on the rest of the feasible set).
class Planted {
 public:
  explicit Planted(int seed) : random_(seed), variables_(random_.integer(1, 3)) {
    text = variables_ == 1   ? "variables x0\n"
           : variables_ == 2 ? "variables x0 x1\n"
                             : "variables x0 x1 x2\n";
    for (int i = 0; i < variables_; ++i) {
      const int scale = random_.integer(-6, 6);
      text += fmt::format("let t{0} = (x{0} - ({1}e{2}))/1e{2}\n", i,
                          random_.integer(0, 1) * random_.integer(-100, 100), scale);
    }
    const int minimizers = random_.integer(1, variables_ == 3 ? 2 : 3);
    std::string shape = "1";
    for (int k = 0; k < minimizers; ++k) {
      text += fmt::format("let d{} = {}\n", k, distance(k));
      shape += fmt::format("*d{}", k);
    }
    if (minimizers == 1 && random_.integer(0, 1) == 0)
      shape += fmt::format(" + ({}*{} + {})^2", plane(), plane(), plane());
    const std::string constraints = domain() + extra(shape);
    const int exponent = random_.integer(-6, 6), level = random_.integer(-30, 30);
    size = std::pow(10.0, exponent);
    optimum = size * level / 10;
    text += fmt::format("minimize 1e{}*({} + ({})/10)\nsubject to\n{}", exponent, shape, level, constraints);
  }

  std::string text;
  double size = 1;
  double optimum = 0;

 private:
  std::string distance(int k) {
    std::string sum = "0";
    for (int i = 0; i < variables_; ++i) {
      const std::string offset = fmt::format("(t{} - ({})/100)", i, random_.integer(-55, 55));
      if (k == 0) offsets_.push_back(offset);
      sum += " + " + offset + "^2";
    }
    return sum;
  }

  /// A linear polynomial that vanishes at the first point.
  std::string plane() {
    std::string sum = "(0";
    for (const std::string& offset : offsets_)
      sum += fmt::format(" + ({})*{}", random_.integer(0, 1) == 0 ? -1 : random_.integer(1, 3), offset);
    return sum + ")";
  }

  std::string domain() {
    const int kind = random_.integer(0, 4);
    std::string box, squares = "0";
    for (int i = 0; i < variables_; ++i) {
      box += fmt::format("-1 <= t{} <= {}\n", i, random_.integer(1, 2));
      squares += fmt::format(" + t{}^2", i);
    }
    const std::string ball = squares + " <= 1\n";
    return kind == 0   ? ""
           : kind == 1 ? box
           : kind == 2 ? ball
           : kind == 3 ? box + ball
                       : ball + "3*(" + squares + ") <= 3\nt0 <= 7\n";
  }

  /// Constraints that are active at the first point, with their share of the objective.
  std::string extra(std::string& shape) {
    const std::string g = plane();
    switch (random_.integer(0, 7)) {
      case 0:
        shape += " + " + g;
        return g + " >= 0\n";
      case 1:
        shape += " - 2*" + g;
        return g + " = 0\n";
      case 2:
        return fmt::format("{0} >= 0\n{0} <= 0\n", g);
      case 3:
        return g + "^2 <= 0\n";
      case 4:
        return g + " - d0 = 0\n";
      default:
        return "";
    }
  }

  Random random_;
  int variables_;
  std::vector<std::string> offsets_;
};

void check_planted(int count) {
  int optimal = 0;
  for (int seed = 1; seed <= count; ++seed) {
    const Planted problem(seed);
    CAPTURE(seed, problem.text);
    const SolverPointer solver = new_solver({{"budget", "2"}});
    REQUIRE(lissos_read_string(solver.get(), problem.text.c_str()) == LISSOS_OK);
    REQUIRE(lissos_solve(solver.get()) == LISSOS_OK);
    const Result result = Result::parse(lissos_result_json(solver.get()));
    INFO(lissos_result_summary(solver.get()));
    const double unit = std::max(std::min(1.0, problem.size), std::abs(problem.optimum));
    CHECK((result["bound"].is_null() || number(result["bound"]) <= problem.optimum + 1e-9 * unit));
    CHECK((result["status"] != "infeasible" && result["status"] != "unbounded"));
    if (result["status"] == "optimal") {
      CHECK(number(result["bound"]) >= problem.optimum - 2e-6 * std::max(1.0, std::abs(problem.optimum)));
      ++optimal;
    } else {
      std::cout << "seed " << seed << " ends " << result["status"] << "\n" << problem.text;
    }
  }
  std::cout << optimal << " of " << count << " are optimal\n";
  CHECK(100 * optimal >= 99 * count);
}

}  // namespace

TEST_CASE("planted optima are found at any scale, and no bound is wrong", "[minimize][slow]") {
  check_planted(200);
}

TEST_CASE("the same for 2,000 problems", "[.planted]") { check_planted(2000); }

}  // namespace lissos::test

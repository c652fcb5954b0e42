#include <fmt/format.h>
#include <mpfr.h>

#include <array>
#include <cfenv>
#include <filesystem>
#include <thread>

#include "interp/base/error.hpp"
#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"
#include "solver/poly/rational.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

// What a solve must not assume of the program that calls it. CMake runs those tagged [openblas] on each build
// of OpenBLAS that is installed.
namespace lissos::test {
namespace {

/// The products of integer matrices, in parallel, that are not exact.
int wrong_products(int order, int count) {
  std::atomic<int> wrong = 0;
  run_with_threads(2, [&] {
    parallel_ranges(count, 1, HUGE_VAL, [&](Index k, Index) {
      const auto entry = static_cast<double>(k + 1);
      const Matrix<double> a = Matrix<double>::Constant(order, order, entry);
      Matrix<double> square(order, order);
      Blas<double>::multiply(1, a, Op::plain, a, Op::plain, 0, square);
      if ((square.array() != order * entry * entry).any()) ++wrong;
    });
  });
  return wrong;
}

}  // namespace

TEST_CASE("threads of one call and of two use OpenBLAS at once", "[openblas]") {
  std::array<int, 2> wrong{};
  std::thread other([&] { wrong[1] = wrong_products(24, 30000); });
  wrong[0] = wrong_products(24, 30000);
  other.join();
  CHECK(wrong == std::array{0, 0});
}

TEST_CASE("OpenBLAS starts no threads beside the solve's", "[openblas]") {
  const auto threads = [] {
    std::error_code absent;
    return std::distance(std::filesystem::directory_iterator("/proc/self/task", absent), {});
  };
  const auto before = threads();
  CHECK(wrong_products(300, 40) == 0);
  CHECK(threads() <= before + 1);
}

TEST_CASE("a solve sets its own rounding and range of exponents, and restores the host's", "[api]") {
  const std::string text = "variables x\nminimize 1e30*(x^4 - sqrt(2)*x)\nsubject to\n-2 <= x <= 2";
  const auto solve = [&] {
    const SolverPointer solver = new_solver({{"precision", "256"}});
    lissos_read_string(solver.get(), text.c_str());
    lissos_solve(solver.get());
    const char* const json = lissos_result_json(solver.get());
    return std::string(json != nullptr ? json : "{}");
  };
  Result plain = Result::parse(solve());
  REQUIRE(plain["status"] == "optimal");
  CHECK(plain["bound"].get<double>() == near(-0.75e30, 1e-8, 0));

  const long least = mpfr_get_emin(), greatest = mpfr_get_emax();
  // The range of a float, as a host sets it to emulate one.
  mpfr_set_emin(-148);
  mpfr_set_emax(128);
  mpfr_clear_flags();
  std::fesetround(FE_UPWARD);
  const std::string json = solve();
  const std::array<long, 4> left = {mpfr_get_emin(), mpfr_get_emax(), mpfr_flags_save(), std::fegetround()};
  std::fesetround(FE_TONEAREST);
  mpfr_set_emin(least);
  mpfr_set_emax(greatest);

  CHECK(left == std::array<long, 4>{-148, 128, 0, FE_UPWARD});
  CHECK(Result::parse(json)["bound"] == plain["bound"]);
  CHECK(Result::parse(json)["iterations"] == plain["iterations"]);
}

TEST_CASE("a number that GMP could not hold is refused", "[api]") {
  CHECK_THROWS_WITH(power(Rational(3), 1UL << 40), Catch::Contains("does not fit in memory"));
  CHECK(power(Rational(-1), 1UL << 40) == 1);
}

}  // namespace lissos::test

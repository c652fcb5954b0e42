#include <fmt/format.h>

#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/solving.hpp"

namespace lissos::test {
namespace {

/// The least t with t I + C + sum of y_k F_k semidefinite. C has one negative eigenvalue, -1, on the first
/// `null` coordinates, where each F_k has the trace 0. So the least t is 1, and several eigenvalues meet
/// there.
std::string clustered_eigenvalues(int order, int unknowns, int null, Random& random) {
  std::vector<Matrix<double>> parts;
  for (int k = 0; k < unknowns; ++k) {
    Matrix<double>& part = parts.emplace_back(Matrix<double>::Zero(order, order));
    for (double& entry : part.reshaped()) entry = random.integer(0, 2) == 0 ? random.integer(-8, 8) / 8.0 : 0;
    part(0, 0) -= part.topLeftCorner(null, null).trace();
  }
  std::string text = "unknowns t";
  for (int k = 0; k < unknowns; ++k) text += fmt::format(" y{}", k);
  text += "\nminimize t\nsubject to\n[";
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j < order; ++j) {
      text += i != j ? "0" : fmt::format("t + {}", i < null ? -1 : i);
      for (int k = 0; k < unknowns; ++k) {
        const double entry = parts[k](std::max(i, j), std::min(i, j));
        if (entry != 0) text += fmt::format(" + {}*(y{} - {})", entry, k, k % 3);
      }
      text += j + 1 < order ? ", " : i + 1 < order ? ";\n" : "] is sos\n";
    }
  }
  return text;
}

}  // namespace

TEST_CASE("a large matrix without variables needs memory for its unknowns only", "[program]") {
  Random random(GENERATE(1, 2));
  const int order = GENERATE(12, 30, 70);
  // The Newton matrix of the largest would take 47 MiB by itself.
  const Result result =
      solve_pop(clustered_eigenvalues(order, 6, 3, random), {{"newton", "direct"}, {"memory-limit", "0.04"}});
  INFO(result["attempts"].dump());
  REQUIRE(result["status"] == "optimal");
  CHECK(result["verified"] == true);
  CHECK(result["attempts"].size() == 1);
  CHECK(result["objective"].get<double>() == Approx(1).epsilon(1e-7));
}

}  // namespace lissos::test

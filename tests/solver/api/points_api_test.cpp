#include <cmath>
#include <memory>
#include <numbers>
#include <numeric>

#include "solver/api/lissos_points.h"
#include "tests/support/catch.hpp"
#include "tests/support/scratch_cache.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {

TEST_CASE("the C API hands out a table, its points and its weights", "[api]") {
  const ScratchCache scratch;
  const std::unique_ptr<lissos_solver, void (*)(lissos_solver*)> owner(lissos_create(), lissos_destroy);
  lissos_solver* const solver = owner.get();
  lissos_points* points = nullptr;
  REQUIRE(lissos_points_get(solver, 2, 2, LISSOS_POINTS_MINIMAL, &points) == LISSOS_OK);
  const std::unique_ptr<lissos_points, void (*)(lissos_points*)> table(points, lissos_points_destroy);
  const lissos_points_info& info = *lissos_points_describe(points);
  REQUIRE(info.count == 15);
  CHECK(info.size == 17);

  std::vector<double> coordinates(30);
  std::vector<double> weights(15);
  REQUIRE(lissos_points_coordinates(solver, points, coordinates.data(), 30) == LISSOS_OK);
  CHECK(coordinates[2 * 4 + 1] ==
        near(std::cos(std::numbers::pi * info.r[1] * (info.c[4] + 0.5) / 17), 1e-7, 0));
  REQUIRE(lissos_points_weights(solver, points, weights.data(), 15) == LISSOS_OK);
  CHECK(std::accumulate(weights.begin(), weights.end(), 0.0) == near(4, 1e-7, 0));

  const char* text = nullptr;
  CHECK(lissos_points_weights(solver, points, weights.data(), 14) == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_points_export(solver, points, "png", &text) == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_points_verify(solver, nullptr, nullptr, nullptr) == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_points_get(solver, 2, 2, 0, nullptr) == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_points_get(solver, 0, 2, 0, &points) == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_points_get(solver, 2, 2, 8, &points) == LISSOS_ERROR_ARGUMENT);
  CHECK(lissos_points_get(solver, 2147483647, 2147483647, 0, &points) == LISSOS_ERROR_TOO_LARGE);
  CHECK(lissos_points_on_curve(solver, 2, 2, 17, nullptr, &points) == LISSOS_ERROR_ARGUMENT);
  lissos_interrupt(solver);
  CHECK(lissos_points_get(solver, 3, 3, LISSOS_POINTS_RECOMPUTE, &points) == LISSOS_ERROR_INTERRUPTED);
  CHECK(points == table.get());
}

}  // namespace lissos::test

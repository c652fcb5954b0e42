#include "tests/support/tolerance.hpp"

namespace lissos::test {

TEST_CASE("near accepts what its two tolerances allow, and nothing else") {
  CHECK(1000.5 == near(1000, 1e-3, 0));
  CHECK_FALSE(1001.5 == near(1000, 1e-3, 0));
  CHECK(1e-10 == near(0, 0, 1e-9));
  CHECK_FALSE(1000.001 == near(1000, 0, 1e-9));
  CHECK_FALSE(NAN == near(0, 1, 1));
  CHECK_FALSE(1e300 == near(INFINITY, 1, 1));

  const nlohmann::json result = {{"bound", 2}, {"gap", nullptr}, {"text", "0"}};
  CHECK(result["bound"] == near(2, 0, 0));
  CHECK(2.5 == near(result["bound"], 0, 0.5));
  CHECK_FALSE(result["bound"] == near(3, 0, 0.5));
  CHECK_FALSE(result["gap"] == near(0, 1, 1));
  CHECK_FALSE(result["text"] == near(0, 1, 1));
  CHECK(number(result["bound"]) < 3);
}

}  // namespace lissos::test

#include "interp/base/multi_index.hpp"
#include "tests/support/catch.hpp"

namespace lissos::test {

TEST_CASE("multi-indices are graded and rank inverts the listing", "[interp]") {
  const int variables = GENERATE(0, 1, 2, 3, 7);
  const MultiIndexSet set(variables, 5);
  REQUIRE(set.size() == count_multi_indices(variables, 5));
  for (std::ptrdiff_t k = 0; k < set.size(); ++k) {
    const int degree = total_degree(set[k]);
    REQUIRE(set.rank(set[k]) == k);
    REQUIRE(k < set.size_up_to(degree));
    REQUIRE(k >= set.size_up_to(degree - 1));
  }
}

TEST_CASE("multi-index counts are binomial coefficients", "[interp]") {
  CHECK(count_multi_indices(40, 4) == 135751);
  CHECK(count_multi_indices(1, 400) == 401);
  CHECK(count_multi_indices(100000, 100000) > 1e300);
}

}  // namespace lissos::test

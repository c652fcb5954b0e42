#include "interp/base/limits.hpp"

#include "interp/base/error.hpp"
#include "interp/base/threads.hpp"
#include "tests/support/catch.hpp"

namespace lissos::test {
namespace {

/// Far more polls than fit between two checks of the limits.
void poll_for_long() {
  for (long k = 0; k < 4'000'000'000; ++k) poll_limits();
}

}  // namespace

TEST_CASE("a poll throws once a limit is reached, and then leaves time to finish", "[limits]") {
  int checks = 0, stops = 0;
  const LimitScope scope([&] { return ++checks < 3 ? LimitScope::State::within : LimitScope::State::urgent; },
                         [&] { ++stops; });
  CHECK_FALSE(must_cut_short());
  CHECK_THROWS_AS(poll_for_long(), Error);
  CHECK(checks == 3);
  while (checks == 3) poll_limits();
  CHECK(stops == 1);
}

TEST_CASE("lifted limits are not consulted", "[limits]") {
  int checks = 0;
  const LimitScope scope([&] { return ++checks, LimitScope::State::within; }, [] {});
  {
    const WithoutLimits lifted;
    must_cut_short();
  }
  CHECK(checks == 0);
  must_cut_short();
  CHECK(checks == 1);
}

TEST_CASE("a limit ends every thread of a parallel loop", "[limits]") {
  std::atomic<int> finished = 0;
  run_with_threads(2, [&] {
    const LimitScope scope([] { return LimitScope::State::urgent; }, [] {});
    CHECK_THROWS_AS(parallel_ranges(4, 1, 1e12, [&](auto, auto) { poll_for_long(), ++finished; }), Error);
  });
  CHECK(finished == 0);
}

}  // namespace lissos::test

#define CATCH_CONFIG_RUNNER
#include <cstdlib>

#include "tests/support/catch.hpp"

int main(int argc, char** argv) {
  // Keeps the tests out of the user's own table cache.
  setenv("LISSOS_CACHE", LISSOS_TEST_CACHE, 1);
  return Catch::Session().run(argc, argv);
}

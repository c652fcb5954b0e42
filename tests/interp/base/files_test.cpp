#include "interp/base/files.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "tests/support/catch.hpp"
#include "tests/support/scratch_cache.hpp"

namespace lissos::test {

TEST_CASE("a write removes the drafts of killed writers, and no other file", "[files]") {
  const ScratchCache scratch;
  const std::string dead = "result.draft-0123456789abcdef", live = "result.draft-fedcba9876543210";
  const std::vector<std::string> kept = {live, "result.draft-2", "result.draft-for-the-referees",
                                         "other.draft-0123456789abcdef"};
  scratch.write(dead, "half");
  for (const std::string& name : kept) scratch.write(name, "half");
  const int writer = open((scratch.root / live).c_str(), O_WRONLY);
  REQUIRE(flock(writer, LOCK_EX) == 0);

  write_file(scratch.root / "result", "whole");
  close(writer);
  CHECK(scratch.read("result") == "whole");
  CHECK_FALSE(std::filesystem::exists(scratch.root / dead));
  for (const std::string& name : kept) CHECK(scratch.read(name) == "half");
}

}  // namespace lissos::test

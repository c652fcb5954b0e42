#include "interp/base/platform.hpp"

#include <fmt/format.h>

#include <cmath>

#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/scratch_cache.hpp"

namespace lissos::test {

TEST_CASE("both ways of reading a double take the same texts", "[platform]") {
  using Parser = std::from_chars_result (*)(std::string_view, double&);
  const Parser parse = GENERATE(as<Parser>(), Parser(parse_number), parse_number_in_c);
  const auto check = [&](std::string_view text, std::ptrdiff_t taken, double expected, std::errc error = {}) {
    CAPTURE(text);
    double value = 7;
    const std::from_chars_result result = parse(text, value);
    CHECK(result.ptr - text.data() == taken);
    CHECK(result.ec == error);
    CHECK(value == expected);
  };
  check("-.5e1x", 5, -5);
  check("1,5", 1, 1);
  check("2e", 1, 2);
  check("0x10", 1, 0);
  check("inf", 3, HUGE_VAL);
  check(std::string_view("125", 2), 2, 12);
  check("5e-324", 6, std::numeric_limits<double>::denorm_min());
  check("1e-99999", 8, 0, std::errc::result_out_of_range);
  check("-1e99999", 8, -HUGE_VAL, std::errc::result_out_of_range);
  for (const char* text : {"", "+1", " 1", "e5", "-"}) check(text, 0, 7, std::errc::invalid_argument);
  Random random(1);
  for (int k = 0; k < 200; ++k) {
    const double value = std::ldexp(random.normal(), random.integer(-1000, 1000));
    const std::string text = fmt::format("{}", value);
    check(text, std::ssize(text), value);
  }
}

TEST_CASE("the memory limit is the least of the control groups above the process", "[platform]") {
  const ScratchCache scratch;
  CHECK(std::isinf(control_group_limit(scratch.root)));
  SECTION("a job in version 2") {
    scratch.write("proc/self/cgroup", "0::/slurm/job_7/step_0\n");
    scratch.write("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n");
    scratch.write("sys/fs/cgroup/slurm/job_7/memory.max", "3000\n");
    scratch.write("sys/fs/cgroup/slurm/job_8/memory.max", "1000\n");
    scratch.write("sys/fs/cgroup/slurm/memory.max", "9000\n");
  }
  SECTION("a job in version 1") {
    scratch.write("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:hugetlb,memory:/slurm/job:7\n0::/\n");
    scratch.write("sys/fs/cgroup/memory/slurm/job:7/memory.limit_in_bytes", "3000\n");
    scratch.write("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1000\n");
    scratch.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
  }
  SECTION("a container that sees only its own group") {
    scratch.write("proc/self/cgroup", "0::/containers/one\n");
    scratch.write("sys/fs/cgroup/memory.max", "3000\n");
  }
  CHECK(control_group_limit(scratch.root) == 3000);
}

}  // namespace lissos::test

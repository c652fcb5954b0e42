#include "solver/run/context/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace lissos {
namespace {

// Threads' stacks and BLAS's buffers take this much in any solve, and no estimate counts them.
constexpr double kUncountedBytes = 64.0 * 1024 * 1024;
// A call stops this far short of the machine's memory, so that it can still put its result together.
constexpr double kReservedShare = 0.05;
constexpr double kMostReservedBytes = kGibibyte / 2;

double page_bytes() { return static_cast<double>(sysconf(_SC_PAGESIZE)); }

double address_space_limit() {
  rlimit limit{};
  const bool limited = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  return limited ? static_cast<double>(limit.rlim_cur) : HUGE_VAL;
}

double less_reserve(double bytes) { return bytes - std::min(kReservedShare * bytes, kMostReservedBytes); }

}  // namespace

double machine_memory() {
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * page_bytes();
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (double limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  return std::min(bytes, address_space_limit());
}

std::optional<double> MemoryWatch::passed_limit(std::optional<double> budget) {
  // These are counts of pages. Those that files back can be dropped, and do not count.
  double mapped = 0, resident = 0, file_backed = 0;
  if (!(std::ifstream("/proc/self/statm") >> mapped >> resident >> file_backed)) return std::nullopt;
  const double own = (resident - file_backed) * page_bytes();
  if (!resident_at_start_) resident_at_start_ = own;
  if (!machine_) machine_ = machine_memory();
  if (budget && own - *resident_at_start_ > *budget + kUncountedBytes) return budget;
  // A call that has taken next to nothing is not the cause of a shortage.
  if (own - *resident_at_start_ <= kUncountedBytes) return std::nullopt;
  if (own > less_reserve(*machine_) || mapped * page_bytes() > less_reserve(address_space_limit()))
    return machine_;
  return std::nullopt;
}

}  // namespace lissos

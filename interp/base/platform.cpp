#include "interp/base/platform.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#ifdef __APPLE__
#include <mach/mach.h>
#include <xlocale.h>
#endif

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <clocale>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <fstream>

namespace lissos {
namespace {

double page_bytes() { return static_cast<double>(sysconf(_SC_PAGESIZE)); }

}  // namespace

#ifdef __APPLE__

long coarse_tick() { return static_cast<long>(clock_gettime_nsec_np(CLOCK_MONOTONIC_RAW_APPROX) >> 20); }

// Not every file system takes the request that also empties the device's own cache.
bool sync_file(int descriptor) { return fcntl(descriptor, F_FULLFSYNC) == 0 || fsync(descriptor) == 0; }

bool is_descriptor_folder(const std::filesystem::path& folder) { return folder == "/dev/fd"; }

std::optional<MemoryUse> memory_in_use() {
  task_vm_info_data_t info{};
  mach_msg_type_number_t count = TASK_VM_INFO_COUNT;
  if (task_info(mach_task_self(), TASK_VM_INFO, reinterpret_cast<task_info_t>(&info), &count) != KERN_SUCCESS)
    return std::nullopt;
  return MemoryUse{static_cast<double>(info.virtual_size), static_cast<double>(info.phys_footprint)};
}

#else

long coarse_tick() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
  return now.tv_nsec;
}

bool sync_file(int descriptor) { return fdatasync(descriptor) == 0; }

bool is_descriptor_folder(const std::filesystem::path& folder) {
  return folder.filename() == "fd" && folder.native().starts_with("/proc/");
}

std::optional<MemoryUse> memory_in_use() {
  double mapped = 0, resident = 0, file_backed = 0;
  if (!(std::ifstream("/proc/self/statm") >> mapped >> resident >> file_backed)) return std::nullopt;
  return MemoryUse{mapped * page_bytes(), (resident - file_backed) * page_bytes()};
}

#endif

std::string buffered_input() {
  std::string bytes;
#if defined(__GLIBC__)
  while (stdin->_IO_read_ptr < stdin->_IO_read_end) bytes += static_cast<char>(std::getc(stdin));
#elif defined(__APPLE__)
  while (stdin->_r > 0) bytes += static_cast<char>(std::getc(stdin));
#endif
  return bytes;
}

double address_space_limit() {
  rlimit limit{};
  const bool limited = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  return limited ? static_cast<double>(limit.rlim_cur) : HUGE_VAL;
}

double control_group_limit(const std::filesystem::path& root) {
  double least = HUGE_VAL;
  // A container may see only its own group, at the top, and so lack the folders of its full name.
  const auto read_upward = [&](const char* top, std::filesystem::path group, const char* file) {
    for (group = group.relative_path();; group = group.parent_path()) {
      if (double limit = 0; std::ifstream(root / top / group / file) >> limit) least = std::min(least, limit);
      if (group.empty()) return;
    }
  };
  // Each line is a number, the controllers and the group. Version 2 lists no controllers.
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string number, controllers, group; std::getline(groups, number, ':') &&
                                               std::getline(groups, controllers, ':') &&
                                               std::getline(groups, group);) {
    if (controllers.empty()) read_upward("sys/fs/cgroup", group, "memory.max");
    if (("," + controllers + ",").find(",memory,") != std::string::npos)
      read_upward("sys/fs/cgroup/memory", group, "memory.limit_in_bytes");
  }
  return least;
}

double machine_memory() {
  // Reading the groups' files takes as long as a tenth of a small solve, so their limit is kept for a second.
  static std::atomic<std::time_t> read_at = 0;
  static std::atomic<double> granted = 0;
  if (const std::time_t now = std::time(nullptr); now != read_at) {
    granted = std::min(static_cast<double>(sysconf(_SC_PHYS_PAGES)) * page_bytes(), control_group_limit());
    read_at = now;
  }
  return std::min(granted.load(), address_space_limit());
}

bool can_map(double bytes) {
  const auto size = static_cast<std::size_t>(bytes);
  void* const memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  return memory != MAP_FAILED && munmap(memory, size) == 0;
}

std::from_chars_result parse_number_in_c(std::string_view text, double& value) {
  static const locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
  // The C library would also take hexadecimal numbers, a plus sign, and spaces in front.
  const std::string own(text.substr(0, text.starts_with('+') ? 0 : text.find_first_of("xX \t\n\v\f\r")));
  char* end = nullptr;
  errno = 0;
  const double found = strtod_l(own.c_str(), &end, plain);
  if (end == own.c_str()) return {text.data(), std::errc::invalid_argument};
  value = found;
  const bool is_lost = errno == ERANGE && (found == 0 || std::isinf(found));
  return {text.data() + (end - own.c_str()), is_lost ? std::errc::result_out_of_range : std::errc()};
}

std::from_chars_result parse_number(std::string_view text, double& value) {
#ifdef __cpp_lib_to_chars
  const std::from_chars_result result = std::from_chars(text.data(), text.data() + text.size(), value);
  if (result.ec != std::errc::result_out_of_range) return result;
#endif
  return parse_number_in_c(text, value);
}

}  // namespace lissos

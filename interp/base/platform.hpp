#pragma once

#include <charconv>
#include <concepts>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

/// The library's calls that differ between Linux and macOS, or between their C++ libraries.
namespace lissos {

/// A number that changes every few milliseconds. Reading it is several times as cheap as reading the time.
long coarse_tick();

/// Returns once the file's contents are on its device. False sets errno.
bool sync_file(int descriptor);

/// Whether the entries of this canonical folder stand for a process's open files.
bool is_descriptor_folder(const std::filesystem::path& folder);

/// Takes the bytes of standard input that the host program's stdio has fetched, but not yet used.
std::string buffered_input();

/// The bytes of the process.
struct MemoryUse {
  double mapped = 0;
  /// What is resident and cannot be dropped, as the pages of files can.
  double own = 0;
};

std::optional<MemoryUse> memory_in_use();

/// These three are in bytes, and infinite where there is no limit.
double address_space_limit();
/// The least limit of the process's control groups and of those above them, as containers and Slurm set it.
/// `root` is where /proc and /sys lie.
double control_group_limit(const std::filesystem::path& root = "/");
/// The least of those two and the physical memory.
double machine_memory();

/// Whether the process could map so many more bytes now.
bool can_map(double bytes);

/// std::from_chars, which not every C++ library has for double. A double that is out of range is set all the
/// same, to an infinity or to what is left after underflow.
std::from_chars_result parse_number(std::string_view text, double& value);

template <std::integral Integer>
std::from_chars_result parse_number(std::string_view text, Integer& value) {
  return std::from_chars(text.data(), text.data() + text.size(), value);
}

/// The same through the C library, which is slower.
std::from_chars_result parse_number_in_c(std::string_view text, double& value);

}  // namespace lissos

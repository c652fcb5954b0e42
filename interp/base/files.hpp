#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <system_error>

/// Reading and writing whole files, so that a stalled pipe cannot outlast the limits and a failed write
/// cannot destroy what a file held.
namespace lissos {

/// What follows a file's name in the name of its draft.
inline constexpr std::string_view kDraftMark = ".draft-";

/// How messages name the input at this path.
std::string input_name(const std::string& path);

/// The bytes of a file, or of standard input for "-". Throws Fault::file, or Fault::too_large if there are
/// more than `most_bytes`.
std::string read_file(const std::string& path, std::size_t most_bytes);

/// Whether writing to the path adds to a stream and replaces nothing. That holds for "-", for devices and
/// pipes, and for names of open files such as /dev/stdout, even where the shell has directed them to a file.
bool is_stream(const std::filesystem::path& path);

/// Where a chain of symbolic links ends, whether or not a file is there.
std::filesystem::path link_target(const std::filesystem::path& path);

/// Writes a draft beside the target and renames it, so that a reader, or a killed writer, never leaves half a
/// file. Drafts that killed writers have left are removed. A link stays a link, and the file keeps its
/// permissions. A stream is written directly. In a file, the `further` pieces follow the text.
std::error_code replace_file(const std::filesystem::path& target, std::string_view text,
                             std::span<const std::string_view> further = {});

/// Throws Fault::file if it is already clear that write_file would fail.
void require_writable(const std::string& path);

/// replace_file for a user's path, where "-" is standard output. Throws Fault::file.
void write_file(const std::string& path, std::string_view text);

std::error_code last_system_error();

}  // namespace lissos

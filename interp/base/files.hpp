#pragma once

#include <filesystem>
#include <string_view>
#include <system_error>

namespace lissos {

/// What follows a file's name in the name of its draft.
inline constexpr std::string_view kDraftMark = ".draft-";

/// Writes a draft beside the target and renames it, so that a reader, or a killed writer, never leaves half a
/// file. A target that is no regular file, such as a pipe, is written directly.
std::error_code replace_file(const std::filesystem::path& target, std::string_view text);

/// The same for a user's path, where "-" is standard output. Throws Fault::file.
void write_file(const std::string& path, std::string_view text);

std::error_code last_system_error();

}  // namespace lissos

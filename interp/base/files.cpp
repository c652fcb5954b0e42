#include "interp/base/files.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cstdio>
#include <random>

#include "interp/base/error.hpp"

namespace lissos {
namespace {

std::error_code write_all(std::FILE* file, std::string_view text) {
  if (file == nullptr) return last_system_error();
  const bool written = std::fwrite(text.data(), 1, text.size(), file) == text.size();
  const bool closed = (file == stdout ? std::fflush(file) : std::fclose(file)) == 0;
  return written && closed ? std::error_code() : last_system_error();
}

}  // namespace

std::error_code last_system_error() { return {errno != 0 ? errno : EIO, std::generic_category()}; }

std::error_code replace_file(const std::filesystem::path& target, std::string_view text) {
  std::error_code error;
  if (std::filesystem::is_other(target, error)) return write_all(std::fopen(target.c_str(), "w"), text);
  // A link stays a link.
  std::filesystem::path real = std::filesystem::canonical(target, error);
  if (error) real = target;
  std::random_device entropy;
  const std::string draft = fmt::format("{}{}{:08x}{:08x}", real.string(), kDraftMark, entropy(), entropy());
  error = write_all(std::fopen(draft.c_str(), "wx"), text);
  if (!error) std::filesystem::rename(draft, real, error);
  if (error) std::remove(draft.c_str());
  return error;
}

void write_file(const std::string& path, std::string_view text) {
  if (const std::error_code error = path == "-" ? write_all(stdout, text) : replace_file(path, text))
    throw Error(Fault::file, fmt::format("{}: cannot be written: {}", path, error.message()));
}

}  // namespace lissos

#include "interp/points/table_cache.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <fstream>

#include "interp/base/files.hpp"
#include "interp/points/table_record.hpp"

namespace lissos {
namespace {

// A record is a quarter of a byte for each point of its curve, and its frequencies.
constexpr std::uintmax_t kLargestRecord = kLargestCurveSize / 2;
// A search's position has only the frequencies.
constexpr std::uintmax_t kLargestPosition = 1 << 20;

std::string cache_file_name(const TableKey& key) {
  return fmt::format("{}-n{}-d{}.{}", key.kind == TableKind::fast ? "fast" : "minimal", key.variables,
                     key.half_degree, key.unfinished ? "search" : "table");
}

std::optional<TableKey> key_of_file(const std::string& name) {
  const std::string stem = name.substr(0, name.find(kDraftMark));
  const std::size_t n = stem.find("-n");
  const std::size_t d = stem.find("-d");
  if (n == std::string::npos || d == std::string::npos) return std::nullopt;
  const auto number = [&](std::size_t at) {
    return static_cast<int>(std::strtol(&stem[at + 2], nullptr, 10));
  };
  const TableKey key{number(n), number(d), stem.starts_with("fast") ? TableKind::fast : TableKind::minimal,
                     stem.ends_with("search")};
  if (key.variables < 1 || key.half_degree < 1 || cache_file_name(key) != stem) return std::nullopt;
  return key;
}

}  // namespace

TableCache TableCache::standard() {
  const auto setting = [](const char* name) {
    const char* const value = std::getenv(name);
    return std::filesystem::path(value != nullptr ? value : "");
  };
  if (auto folder = setting("LISSOS_CACHE"); !folder.empty()) return TableCache(std::move(folder));
  // The XDG specification has relative paths ignored.
  if (const auto base = setting("XDG_CACHE_HOME"); base.is_absolute()) return TableCache(base / "lissos");
  const auto home = setting("HOME");
  return TableCache(home.empty() ? home : home / ".cache" / "lissos");
}

std::filesystem::path TableCache::path(const TableKey& key) const { return folder_ / cache_file_name(key); }

std::optional<std::string> TableCache::read(const TableKey& key) const {
  std::error_code error;
  const auto status = std::filesystem::status(path(key), error);
  if (folder_.empty() || !std::filesystem::exists(status)) return std::nullopt;
  if (!std::filesystem::is_regular_file(status)) throw Error(Fault::file, "it is not a regular file");
  // The size is that of the open file, which another process may replace meanwhile.
  std::ifstream file(path(key), std::ios::binary | std::ios::ate);
  if (!file && errno == ENOENT) return std::nullopt;
  if (!file) throw Error(Fault::file, last_system_error().message());
  auto size = static_cast<std::uintmax_t>(file.tellg());
  const bool has_appendix = key.unfinished && key.kind == TableKind::fast;
  if (has_appendix) size = std::min(size, kLargestPosition);
  if (size > kLargestRecord) throw Error(Fault::file, "it is larger than any table");
  std::string record(size, 0);
  if (!file.seekg(0).read(record.data(), static_cast<std::streamsize>(size))) {
    throw Error(Fault::file, last_system_error().message());
  }
  if (has_appendix) record.resize(std::min(record.size(), record.find('\n')));
  return record;
}

std::ifstream TableCache::appendix(const TableKey& key) const {
  std::ifstream file(path(key), std::ios::binary);
  file.ignore(kLargestPosition, '\n');
  return file;
}

bool TableCache::write(const TableKey& key, const std::string& record, const Observer& observer,
                       std::span<const std::string_view> appendix) const {
  if (folder_.empty()) {
    observer.warn("nothing is cached, since none of LISSOS_CACHE, XDG_CACHE_HOME and HOME is set");
    return false;
  }
  const auto is_later = [&] {
    try {
      return is_later_record(read(key).value_or(""));
    } catch (const Error&) {
      return false;
    }
  };
  if (is_later()) return false;
  std::error_code error;
  std::filesystem::create_directories(folder_, error);
  // The checksum covers what a power cut may leave.
  if (!error) error = replace_file(path(key), record + '\n', appendix);
  if (error) {
    observer.warn(fmt::format("{} could not be written: {}; set LISSOS_CACHE to a folder that can be",
                              path(key).string(), error.message()));
  }
  return !error;
}

bool TableCache::remove(const TableKey& key) const {
  bool removed = false;
  for (const auto& [other, file] : files()) {
    std::error_code error;
    if (other == key) removed = std::filesystem::remove(file, error) || removed;
    if (error)
      throw Error(Fault::file, fmt::format("{} could not be removed: {}", file.string(), error.message()));
  }
  return removed;
}

std::vector<TableKey> TableCache::keys() const {
  std::vector<TableKey> keys;
  for (const auto& [key, file] : files()) keys.push_back(key);
  std::sort(keys.begin(), keys.end());
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  return keys;
}

std::vector<std::pair<TableKey, std::filesystem::path>> TableCache::files() const {
  std::vector<std::pair<TableKey, std::filesystem::path>> found;
  std::error_code error;
  for (std::filesystem::directory_iterator it(folder_, error), end; !error && it != end;
       it.increment(error)) {
    if (const auto key = key_of_file(it->path().filename().string())) found.emplace_back(*key, it->path());
  }
  if (error && error != std::errc::no_such_file_or_directory) {
    throw Error(Fault::file,
                fmt::format("the cache {} cannot be read: {}", folder_.string(), error.message()));
  }
  return found;
}

}  // namespace lissos

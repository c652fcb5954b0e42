#pragma once

#include <filesystem>
#include <fstream>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "interp/linalg/observer.hpp"

namespace lissos {

/// Which search a table comes from.
enum class TableKind { fast, minimal };

/// Names one file of the cache.
struct TableKey {
  int variables = 0;
  int half_degree = 0;
  TableKind kind = TableKind::fast;
  bool unfinished = false;  ///< the position of a search, not a table

  auto operator<=>(const TableKey&) const = default;
};

/// A folder of one-line records. A record is replaced in one step, so any number of processes may share the
/// folder without locks: a reader sees the old record or the new one.
class TableCache {
 public:
  /// An empty path gives a cache that holds nothing.
  explicit TableCache(std::filesystem::path folder) : folder_(std::move(folder)) {}
  /// $LISSOS_CACHE, or else lissos in the XDG cache folder.
  static TableCache standard();

  const std::filesystem::path& folder() const { return folder_; }
  std::filesystem::path path(const TableKey& key) const;

  /// Nothing if there is no such file. Throws Fault::file, with the cause alone, if it cannot be read.
  std::optional<std::string> read(const TableKey& key) const;
  /// The bytes that follow the record of an unfinished fast search.
  std::ifstream appendix(const TableKey& key) const;
  /// Leaves a later release's record in place. A failure is only a warning, and gives false.
  bool write(const TableKey& key, const std::string& record, const Observer& observer,
             std::span<const std::string_view> appendix = {}) const;
  /// Removes the file, and the drafts of it that killed processes left. Throws Fault::file if it cannot.
  bool remove(const TableKey& key) const;
  /// The keys that have a file or a draft, in order. Throws Fault::file if the folder cannot be read.
  std::vector<TableKey> keys() const;

 private:
  /// The cache's own files, with their keys; the folder may hold others.
  std::vector<std::pair<TableKey, std::filesystem::path>> files() const;

  std::filesystem::path folder_;
};

}  // namespace lissos

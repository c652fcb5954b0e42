#include "interp/base/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <climits>
#include <cstdio>
#include <optional>
#include <random>
#include <utility>

#include "interp/base/error.hpp"
#include "interp/base/limits.hpp"
#include "interp/base/platform.hpp"

namespace lissos {
namespace {

namespace fs = std::filesystem;

// Linux itself gives up after this many links.
constexpr int kMostLinks = 40;
// A wait for a pipe is broken this often, in milliseconds, to look at the limits.
constexpr int kPipePatience = 20;
constexpr std::size_t kReadPiece = std::size_t{1} << 16;
constexpr std::size_t kDraftDigits = 16;
constexpr int kMostDrafts = 5;

/// Closes a file descriptor, unless it is negative.
struct OpenFile {
  explicit OpenFile(int opened) : descriptor(opened) {}
  ~OpenFile() { close(); }
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;

  /// Network file systems report a full disk only here.
  bool close() { return descriptor < 0 || ::close(std::exchange(descriptor, -1)) == 0; }

  int descriptor;
};

void wait_until_ready(int descriptor, short event) {
  pollfd wanted{descriptor, event, 0};
  int ready = 0;
  do {
    poll_limits();
    ready = poll(&wanted, 1, kPipePatience);
  } while (ready == 0 || (ready < 0 && errno == EINTR));
}

/// Whether the path is an entry of the folder where /dev/stdout and /dev/fd lead. Such an entry looks like
/// a link to the open file, but stands for the stream.
bool is_descriptor_entry(const fs::path& path) {
  std::error_code error;
  return is_descriptor_folder(fs::canonical(fs::absolute(path, error).parent_path(), error));
}

/// The descriptor of this process that the path names.
std::optional<int> own_descriptor(const fs::path& path) {
  if (path == "-") return STDOUT_FILENO;
  const fs::path target = link_target(path);
  const std::string name = target.filename();
  int number = -1;
  if (is_descriptor_entry(target)) std::from_chars(name.data(), name.data() + name.size(), number);
  struct stat named = {}, open = {};
  if (stat(target.c_str(), &named) != 0) return std::nullopt;
  // In "--certificate log >> log", replacing the file would also lose the rest of the output.
  for (const int descriptor : {number, STDOUT_FILENO, STDERR_FILENO}) {
    if (fstat(descriptor, &open) == 0 && open.st_dev == named.st_dev && open.st_ino == named.st_ino)
      return descriptor;
  }
  return std::nullopt;
}

/// With `may_block`, writes no more at a time than a pipe that is ready takes without waiting.
std::error_code write_all(int descriptor, std::string_view text, bool may_block) {
  if (descriptor < 0) return last_system_error();
  while (!text.empty()) {
    if (may_block) wait_until_ready(descriptor, POLLOUT);
    const ssize_t count = write(descriptor, text.data(),
                                may_block ? std::min<std::size_t>(text.size(), PIPE_BUF) : text.size());
    if (count < 0 && errno != EINTR && errno != EAGAIN) return last_system_error();
    text.remove_prefix(std::max<ssize_t>(count, 0));
  }
  return {};
}

std::error_code write_stream(const fs::path& path, std::string_view text) {
  if (const std::optional<int> descriptor = own_descriptor(path)) {
    // What the host program has printed so far comes first.
    if (*descriptor == STDOUT_FILENO) std::fflush(stdout);
    return write_all(*descriptor, text, true);
  }
  // A named pipe cannot be opened until it has a reader.
  const auto open_now = [&path] { return open(path.c_str(), O_WRONLY | O_APPEND | O_NONBLOCK | O_CLOEXEC); };
  OpenFile file(open_now());
  for (std::error_code error; file.descriptor < 0 && errno == ENXIO && fs::is_fifo(path, error);) {
    poll_limits();
    poll(nullptr, 0, kPipePatience);
    file.descriptor = open_now();
  }
  return write_all(file.descriptor, text, true);
}

/// A writer holds a lock on its draft, which the system lifts however the writer ends.
void remove_dead_drafts(const fs::path& target) {
  const std::string prefix = target.filename().string() + std::string(kDraftMark);
  std::error_code error;
  for (fs::directory_iterator entry(target.parent_path() / ".", error), end; !error && entry != end;
       entry.increment(error)) {
    const std::string name = entry->path().filename();
    if (!name.starts_with(prefix) || name.size() != prefix.size() + kDraftDigits ||
        name.find_first_not_of("0123456789abcdef", prefix.size()) != std::string::npos)
      continue;
    const OpenFile draft(open(entry->path().c_str(), O_WRONLY | O_NONBLOCK | O_NOFOLLOW | O_CLOEXEC));
    if (draft.descriptor >= 0 && flock(draft.descriptor, LOCK_EX | LOCK_NB) == 0)
      unlink(entry->path().c_str());
  }
}

/// `old` describes the file that is replaced, if there is one.
std::error_code write_through_draft(const fs::path& target, const struct stat* old, std::string_view text,
                                    std::span<const std::string_view> further) {
  std::random_device entropy;
  const std::string draft =
      fmt::format("{}{}{:0{}x}", target.string(), kDraftMark,
                  std::uniform_int_distribution<std::uint64_t>()(entropy), kDraftDigits);
  const mode_t mode = old != nullptr ? old->st_mode & 0777 : 0666;
  OpenFile file(open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode));
  if (file.descriptor < 0) return last_system_error();
  // The lock must outlast the closing. On a file system without locks, no draft is ever taken for dead.
  const OpenFile lock(fcntl(file.descriptor, F_DUPFD_CLOEXEC, 0));
  flock(lock.descriptor, LOCK_EX | LOCK_NB);
  // The umask has narrowed the old permissions. Some file systems have none, so a failure does not matter.
  if (old != nullptr) fchmod(file.descriptor, mode);
  std::error_code error = write_all(file.descriptor, text, false);
  for (const std::string_view piece : further)
    error = error ? error : write_all(file.descriptor, piece, false);
  // Otherwise a crash soon after the renaming could leave neither the old contents nor the new.
  if (!error && old != nullptr && !sync_file(file.descriptor) && errno != EINVAL) error = last_system_error();
  if (!error && !file.close()) error = last_system_error();
  if (!error) fs::rename(draft, target, error);
  if (error) std::remove(draft.c_str());
  return error;
}

[[noreturn]] void refuse_writing(const std::string& path, std::error_code error) {
  throw Error(Fault::file, fmt::format("{} could not be written: {}", path, error.message()));
}

}  // namespace

std::error_code last_system_error() { return {errno != 0 ? errno : EIO, std::generic_category()}; }

std::string input_name(const std::string& path) { return path == "-" ? "<stdin>" : path; }

std::string read_file(const std::string& path, std::size_t most_bytes) {
  const auto refuse = [&path] {
    throw Error(Fault::file,
                fmt::format("{}: cannot be read: {}", input_name(path), last_system_error().message()));
  };
  const auto require_size = [&](std::size_t size) {
    if (size <= most_bytes) return;
    throw Error(Fault::too_large, fmt::format("{}: is larger than the limit of {:.3g} GiB", input_name(path),
                                              static_cast<double>(most_bytes) / (1 << 30)));
  };
  // Without O_NONBLOCK, opening a named pipe would wait for a writer.
  const OpenFile opened(path == "-" ? -1 : open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  const int descriptor = path == "-" ? STDIN_FILENO : opened.descriptor;
  struct stat status = {};
  if (descriptor < 0 || fstat(descriptor, &status) != 0) refuse();
  std::string bytes = path == "-" ? buffered_input() : "";
  if (S_ISREG(status.st_mode)) {
    require_size(status.st_size);
    bytes.reserve(status.st_size);
  }
  std::string piece(kReadPiece, '\0');
  while (true) {
    wait_until_ready(descriptor, POLLIN);
    const ssize_t count = read(descriptor, piece.data(), piece.size());
    if (count == 0) return bytes;
    if (count < 0 && errno != EINTR && errno != EAGAIN) refuse();
    if (count < 0) continue;
    require_size(bytes.size() + count);
    bytes.append(piece, 0, count);
  }
}

fs::path link_target(const fs::path& path) {
  fs::path target = path;
  std::error_code error;
  for (int k = 0; k < kMostLinks && fs::is_symlink(target, error) && !is_descriptor_entry(target); ++k)
    target = target.parent_path() / fs::read_symlink(target, error);
  return target;
}

bool is_stream(const fs::path& path) {
  std::error_code absent;
  return own_descriptor(path) || fs::is_other(path, absent) || is_descriptor_entry(link_target(path));
}

std::error_code replace_file(const fs::path& target, std::string_view text,
                             std::span<const std::string_view> further) {
  if (is_stream(target)) return write_stream(target, text);
  const fs::path real = link_target(target);
  struct stat old = {};
  const bool replaces = stat(real.c_str(), &old) == 0;
  if (!replaces && errno != ENOENT) return last_system_error();
  remove_dead_drafts(real);
  const auto write = [&] { return write_through_draft(real, replaces ? &old : nullptr, text, further); };
  std::error_code error = write();
  // Another writer may take a draft for dead, in the moment before it is locked or from another machine.
  for (int k = 1; k < kMostDrafts && error == std::errc::no_such_file_or_directory; ++k) error = write();
  return error;
}

void require_writable(const std::string& path) {
  if (const std::optional<int> descriptor = own_descriptor(path)) {
    if ((fcntl(*descriptor, F_GETFL) & O_ACCMODE) != O_RDONLY) return;
    throw Error(Fault::file, path + " could not be written: it is open for reading only");
  }
  if (path.empty()) throw Error(Fault::file, "the name of the file to write is empty");
  std::error_code absent;
  if (fs::is_directory(path, absent)) refuse_writing(path, std::make_error_code(std::errc::is_a_directory));
  // Renaming ignores the file's own permissions, but its owner has set them for a reason.
  if (access(path.c_str(), W_OK) != 0 && errno != ENOENT) refuse_writing(path, last_system_error());
  const fs::path folder = link_target(path).parent_path() / ".";
  if (!is_stream(path) && access(folder.c_str(), W_OK | X_OK) != 0) refuse_writing(path, last_system_error());
}

void write_file(const std::string& path, std::string_view text) {
  require_writable(path);
  if (const std::error_code error = replace_file(path, text)) refuse_writing(path, error);
}

}  // namespace lissos

#include "solver/formats/gzip.hpp"

#include <fmt/format.h>

// zlib then takes its input as const.
#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <memory>
#include <new>

#include "interp/base/error.hpp"
#include "interp/base/limits.hpp"

namespace lissos {
namespace {

// The largest window, to which zlib's manual adds 16 to ask for gzip's header and checksum.
constexpr int kGzipWindow = MAX_WBITS + 16;
constexpr int kDefaultMemoryLevel = 8;
// zlib counts in 32 bits, so data pass in pieces. One of this size stays in the cache.
constexpr std::size_t kZlibPiece = std::size_t{1} << 17;

using StreamCloser = std::unique_ptr<z_stream, int (*)(z_streamp)>;

/// Calls `step`, which is inflate or deflate, on the next piece of `input`. Removes what it has used from
/// `input`, passes what it has made to `take`, and returns its code.
template <class Step, class Take>
int advance_stream(z_stream& stream, std::string_view& input, std::string& buffer, Step step, Take take) {
  poll_limits();
  const std::size_t offered = std::min(input.size(), kZlibPiece);
  stream.next_in = reinterpret_cast<const Bytef*>(input.data());
  stream.avail_in = offered;
  stream.next_out = reinterpret_cast<Bytef*>(buffer.data());
  stream.avail_out = buffer.size();
  const int code = step(offered == input.size());
  input.remove_prefix(offered - stream.avail_in);
  take(std::string_view(buffer).substr(0, buffer.size() - stream.avail_out));
  return code;
}

/// Passes the unpacked bytes to `take`, piece by piece.
template <class Take>
void inflate_members(const std::string& name, std::string_view packed, Take take) {
  z_stream stream{};
  if (inflateInit2(&stream, kGzipWindow) != Z_OK) throw std::bad_alloc();
  const StreamCloser closer(&stream, inflateEnd);
  std::string buffer(kZlibPiece, '\0');
  std::string_view rest = packed;
  const auto refuse = [&](std::string_view cause) {
    throw Error(Fault::input, fmt::format("{}: at byte {}: {}", name, packed.size() - rest.size(), cause));
  };
  const auto step = [&stream](bool /*last*/) { return inflate(&stream, Z_NO_FLUSH); };
  while (true) {
    const int code = advance_stream(stream, rest, buffer, step, take);
    if (code == Z_OK) continue;
    if (code == Z_MEM_ERROR) throw std::bad_alloc();
    // This code says that no progress was possible. There was room for output, so the input has run out.
    if (code == Z_BUF_ERROR) refuse("the gzip data end too early; the file is truncated");
    if (code != Z_STREAM_END)
      refuse(
          fmt::format("the gzip data are damaged ({})", stream.msg != nullptr ? stream.msg : zError(code)));
    // Like gzip itself, accept the zeros with which archivers pad a file.
    if (rest.find_first_not_of('\0') == std::string_view::npos) return;
    if (!is_gzip(rest)) refuse("other bytes follow the gzip data");
    inflateReset(&stream);
  }
}

}  // namespace

bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1f\x8b"); }

std::string gunzip(const std::string& name, std::string_view packed, std::size_t most_bytes) {
  // The size in gzip's trailer is only that of the last member, modulo 2^32. So a first pass counts.
  std::size_t size = 0;
  inflate_members(name, packed, [&](std::string_view piece) {
    size += piece.size();
    if (size <= most_bytes) return;
    throw Error(Fault::too_large, fmt::format("{}: unpacks to more than the limit of {:.3g} GiB", name,
                                              static_cast<double>(most_bytes) / (1 << 30)));
  });
  std::string contents;
  contents.reserve(size);
  inflate_members(name, packed, [&](std::string_view piece) { contents += piece; });
  return contents;
}

std::string gzip(std::string_view text) {
  z_stream stream{};
  if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, kGzipWindow, kDefaultMemoryLevel,
                   Z_DEFAULT_STRATEGY) != Z_OK)
    throw std::bad_alloc();
  const StreamCloser closer(&stream, deflateEnd);
  std::string packed, buffer(kZlibPiece, '\0');
  const auto step = [&stream](bool last) { return deflate(&stream, last ? Z_FINISH : Z_NO_FLUSH); };
  int code = Z_OK;
  while (code == Z_OK)
    code = advance_stream(stream, text, buffer, step, [&](std::string_view piece) { packed += piece; });
  if (code != Z_STREAM_END) throw Error(Fault::internal, fmt::format("zlib failed: {}", zError(code)));
  return packed;
}

}  // namespace lissos

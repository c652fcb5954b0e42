#include "solver/formats/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "interp/base/error.hpp"
#include "interp/base/files.hpp"
#include "interp/base/limits.hpp"
#include "solver/formats/gzip.hpp"
#include "solver/formats/limits.hpp"

namespace lissos {
namespace {

// Bytes of a long line that an error shows on each side of the fault.
constexpr std::size_t kExcerptReach = 50;
// Plain text is copied in pieces of this size, between which the limits are polled.
constexpr std::size_t kPlainPiece = std::size_t{1} << 20;
constexpr char32_t kByteOrderMark = 0xFEFF;
constexpr char32_t kReplacement = 0xFFFD;

bool is_continuation(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) == 0x80; }
bool is_surrogate(char32_t c) { return c >= 0xD800 && c < 0xE000; }

std::size_t count_characters(std::string_view text) {
  return text.size() - std::ranges::count_if(text, is_continuation);
}

void append_utf8(std::string& text, char32_t c) {
  if (c < 0x80) return text.push_back(static_cast<char>(c));
  const int extra = c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
  text.push_back(static_cast<char>((0xFF80 >> extra) | (c >> (6 * extra))));
  for (int k = extra - 1; k >= 0; --k) text.push_back(static_cast<char>(0x80 | ((c >> (6 * k)) & 0x3F)));
}

struct Encoding {
  std::size_t unit = 1;
  bool big_endian = false;

  char32_t unit_at(std::string_view bytes, std::size_t offset) const {
    char32_t value = 0;
    for (std::size_t k = 0; k < unit; ++k) {
      value = value << 8 | static_cast<unsigned char>(bytes[offset + (big_endian ? k : unit - 1 - k)]);
    }
    return value;
  }

  CodePoint first(std::string_view bytes) const {
    if (bytes.size() < unit) return {kReplacement, bytes.size()};
    const char32_t value = unit_at(bytes, 0);
    if (unit == 1) {
      const CodePoint point = first_code_point(bytes);
      return point.bytes > 0 ? point : CodePoint{value, 1};
    }
    if (unit == 2 && (value & 0xFC00) == 0xD800 && bytes.size() >= 4 &&
        (unit_at(bytes, 2) & 0xFC00) == 0xDC00) {
      return {0x10000 + ((value & 0x3FF) << 10 | (unit_at(bytes, 2) & 0x3FF)), 4};
    }
    return {is_surrogate(value) || value > 0x10FFFF ? kReplacement : value, unit};
  }
};

/// Every format begins with an ASCII character or a byte-order mark, which gives a wide encoding away.
Encoding detect_encoding(std::string_view bytes) {
  for (const Encoding wide : {Encoding{4, false}, Encoding{4, true}, Encoding{2, false}, Encoding{2, true}}) {
    if (bytes.size() < wide.unit) continue;
    const char32_t first = wide.unit_at(bytes, 0);
    if (first == kByteOrderMark || (first > 0 && first < 0x80)) return wide;
  }
  return {};
}

/// Names an archive or a compression that is not read, by its signature.
void refuse_packed(const std::string& name, std::string_view bytes) {
  using namespace std::string_view_literals;
  struct Signature {
    std::size_t offset;
    std::string_view bytes;
    const char* kind;
  };
  constexpr Signature kSignatures[] = {
      {0, "PK\x03\x04", "a zip archive"},      {257, "ustar\0"sv, "a tar archive"},
      {257, "ustar  \0"sv, "a tar archive"},   {4, "1AY&SY", "packed with bzip2"},
      {0, "\xFD\x37zXZ", "packed with xz"},    {0, "\x28\xB5\x2F\xFD", "packed with zstd"},
      {0, "\x1F\x9D", "packed with compress"}, {0, "\x1F\x8B", "packed twice with gzip"}};
  for (const Signature& signature : kSignatures) {
    if (!bytes.substr(std::min(signature.offset, bytes.size())).starts_with(signature.bytes)) continue;
    throw Error(Fault::input,
                fmt::format("{}: is {}, not a text file; unpack it first", name, signature.kind));
  }
}

/// The length of the leading bytes that decoding would leave as they are.
std::size_t plain_length(std::string_view bytes) {
  const auto is_plain = [](char c) { return (c >= ' ' && c < 0x7F) || c == '\n' || c == '\t'; };
  return std::ranges::find_if_not(bytes, is_plain) - bytes.begin();
}

}  // namespace

CodePoint first_code_point(std::string_view text) {
  if (text.empty()) return {0, 0};
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1};
  const std::size_t bytes = lead < 0xC0 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : lead < 0xF8 ? 4 : 0;
  if (bytes == 0 || text.size() < bytes) return {0, 0};
  char32_t value = lead & (0x7F >> bytes);
  for (std::size_t k = 1; k < bytes; ++k) {
    if (!is_continuation(text[k])) return {0, 0};
    value = value << 6 | (text[k] & 0x3F);
  }
  constexpr std::array<char32_t, 5> kLeast = {0, 0, 0x80, 0x800, 0x10000};
  if (value < kLeast[bytes] || value > 0x10FFFF || is_surrogate(value)) return {0, 0};
  return {value, bytes};
}

std::string Source::message(std::size_t offset, const std::string& cause) const {
  const std::string_view all = text;
  offset = std::min(offset, all.size());
  const std::size_t line_start = all.substr(0, offset).rfind('\n') + 1;
  const std::size_t line_end = std::min(all.find('\n', offset), all.size());
  std::size_t from = std::max(line_start, offset - std::min(offset, kExcerptReach));
  std::size_t to = std::min(line_end, offset + kExcerptReach);
  while (from < offset && is_continuation(all[from])) ++from;
  while (to < line_end && is_continuation(all[to])) ++to;

  // Control characters could command the terminal that shows the message.
  std::string excerpt;
  for (std::string_view rest = all.substr(from, to - from); !rest.empty();) {
    const CodePoint c = Encoding{}.first(rest);
    append_utf8(excerpt, c.value < 0x20 || (c.value >= 0x7F && c.value < 0xA0) ? U' ' : c.value);
    rest.remove_prefix(c.bytes);
  }
  return fmt::format("{}:{}:{}: {}\n  {}\n  {:>{}}", name,
                     1 + std::ranges::count(all.substr(0, offset), '\n'),
                     1 + count_characters(all.substr(line_start, offset - line_start)), cause, excerpt, '^',
                     1 + count_characters(all.substr(from, offset - from)));
}

void Source::fail(std::size_t offset, const std::string& cause) const {
  throw Error(Fault::input, message(offset, cause));
}

bool Source::has_extension(std::string_view upper_case_extension) const {
  std::string stem = upper_case(name);
  if (stem.ends_with(".GZ")) stem.resize(stem.size() - 3);
  return stem.ends_with(upper_case_extension);
}

Source decode_source(std::string name, std::string_view bytes) {
  std::string unpacked;
  if (is_gzip(bytes)) {
    unpacked = gunzip(name, bytes, limits::kFileBytes);
    bytes = unpacked;
  }
  refuse_packed(name, bytes);
  Source source{std::move(name), {}};
  source.text.reserve(bytes.size());
  const Encoding encoding = detect_encoding(bytes);
  char32_t previous = 0;
  while (!bytes.empty()) {
    poll_limits();
    if (encoding.unit == 1 && previous != '\r') {
      const std::size_t plain = plain_length(bytes.substr(0, kPlainPiece));
      source.text += bytes.substr(0, plain);
      bytes.remove_prefix(plain);
      if (bytes.empty()) break;
    }
    const auto [c, size] = encoding.first(bytes);
    bytes.remove_prefix(size);
    if (c == 0) source.fail(source.text.size(), "a zero byte: this is not a text file");
    // Joined files have a byte-order mark in the middle, and DOS ends a file with Ctrl-Z.
    const bool skipped =
        c == kByteOrderMark || (c == '\n' && previous == '\r') || (c == 0x1A && bytes.empty());
    if (!skipped) append_utf8(source.text, c == '\r' || c == 0x2028 || c == 0x2029 ? U'\n' : c);
    previous = c;
  }
  return source;
}

Source read_source(const std::string& path) {
  return decode_source(input_name(path), read_file(path, limits::kFileBytes));
}

std::string upper_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return result;
}

}  // namespace lissos

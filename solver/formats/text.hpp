#pragma once

#include <cstddef>
#include <string>
#include <string_view>

/// The one way from a user's bytes to text. Compression, encodings and line endings end here, so that no
/// reader has to know of them.
namespace lissos {

/// A user's text, decoded: UTF-8, no byte-order mark, and '\n' for every line ending.
struct Source {
  std::string name;
  std::string text;

  /// "name:line:column: cause", then the line with a caret under the byte at `offset`.
  std::string message(std::size_t offset, const std::string& cause) const;
  /// Throws that message as Fault::input.
  [[noreturn]] void fail(std::size_t offset, const std::string& cause) const;
  /// Whether the name ends in this extension, such as ".DAT", in any letter case and before any ".gz".
  bool has_extension(std::string_view upper_case_extension) const;
};

/// Takes UTF-8, UTF-16 and UTF-32, with or without a byte-order mark, and plain or in gzip. Bytes that are
/// not UTF-8 are read as Latin-1: an older code page can then spoil a comment, or give an error, but not
/// change a number.
Source decode_source(std::string name, std::string_view bytes);

/// Reads and decodes a file, or standard input for "-".
Source read_source(const std::string& path);

struct CodePoint {
  char32_t value;
  std::size_t bytes;  ///< 0 if the text does not begin with valid UTF-8
};

CodePoint first_code_point(std::string_view text);

/// Changes ASCII letters only, whatever the locale.
std::string upper_case(std::string_view text);

}  // namespace lissos

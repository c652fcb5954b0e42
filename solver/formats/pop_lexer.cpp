#include "solver/formats/pop_lexer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "interp/base/limits.hpp"
#include "solver/formats/limits.hpp"

namespace lissos {
namespace {

// A habit shows in the first few warnings, and finding the line of each takes a pass over the text.
constexpr int kMostWarnings = 5;
constexpr std::u32string_view kSuperscripts = U"⁰¹²³⁴⁵⁶⁷⁸⁹";
constexpr char32_t kSuperscriptMinus = U'⁻';

/// Longer spellings come before their beginnings.
constexpr auto kOperatorSpellings = std::to_array<std::pair<std::string_view, Token::Kind>>({
    {"+", Token::plus},          {"-", Token::minus},     {"**", Token::caret},   {"*", Token::times},
    {"^", Token::caret},         {"(", Token::open},      {")", Token::close},    {"/", Token::divide},
    {",", Token::comma},         {";", Token::semicolon}, {":", Token::colon},    {"[", Token::open_bracket},
    {"]", Token::close_bracket}, {"<=", Token::at_most},  {"=<", Token::at_most}, {">=", Token::at_least},
    {"=>", Token::at_least},     {"==", Token::equals},   {"=", Token::equals},   {"−", Token::minus},
    {"–", Token::minus},         {"‐", Token::minus},     {"‑", Token::minus},    {"×", Token::times},
    {"·", Token::times},         {"⋅", Token::times},     {"∗", Token::times},    {"÷", Token::divide},
    {"≤", Token::at_most},       {"⩽", Token::at_most},   {"≦", Token::at_most},  {"⪯", Token::at_most},
    {"..", Token::range},        {"≥", Token::at_least},  {"⩾", Token::at_least}, {"≧", Token::at_least},
    {"⪰", Token::at_least},
});

bool is_decimal_digit(char32_t c) { return c >= '0' && c <= '9'; }

bool is_pop_blank(char32_t c) {
  return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == 0xA0 || (c >= 0x2000 && c <= 0x200B) ||
         c == 0x202F || c == 0x3000;
}

/// Letters of any script. Punctuation, symbols and emoji have blocks of their own.
bool begins_name(char32_t c) {
  if (c < 0x80) return c == '_' || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
  return c == U'µ' || (c >= 0xC0 && c < 0x2000 && c != U'×' && c != U'÷') || (c >= 0x3040 && c < 0xD800) ||
         (c >= 0x1D400 && c < 0x1D7CE);
}

bool continues_name(char32_t c) {
  return begins_name(c) || is_decimal_digit(c) || (c >= 0x2080 && c <= 0x209C);
}

std::size_t name_length(std::string_view text) {
  std::size_t size = 0;
  for (CodePoint c = first_code_point(text); size == 0 ? begins_name(c.value) : continues_name(c.value);
       c = first_code_point(text.substr(size))) {
    size += c.bytes;
  }
  return size;
}

}  // namespace

bool is_pop_name(std::string_view text) { return !text.empty() && name_length(text) == text.size(); }

bool Token::is(std::string_view lowercase_word) const {
  return kind == name && std::ranges::equal(text, lowercase_word, [](char a, char b) {
           return (a >= 'A' && a <= 'Z' ? a - 'A' + 'a' : a) == b;
         });
}

PopLexer::PopLexer(const Source& source, const Warn& warn) : source_(source), warn_(warn) { scan(); }

std::string_view PopLexer::name_at(std::size_t offset) const {
  const std::string_view rest = text_from(offset);
  return rest.substr(0, name_length(rest));
}

void PopLexer::warn(std::size_t offset, const std::string& cause) {
  if (!warn_ || ++warnings_ > kMostWarnings + 1) return;
  warn_(warnings_ <= kMostWarnings ? source_.message(offset, cause)
                                   : source_.name + ": further warnings are not shown");
}

std::size_t PopLexer::gap() const {
  if (current_.starts_line) return 0;
  const std::string_view blanks = text_from(last_end_).substr(0, current_.offset - last_end_);
  return blanks.size() + std::ranges::count(blanks, '\t');
}

Token PopLexer::take() {
  poll_limits();
  last_kind_ = current_.kind;
  Token taken = std::move(current_);
  last_end_ = position_;
  current_ = {};
  current_.starts_line = false;
  scan();
  return taken;
}

bool PopLexer::accept(Token::Kind kind) {
  if (current_.kind != kind) return false;
  take();
  return true;
}

Token PopLexer::expect(Token::Kind kind, std::string_view what) {
  if (current_.kind != kind) fail_expecting(what);
  return take();
}

void PopLexer::fail_at_line_end(std::string_view what) const {
  fail(last_end_,
       fmt::format("expected {}, but the {} ends", what, current_.kind == Token::end ? "text" : "line"));
}

void PopLexer::fail_expecting(std::string_view what, std::string_view hint) const {
  if (current_.kind == Token::end) fail_at_line_end(what);
  const std::string& text = source_.text;
  const bool decimal_comma = current_.kind == Token::comma && current_.offset > 0 &&
                             is_decimal_digit(text[current_.offset - 1]) && is_decimal_digit(text[position_]);
  fail(current_.offset,
       fmt::format("expected {}, but found '{:.40}'{}", what, current_.text,
                   decimal_comma ? "; numbers take a decimal point and no separators" : hint));
}

void PopLexer::skip_blanks() {
  for (CodePoint c = here(); c.bytes > 0; c = here()) {
    poll_limits();
    if (c.value == '#') {
      position_ = std::min(source_.text.find('\n', position_), source_.text.size());
      continue;
    }
    if (c.value == '\n') {
      ++line_;
      current_.starts_line = true;
    } else if (!is_pop_blank(c.value)) {
      return;
    }
    position_ += c.bytes;
  }
}

void PopLexer::scan() {
  skip_blanks();
  current_.offset = position_;
  current_.line = line_;
  const std::string_view rest = std::string_view(source_.text).substr(position_);
  const char32_t c = here().value;
  if (rest.empty()) {
    current_.starts_line = true;
  } else if (is_decimal_digit(c) || (c == '.' && rest.size() > 1 && is_decimal_digit(rest[1]))) {
    scan_number();
  } else if (begins_name(c)) {
    current_.kind = Token::name;
    position_ += rest.starts_with("s.t.") || rest.starts_with("S.T.") ? 4 : name_length(rest);
  } else if (c == kSuperscriptMinus || kSuperscripts.find(c) != std::u32string_view::npos) {
    scan_superscript();
  } else {
    scan_operator();
  }
  current_.text = rest.substr(0, position_ - current_.offset);
}

void PopLexer::scan_number() {
  const std::string& text = source_.text;
  std::string digits;
  const auto take_digits = [&] {
    const std::size_t first = position_;
    while (is_decimal_digit(text[position_])) digits += text[position_++];
    return static_cast<long>(position_ - first);
  };
  take_digits();
  long exponent = 0;
  // In 2..6 the points belong to the range.
  const auto at_point = [&] { return text[position_] == '.' && text[position_ + 1] != '.'; };
  if (at_point()) {
    ++position_;
    exponent = -take_digits();
  }
  if (digits.size() > limits::kDigits)
    fail(current_.offset, fmt::format("a number has more than {} digits", limits::kDigits));
  if (text[position_] == 'e' || text[position_] == 'E') {
    const std::string_view after = std::string_view(text).substr(position_ + 1);
    const std::size_t minus = after.starts_with('-') ? 1 : after.starts_with("−") ? 3 : 0;
    std::size_t end = position_ + 1 + (after.starts_with('+') ? 1 : minus);
    long written = 0;
    for (; is_decimal_digit(text[end]); position_ = ++end) {
      written = 10 * written + (text[end] - '0');
      if (written > limits::kDecimalExponent) {
        fail(current_.offset, fmt::format("a number's exponent is beyond {}", limits::kDecimalExponent));
      }
    }
    exponent += minus > 0 ? -written : written;
  }
  if (at_point()) fail(position_, "a number has a second decimal point, or one in its exponent");
  current_.kind = Token::number;
  mpz_set_str(mpq_numref(current_.value.backend().data()), digits.c_str(), 10);
  if (exponent > 0) current_.value *= power(10, exponent);
  if (exponent < 0) current_.value /= power(10, -exponent);
}

void PopLexer::scan_superscript() {
  const bool negative = here().value == kSuperscriptMinus;
  if (negative) position_ += here().bytes;
  const std::size_t first = position_;
  for (std::size_t digit = 0; (digit = kSuperscripts.find(here().value)) != std::u32string_view::npos;) {
    current_.value = 10 * current_.value + digit;
    if (current_.value > limits::kDegree)
      fail(first, fmt::format("an exponent is beyond {}", limits::kDegree));
    position_ += here().bytes;
  }
  if (position_ == first) fail(current_.offset, "a superscript minus has no digits after it");
  if (negative) current_.value = -current_.value;
  current_.kind = Token::superscript;
}

void PopLexer::scan_operator() {
  const std::string_view rest = std::string_view(source_.text).substr(position_);
  for (const auto& [spelling, kind] : kOperatorSpellings) {
    if (!rest.starts_with(spelling)) continue;
    current_.kind = kind;
    position_ += spelling.size();
    return;
  }
  const CodePoint c = here();
  if (c.value == '<' || c.value == '>') {
    fail(position_, fmt::format("a strict inequality has no certificate; write '{}='", rest[0]));
  }
  const bool printable = c.value > 0x20 && (c.value < 0x7F || c.value > 0xA0);
  fail(position_, fmt::format("unexpected character {}U+{:04X}{}",
                              printable ? fmt::format("'{}' ", rest.substr(0, c.bytes)) : "",
                              static_cast<unsigned>(c.value),
                              c.value >= 0x80 && c.value < 0xA0 ? "; save the file as UTF-8" : ""));
}

}  // namespace lissos

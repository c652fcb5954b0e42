#include "solver/formats/fields.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "interp/base/platform.hpp"

namespace lissos {
namespace {

constexpr std::string_view kUnicodeMinus = "\u2212";
// Larger data could overflow in the products that any solver forms.
constexpr double kLargestDatum = 1e150;

/// The field as parse_number wants it: no plus sign, an ASCII minus, and e for Fortran's d.
std::string plain_number(std::string_view field) {
  if (field.starts_with('+') && !field.starts_with("+-")) field.remove_prefix(1);
  std::string text;
  while (!field.empty()) {
    const bool minus = field.starts_with(kUnicodeMinus);
    text += minus ? '-' : field[0] == 'd' || field[0] == 'D' ? 'e' : field[0];
    field.remove_prefix(minus ? kUnicodeMinus.size() : 1);
  }
  return text;
}

}  // namespace

std::size_t Fields::separator_at(std::size_t offset) const {
  const char c = source_.text[offset];
  if (c == ' ' || c == '\t' || c == '\f' || separators_.find(c) != std::string_view::npos) return 1;
  return source_.text.compare(offset, 2, "\u00A0") == 0 ? 2 : 0;
}

bool Fields::next_line() {
  while (next_line_ < source_.text.size()) {
    poll_limits();
    position_ = next_line_;
    line_end_ = std::min(source_.text.find('\n', position_), source_.text.size());
    next_line_ = line_end_ + 1;
    if (!at_line_end()) return true;
  }
  field_ = position_ = line_end_;
  return false;
}

void Fields::require_line(std::string_view what) {
  if (!next_line()) fail(fmt::format("the file ends where {} is expected", what));
}

bool Fields::at_line_end() {
  while (position_ < line_end_ && separator_at(position_) > 0) position_ += separator_at(position_);
  field_ = position_;
  return position_ == line_end_ || comments_.find(source_.text[position_]) != std::string_view::npos;
}

void Fields::end_line() {
  if (at_line_end()) return;
  const bool comma = source_.text[field_ - 1] == ',';
  fail(comma ? "the line has too many fields; the decimal mark is a point, not a comma"
             : "the line has too many fields");
}

std::string_view Fields::peek() {
  if (at_line_end()) return {};
  std::size_t end = position_;
  while (end < line_end_ && separator_at(end) == 0) ++end;
  return std::string_view(source_.text).substr(position_, end - position_);
}

std::string_view Fields::word(std::string_view what) {
  poll_limits();
  const std::string_view field = peek();
  if (field.empty()) fail(fmt::format("the line ends where {} is expected", what));
  position_ += field.size();
  return field;
}

Index Fields::integer(std::string_view what, Index least, Index most) {
  const double value = number(what);
  if (value != std::floor(value)) fail(fmt::format("{} must be a whole number", what));
  if (least > most) fail(fmt::format("{} is given, but the problem declares none", what));
  if (value < static_cast<double>(least) || value > static_cast<double>(most))
    fail(fmt::format("{} must be from {} to {}", what, least, most));
  return static_cast<Index>(value);
}

double Fields::number(std::string_view what) {
  const std::string text = plain_number(word(what));
  double value = 0;
  // A number that is too small for a double is 0.
  const auto [end, error] = parse_number(text, value);
  if (end != text.data() + text.size() || error == std::errc::invalid_argument || std::isnan(value)) {
    const bool comma = end != text.data() + text.size() && *end == ',';
    fail(fmt::format("{} is expected, and this is not a number{}", what,
                     comma ? "; the decimal mark is a point" : ""));
  }
  if (std::abs(value) > kLargestDatum)
    fail(fmt::format("{} is out of range: the limit is {}", what, kLargestDatum));
  return value;
}

void ListedEntries::refuse_repeats(const Source& source) {
  std::ranges::sort(entries_, [](const Entry& a, const Entry& b) {
    poll_limits();
    return std::tie(a.column, a.row, a.place) < std::tie(b.column, b.row, b.place);
  });
  const auto repeat =
      std::ranges::adjacent_find(entries_, {}, [](const Entry& e) { return std::pair(e.column, e.row); });
  if (repeat == entries_.end()) return;
  const auto line = 1 + std::count(source.text.begin(), source.text.begin() + repeat->place, '\n');
  source.fail(repeat[1].place,
              fmt::format("this entry, or its mirror image, was already given on line {}", line));
}

}  // namespace lissos

#include "solver/formats/json_tree.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <nlohmann/json.hpp>
#include <set>
#include <sstream>

#include "interp/base/limits.hpp"
#include "solver/formats/limits.hpp"

namespace lissos {
namespace {

// A certificate's fractions may be this many times as long as a number in a problem.
constexpr std::size_t kFractionLength = 100;

constexpr std::string_view kJsonSeparators = " \t\n,:]}";
/// What people write and JSON forbids, all of which the parser would call an invalid literal.
constexpr std::pair<std::string_view, std::string_view> kJsonMistakes[] = {
    {"//", "comments are not allowed"},  {"/*", "comments are not allowed"},
    {"#", "comments are not allowed"},   {"```", "remove the Markdown fence"},
    {"'", "strings take double quotes"}, {"NaN", "a number must be finite"},
    {"Inf", "a number must be finite"},  {"-Inf", "a number must be finite"}};

std::optional<Rational> whole_digits(std::string_view digits) {
  if (digits.empty() || digits.find_first_not_of("0123456789") != std::string_view::npos) return std::nullopt;
  Rational value;
  mpz_set_str(mpq_numref(value.backend().data()), std::string(digits).c_str(), 10);
  return value;
}

std::optional<Rational> unsigned_number(std::string_view text) {
  if (const std::size_t slash = text.find('/'); slash != std::string_view::npos) {
    const auto above = whole_digits(text.substr(0, slash)), below = whole_digits(text.substr(slash + 1));
    return above && below && *below != 0 ? std::optional(*above / *below) : std::nullopt;
  }
  long exponent = 0;
  if (const std::size_t e = text.find_first_of("eE"); e != std::string_view::npos) {
    const std::string_view tail = text.substr(e + (text.substr(e + 1).starts_with('+') ? 2 : 1));
    const auto [end, error] = std::from_chars(tail.begin(), tail.end(), exponent);
    if (error != std::errc{} || end != tail.end() || exponent > limits::kDecimalExponent ||
        exponent < -limits::kDecimalExponent)
      return std::nullopt;
    text = text.substr(0, e);
  }
  std::string digits(text);
  if (const std::size_t point = digits.find('.'); point != std::string::npos) {
    digits.erase(point, 1);
    exponent -= static_cast<long>(digits.size() - point);
  }
  const auto value = whole_digits(digits);
  if (!value) return std::nullopt;
  return exponent < 0 ? *value / power(10, -exponent) : *value * power(10, exponent);
}

}  // namespace

/// Takes the parser's events. A value begins at the first character after the last event that is no
/// separator.
class JsonNode::Builder {
 public:
  using Json = nlohmann::json;

  explicit Builder(const Source& source) : source_(source), stream_(source.text), open_(1) {}

  JsonNode build() {
    Json::sax_parse(stream_, this);
    return std::move(open_[0].items_[0]);
  }

  bool null() { return add(other, ""); }
  bool boolean(bool /*value*/) { return add(other, ""); }
  bool binary(Json::binary_t& /*value*/) { return add(other, ""); }
  bool number_integer(Json::number_integer_t value) { return add(number, std::to_string(value)); }
  bool number_unsigned(Json::number_unsigned_t value) { return add(number, std::to_string(value)); }
  bool number_float(double /*value*/, std::string text) {
    // The parser writes the locale's decimal point.
    std::ranges::replace(text, ',', '.');
    return add(number, std::move(text));
  }
  bool string(std::string& text) { return add(Kind::string, std::move(text)); }
  bool key(std::string& text) { return string(text); }
  bool start_array(std::size_t /*size*/) { return open(array); }
  bool start_object(std::size_t /*size*/) { return open(object); }
  bool end_array() { return close(); }
  bool end_object() {
    std::set<std::string_view> keys;
    const std::vector<JsonNode>& items = open_.back().items_;
    for (std::size_t k = 0; k < items.size(); k += 2) {
      if (!keys.insert(items[k].text_).second) items[k].fail("this key comes a second time");
    }
    return close();
  }
  bool parse_error(std::size_t position, const std::string& /*token*/, const Json::exception& error) const {
    const std::size_t start = source_.text.find_first_not_of(kJsonSeparators, end_);
    if (start == std::string::npos && end_ == 0) source_.fail(0, "the file is empty");
    for (const auto& [beginning, cause] : kJsonMistakes) {
      if (start < position && source_.text.compare(start, beginning.size(), beginning) == 0)
        source_.fail(start, fmt::format("not JSON: {}", cause));
    }
    std::string_view cause = error.what();
    cause.remove_prefix(cause.find(cause.find(" - ") == std::string_view::npos ? "] " : "- ") + 2);
    source_.fail(position - 1, fmt::format("not JSON: {:.80}", cause.substr(0, cause.find("; last read"))));
  }

 private:
  JsonNode node(Kind kind) {
    poll_limits();
    JsonNode made;
    made.source_ = &source_;
    made.offset_ = source_.text.find_first_not_of(kJsonSeparators, end_);
    made.kind_ = kind;
    end_ = static_cast<std::size_t>(stream_.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in));
    return made;
  }
  bool add(Kind kind, std::string text) {
    open_.back().items_.push_back(node(kind));
    open_.back().items_.back().text_ = std::move(text);
    return true;
  }
  bool open(Kind kind) {
    open_.push_back(node(kind));
    if (std::ssize(open_) > limits::kNesting)
      open_.back().fail(fmt::format("the nesting is deeper than {}", limits::kNesting));
    return true;
  }
  bool close() {
    open_.end()[-2].items_.push_back(std::move(open_.back()));
    open_.pop_back();
    return true;
  }

  const Source& source_;
  std::istringstream stream_;
  std::vector<JsonNode> open_;
  std::size_t end_ = 0;
};

JsonNode JsonNode::parse(const Source& source) { return Builder(source).build(); }

const JsonNode& JsonNode::expect(Kind kind, std::string_view what) const {
  constexpr const char* kNames[] = {"", "a number", "a string", "an array", "an object"};
  if (kind_ != kind) fail(fmt::format("{} must be {}", what, kNames[kind]));
  return *this;
}

const JsonNode* JsonNode::find(std::string_view key) const {
  if (kind_ != object) fail(fmt::format("an object is expected, where '{}' may stand", key));
  for (std::size_t k = 0; k < items_.size(); k += 2) {
    if (items_[k].text_ == key) return &items_[k + 1];
  }
  // Unknown keys are ignored, so an optional one in the wrong case would silently change the problem.
  for (std::size_t k = 0; k < items_.size(); k += 2) {
    if (items_[k].text_.size() == key.size() && upper_case(items_[k].text_) == upper_case(key))
      items_[k].fail(fmt::format("this key must be spelled '{}'", key));
  }
  return nullptr;
}

void JsonNode::refuse_misspelled(std::string_view key) const {
  const std::string wanted = upper_case(key);
  for (std::size_t k = 0; k < items_.size(); k += 2) {
    const std::string found = upper_case(items_[k].text_);
    const auto front = std::ranges::mismatch(wanted, found).in1 - wanted.begin();
    const auto back =
        std::mismatch(wanted.rbegin(), wanted.rend(), found.rbegin(), found.rend()).first - wanted.rbegin();
    if (std::max(std::ssize(wanted), std::ssize(found)) - front - back <= 2)
      items_[k].fail(fmt::format("this key must be spelled '{}'", key));
  }
}

const JsonNode& JsonNode::at(std::string_view key) const {
  const JsonNode* found = find(key);
  if (found == nullptr) fail(fmt::format("this object has no '{}'", key));
  return *found;
}

Rational JsonNode::exact(std::string_view what) const {
  poll_limits();
  const std::size_t most = limits::kDigits * (kind_ == string ? kFractionLength : 1);
  if (text_.size() > most) fail(fmt::format("{} has more than {} digits", what, most));
  const bool negative = text_.starts_with('-');
  const auto size = unsigned_number(std::string_view(text_).substr(negative ? 1 : 0));
  if (!size)
    fail(fmt::format("{} must be a number, with an exponent of at most {}", what, limits::kDecimalExponent));
  return negative ? -*size : *size;
}

int JsonNode::integer(std::string_view what, int least, int most) const {
  const Rational value = exact(what);
  if (denominator(value) != 1 || value < least || value > most)
    fail(fmt::format("{} must be a whole number from {} to {}", what, least, most));
  return static_cast<int>(approximate(value));
}

}  // namespace lissos

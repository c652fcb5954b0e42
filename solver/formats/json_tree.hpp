#pragma once

#include <string>
#include <vector>

#include "solver/formats/text.hpp"
#include "solver/poly/rational.hpp"

namespace lissos {

/// A JSON value that knows its place in the text, and keeps numbers as they are written. Each accessor fails
/// at that place, naming `what`, if the value is of another kind.
class JsonNode {
 public:
  enum Kind { other, number, string, array, object };

  /// The source must outlive the tree.
  static JsonNode parse(const Source& source);

  Kind kind() const { return kind_; }
  const std::string& text(std::string_view what) const { return expect(string, what).text_; }
  const std::vector<JsonNode>& items(std::string_view what) const { return expect(array, what).items_; }
  /// Null if the object lacks the key.
  const JsonNode* find(std::string_view key) const;
  const JsonNode& at(std::string_view key) const;
  /// Fails at a key that differs from this one only in a stretch of up to two letters.
  void refuse_misspelled(std::string_view key) const;
  /// A number, or a string that holds one or a fraction.
  Rational exact(std::string_view what) const;
  /// The same, which must be a whole number in the range.
  int integer(std::string_view what, int least, int most) const;

  [[noreturn]] void fail(const std::string& cause) const { source_->fail(offset_, cause); }

 private:
  class Builder;
  const JsonNode& expect(Kind kind, std::string_view what) const;

  const Source* source_ = nullptr;
  std::size_t offset_ = 0;
  Kind kind_ = other;
  std::string text_;
  /// For an object, each key and then its value.
  std::vector<JsonNode> items_;
};

}  // namespace lissos

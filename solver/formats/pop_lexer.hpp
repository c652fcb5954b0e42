#pragma once

#include <string_view>

#include "solver/formats/text.hpp"
#include "solver/poly/rational.hpp"

namespace lissos {

struct Token {
  enum Kind {
    number,
    name,
    superscript,
    plus,
    minus,
    times,
    divide,
    caret,
    at_most,
    at_least,
    equals,
    open,
    close,
    open_bracket,
    close_bracket,
    comma,
    semicolon,
    colon,
    end
  };
  Kind kind = end;
  std::string_view text;
  std::size_t offset = 0;
  int line = 1;
  /// Whether no token stands before it on its line.
  bool starts_line = true;
  /// Of a number or a superscript.
  Rational value;

  /// Whether this is the word, in any letter case.
  bool is(std::string_view lowercase_word) const;
};

/// The tokens of a .pop text, with one of lookahead.
class PopLexer {
 public:
  explicit PopLexer(const Source& source);

  const Token& peek() const { return current_; }
  Token take();
  /// Takes the next token if it is of this kind.
  bool accept(Token::Kind kind);
  /// Takes the next token, which must be of this kind; `what` names it for the message.
  Token expect(Token::Kind kind, std::string_view what);

  [[noreturn]] void fail(std::size_t offset, const std::string& cause) const { source_.fail(offset, cause); }
  /// Fails with "expected `what`" and what stands there instead.
  [[noreturn]] void fail_expecting(std::string_view what) const;
  /// Fails with "expected `what`", just after the last token taken.
  [[noreturn]] void fail_at_line_end(std::string_view what) const;

 private:
  void skip_blanks();
  void scan();
  void scan_number();
  void scan_superscript();
  void scan_operator();
  CodePoint here() const { return first_code_point(std::string_view(source_.text).substr(position_)); }

  const Source& source_;
  std::size_t position_ = 0;
  std::size_t last_end_ = 0;
  int line_ = 1;
  Token current_;
};

/// Whether the whole text would be read as one name.
bool is_pop_name(std::string_view text);

}  // namespace lissos

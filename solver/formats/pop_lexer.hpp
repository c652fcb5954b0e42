#pragma once

#include <functional>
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
    range,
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
  bool is_relation() const { return kind == at_most || kind == at_least || kind == equals; }
};

/// Takes a warning, which names its place as an error does.
using Warn = std::function<void(const std::string&)>;

/// The tokens of a .pop text, with one of lookahead. A copy can look further ahead.
class PopLexer {
 public:
  /// `warn` may be null. Both must outlive the lexer.
  PopLexer(const Source& source, const Warn& warn);

  const Token& peek() const { return current_; }
  Token take();
  /// The kind of the last token taken.
  Token::Kind last_kind() const { return last_kind_; }
  /// The width of the blanks before the next token, in which a tab counts as two; 0 at the start of a line.
  std::size_t gap() const;
  /// The name that begins at `offset`; empty if there is none.
  std::string_view name_at(std::size_t offset) const;
  std::string_view text_from(std::size_t offset) const {
    return std::string_view(source_.text).substr(offset);
  }
  /// Takes the next token if it is of this kind.
  bool accept(Token::Kind kind);
  /// Takes the next token, which must be of this kind; `what` names it for the message.
  Token expect(Token::Kind kind, std::string_view what);

  void warn(std::size_t offset, const std::string& cause);
  [[noreturn]] void fail(std::size_t offset, const std::string& cause) const { source_.fail(offset, cause); }
  /// Fails with "expected `what`" and what stands there instead. The `hint` ends the message.
  [[noreturn]] void fail_expecting(std::string_view what, std::string_view hint = "") const;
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
  const Warn& warn_;
  int warnings_ = 0;
  std::size_t position_ = 0;
  Token::Kind last_kind_ = Token::end;
  std::size_t last_end_ = 0;
  int line_ = 1;
  Token current_;
};

/// Whether the whole text would be read as one name.
bool is_pop_name(std::string_view text);

}  // namespace lissos

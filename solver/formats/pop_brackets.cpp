#include "solver/formats/pop_brackets.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace lissos {
namespace {

/// How the contents of a bracket are written.
enum class Contents {
  whole_number,  ///< one, perhaps with a sign or by its name
  number,        ///< any other constant that is not a sum, such as -1/2
  variable,      ///< one variable's name
  list,          ///< with commas
  other,
};

/// The value of a token that is a number, or the name of one.
std::optional<Rational> number_in(const Token& token, const Scope& scope) {
  if (token.kind == Token::number) return token.value;
  const Scope::Entry* entry = token.kind == Token::name ? scope.find(token.text) : nullptr;
  return entry != nullptr ? entry->value.number() : std::nullopt;
}

bool is_constant_name(const Token& name, const Scope& scope) {
  const Scope::Entry* entry = scope.find(name.text);
  return entry == nullptr || (entry->arguments.empty() && entry->value.is_constant());
}

/// Looks through the bracket at which `ahead`, a copy of the lexer, stands. Unless `lists_matter`, it stops
/// as soon as only `list` and `other` remain, so that nested products are not scanned again and again.
Contents contents_of(PopLexer ahead, const Scope& scope, bool lists_matter) {
  ahead.take();
  const bool has_sign = ahead.accept(Token::minus) || ahead.accept(Token::plus);
  const Token first = ahead.peek();
  bool one_constant = true;
  bool after_operand = false;
  int count = 0;
  for (int depth = 0; depth > 0 || ahead.peek().kind != Token::close; ++count) {
    const Token token = ahead.take();
    const Token::Kind kind = token.kind;
    if (kind == Token::comma && depth == 0) return Contents::list;
    if (kind == Token::end || token.is_relation() || (!one_constant && !lists_matter)) return Contents::other;
    depth += kind == Token::open ? 1 : kind == Token::close ? -1 : 0;
    const bool sum = depth == 0 && after_operand && (kind == Token::plus || kind == Token::minus);
    if (sum || (kind == Token::name && !is_constant_name(token, scope))) one_constant = false;
    after_operand =
        kind == Token::number || kind == Token::name || kind == Token::close || kind == Token::superscript;
  }
  const Scope::Entry* sole = count == 1 && !has_sign ? scope.find(first.text) : nullptr;
  if (sole != nullptr && (sole->kind == Scope::Kind::variable || sole->kind == Scope::Kind::parameter))
    return Contents::variable;
  if (!one_constant || count == 0) return Contents::other;
  const std::optional<Rational> value = count == 1 ? number_in(first, scope) : std::nullopt;
  return value && denominator(*value) == 1 ? Contents::whole_number : Contents::number;
}

}  // namespace

bool at_equation_number(const PopLexer& lexer) {
  const Token& opening = lexer.peek();
  if (opening.kind != Token::open || opening.starts_line || lexer.gap() == 0) return false;
  std::string_view rest = lexer.text_from(opening.offset + 1);
  const auto skip = [&rest](std::string_view characters, std::size_t most = std::string_view::npos) {
    const std::size_t count = std::min({rest.find_first_not_of(characters), rest.size(), most});
    rest.remove_prefix(count);
    return count > 0;
  };
  if (!skip("0123456789")) return false;
  skip("0123456789.");
  skip("abcdef", 1);
  if (!skip(")", 1)) return false;
  skip(" \t");
  return rest.empty() || skip("#\r\n", 1);
}

std::string equation_number_advice(const char* reading) {
  if (reading == nullptr) return "this looks like an equation number; write '#' before it";
  return fmt::format("this bracket is read as {}; if it is an equation number, write '#' before it", reading);
}

bool is_evaluation(const Token& name, const Scope::Entry& entry, PopLexer& lexer, const Scope& scope) {
  if (entry.kind == Scope::Kind::function) return true;
  const bool function = entry.is_function();
  const Contents contents = contents_of(lexer, scope, function);
  if (at_equation_number(lexer)) {
    if (!function && entry.kind != Scope::Kind::definition && contents == Contents::whole_number)
      lexer.fail(lexer.peek().offset, equation_number_advice(nullptr));
    if (!function || contents == Contents::other) return false;
    lexer.warn(lexer.peek().offset, equation_number_advice("an argument"));
  }
  if (function && contents != Contents::other) return true;

  const bool declared = entry.kind != Scope::Kind::definition;
  const char* const kind = entry.kind == Scope::Kind::variable    ? "a variable"
                           : entry.kind == Scope::Kind::parameter ? "a parameter"
                           : entry.kind == Scope::Kind::unknown   ? "a scalar unknown"
                                                                  : "without variables";
  if (contents == Contents::list || (declared && contents == Contents::whole_number)) {
    lexer.fail(
        name.offset,
        fmt::format("'{0:.40}' is {1}, and takes no index or argument; to index, declare names such as "
                    "{0:.40}1 and {0:.40}2, and to multiply, write {0:.40}*(...)",
                    name.text, kind));
  }
  if (!function && contents != Contents::other) {
    lexer.warn(name.offset, fmt::format("'{0:.40}' is {1}, so {0:.40}(...) is read as a product; write "
                                        "{0:.40}*(...) to say so",
                                        name.text, kind));
  } else if (function && entry.arguments.size() == 1) {
    const Variable& variable = scope.statement.variables[entry.arguments[0]];
    lexer.warn(name.offset,
               fmt::format("{0:.40}(...) is read as a product; write {0:.40}*(...) to say so{1}", name.text,
                           variable.complex ? ""
                                            : fmt::format(", or subs({:.40}, {:.40}, ...) for a composition",
                                                          name.text, variable.name)));
  }
  return false;
}

void warn_of_evaluated_expression(PopLexer& lexer, const Scope& scope) {
  const Contents contents = contents_of(lexer, scope, false);
  if (contents == Contents::other || contents == Contents::list) return;
  lexer.warn(lexer.peek().offset,
             "this bracket is read as a factor; write '*' before it to say so, or use subs(p, x, ...) or a "
             "name from 'let' to evaluate");
}

}  // namespace lissos

#include "solver/formats/pop_expression.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "solver/formats/limits.hpp"
#include "solver/formats/pop_brackets.hpp"

namespace lissos {

std::string PopExpressionParser::keyword(const Token& token) const {
  if (token.kind != Token::name || scope_.find(token.text) != nullptr) return "";
  std::string word(token.text);
  for (char& c : word) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return word;
}

int PopExpressionParser::whole_number(const Expression& value, std::size_t offset, int least,
                                      std::string_view what) const {
  const std::optional<Rational> number = value.number();
  if (!number || denominator(*number) != 1 || (least == 0 && *number < 0)) {
    lexer_.fail(offset, fmt::format("{} must be a {}whole number", what, least == 0 ? "nonnegative " : ""));
  }
  if (abs(*number) > limits::kDegree)
    lexer_.fail(offset, fmt::format("{} is beyond {}", what, limits::kDegree));
  return static_cast<int>(approximate(*number));
}

Expression PopExpressionParser::expression(Lines lines) {
  Expression sum = product(lines);
  while (continues(lines) && (lexer_.peek().kind == Token::plus || lexer_.peek().kind == Token::minus)) {
    const Token sign = lexer_.take();
    const Expression term = product(lines);
    at(sign.offset, [&] { arithmetic_.add(sum, sign.kind == Token::plus ? 1 : -1, term); });
  }
  return sum;
}

Expression PopExpressionParser::definition(std::vector<int>& variables) {
  named_.emplace();
  Expression value = expression(Lines::one);
  variables = std::exchange(named_, std::nullopt).value_or(std::vector<int>());
  return value;
}

Expression PopExpressionParser::product(Lines lines) {
  Expression result = signed_power(lines);
  while (continues(lines)) {
    const Token& next = lexer_.peek();
    const std::size_t offset = next.offset;
    const bool dividing = next.kind == Token::divide;
    if (dividing || next.kind == Token::times) {
      lexer_.take();
    } else {
      // 2x and 2 x y are products, but a new line is more likely a forgotten operator.
      const std::string word = keyword(next);
      const bool adjacent = next.kind == Token::open || (next.kind == Token::name && word != "is" &&
                                                         word != "on" && !is_statement_word(word));
      if (!adjacent || next.starts_line) break;
      if (next.kind == Token::open && lexer_.last_kind() != Token::name &&
          (result.has_unknowns() || has_variables(result.real) || has_variables(result.imaginary)))
        warn_of_evaluated_expression(lexer_, scope_);
    }
    const Expression factor = signed_power(lines);
    result = at(offset, [&] {
      return dividing ? arithmetic_.divide(result, factor) : arithmetic_.multiply(result, factor);
    });
  }
  return result;
}

Expression PopExpressionParser::signed_power(Lines lines) {
  const std::size_t start = lexer_.peek().offset;
  if (++depth_ > limits::kNesting)
    lexer_.fail(start, fmt::format("the nesting is deeper than {}", limits::kNesting));
  Expression result;
  if (lexer_.accept(Token::plus)) {
    result = signed_power(lines);
  } else if (lexer_.accept(Token::minus)) {
    const Expression operand = signed_power(lines);
    at(start, [&] { arithmetic_.add(result, -1, operand); });
  } else {
    result = primary();
    const Token::Kind kind = lexer_.peek().kind;
    if (continues(lines) && (kind == Token::caret || kind == Token::superscript)) {
      const Token raised = lexer_.take();
      const std::size_t offset = kind == Token::caret ? lexer_.peek().offset : raised.offset;
      const int exponent =
          whole_number(kind == Token::caret ? signed_power(lines) : Expression::of(Polynomial(raised.value)),
                       offset, -limits::kDegree, "an exponent");
      result = at(raised.offset, [&] { return arithmetic_.power(result, exponent); });
    }
  }
  --depth_;
  return result;
}

Expression PopExpressionParser::primary() {
  const Token::Kind kind = lexer_.peek().kind;
  const std::string word = keyword(lexer_.peek());
  if ((kind != Token::number && kind != Token::name && kind != Token::open) || is_statement_word(word) ||
      word == "is" || word == "on") {
    lexer_.fail_expecting("a number, a name or '('");
  }
  const Token token = lexer_.take();
  if (kind == Token::number) {
    refuse_ambiguous_exponent(token);
    return Expression::of(Polynomial(token.value));
  }
  if (kind == Token::open) {
    Expression inner = expression(Lines::many);
    close_call(token);
    return inner;
  }
  if (const Scope::Entry* entry = scope_.find(token.text))
    return at(token.offset, [&] { return named(token, *entry); });
  if (word == "im") return {{}, affine_of(Polynomial(Rational(1)))};
  if (!is_reserved_word(word)) fail_undeclared(token);
  return at(token.offset, [&] { return call(token); });
}

void PopExpressionParser::refuse_ambiguous_exponent(const Token& number) const {
  // The lexer has taken an exponent with e into the number, and left Fortran's, with d, after it.
  const std::string_view mantissa = number.text.substr(0, number.text.find_first_of("eE"));
  const std::string_view rest = lexer_.text_from(number.offset + mantissa.size());
  const bool fortran = rest.starts_with('d') || rest.starts_with('D');
  if (!fortran && mantissa.size() == number.text.size()) return;
  const std::size_t unicode_minus = rest.substr(1).starts_with("−") ? 3 : 0;
  const bool negative = rest.substr(1).starts_with('-') || unicode_minus > 0;
  const std::size_t sign = unicode_minus > 0                             ? unicode_minus
                           : negative || rest.substr(1).starts_with('+') ? 1
                                                                         : 0;
  const std::string_view after_sign = rest.substr(1 + sign);
  const std::string_view digits = after_sign.substr(0, after_sign.find_first_not_of("0123456789"));
  if (digits.empty()) return;

  const std::string_view name = lexer_.name_at(number.offset + mantissa.size());
  const std::string_view exponent = rest.substr(0, 1 + sign + digits.size());
  const char* const minus = negative ? "-" : "";
  if (scope_.find(name) == nullptr) {
    if (!fortran || name.size() > exponent.size()) return;
    lexer_.fail(number.offset, fmt::format("'{:.40}' is not declared; for the number, write {:.40}e{}{:.40}",
                                           name, mantissa, minus, digits));
  }
  // An error bound is often called e, and stands beside numbers such as 1e-6. So a signed exponent is always
  // one, with a warning unless its form rules a sum out: nobody multiplies by 1, or subtracts 07.
  if (!fortran && sign > 0) {
    if (mantissa == "1" || digits.size() > 1) return;
    return lexer_.warn(
        number.offset,
        fmt::format(
            "'{0:.40}{1:.40}' is read as a number; write {0:.40}*{2:.40} {3} {4:.40} if '{2:.40}' is meant",
            mantissa, exponent, name, negative ? '-' : '+', digits));
  }
  // In 2d3x with a name d3x, the letter d was never an exponent's.
  if (fortran && name.size() > exponent.size()) return;
  const std::string product =
      sign > 0 ? fmt::format("{:.40}*{} {} {:.40}", mantissa, name, negative ? '-' : '+', digits)
               : fmt::format("{:.40}*{:.40}", mantissa, name);
  lexer_.fail(
      number.offset,
      fmt::format("'{0:.40}{1:.40}' is ambiguous, because '{2:.40}' is declared; write {3} for the "
                  "product, or ({0:.40}*10^{4}{5:.40}) for the number",
                  mantissa, name.size() > exponent.size() ? name : exponent, name, product, minus, digits));
}

Expression PopExpressionParser::named(const Token& name, const Scope::Entry& entry) {
  const Token& next = lexer_.peek();
  if (next.kind == Token::open_bracket && next.offset == name.offset + name.text.size()) {
    lexer_.fail(
        name.offset,
        fmt::format("'{0:.40}' takes no index; declare names such as {0:.40}1 and {0:.40}2", name.text));
  }
  if (next.kind == Token::open && !next.starts_line && is_evaluation(name, entry, lexer_, scope_))
    return evaluation(name, entry);
  if (named_) {
    if (entry.is_function()) arithmetic_.charge(static_cast<double>(entry.arguments.size()));
    named_->insert(named_->end(), entry.arguments.begin(), entry.arguments.end());
  }
  return arithmetic_.copy(entry.value);
}

Expression PopExpressionParser::evaluation(const Token& name, const Scope::Entry& entry) {
  const Token opening = lexer_.take();
  std::map<int, Polynomial> values;
  std::size_t count = 0;
  do {
    const std::size_t offset = lexer_.peek().offset;
    const Expression value = expression(Lines::many);
    if (++count > entry.arguments.size()) continue;
    const Variable& variable = scope_.statement.variables[entry.arguments[count - 1]];
    if (value.has_unknowns()) lexer_.fail(offset, "an unknown cannot be substituted for a variable");
    if (!variable.complex && !value.imaginary.empty())
      lexer_.fail(offset, "a real variable cannot take a complex value");
    values.emplace(variable.coordinate, known_part(value.real));
    if (variable.complex) values.emplace(variable.coordinate + 1, known_part(value.imaginary));
  } while (lexer_.accept(Token::comma));
  close_call(opening);
  if (count == entry.arguments.size()) return arithmetic_.compose(entry.value, values);

  constexpr std::size_t kMostShown = 8;
  std::string variables;
  for (std::size_t k = 0; k < std::min(entry.arguments.size(), kMostShown); ++k)
    variables +=
        fmt::format("{}{:.40}", k > 0 ? ", " : "", scope_.statement.variables[entry.arguments[k]].name);
  lexer_.fail(name.offset,
              fmt::format("{0:.40}({1}{2}) takes {3} argument{4}, not {5}{6}", name.text, variables,
                          entry.arguments.size() > kMostShown ? ", ..." : "", entry.arguments.size(),
                          entry.arguments.size() == 1 ? "" : "s", count,
                          count > 1 ? ""
                                    : fmt::format("; use subs to set one variable, or write {:.40}*(...) "
                                                  "for a product",
                                                  name.text)));
}

void PopExpressionParser::close_call(const Token& opening) {
  const Token& next = lexer_.peek();
  if (next.kind != Token::close && next.starts_line) lexer_.fail(opening.offset, "this '(' is never closed");
  lexer_.expect(Token::close, "')'");
}

Expression PopExpressionParser::argument() {
  lexer_.expect(Token::comma, "',' and another argument");
  return expression(Lines::many);
}

const Variable& PopExpressionParser::variable_argument() {
  lexer_.expect(Token::comma, "',' and a variable");
  const Variable* variable = scope_.find_variable(lexer_.peek().text);
  if (variable == nullptr || variable->complex) lexer_.fail_expecting("a real variable");
  lexer_.take();
  return *variable;
}

int PopExpressionParser::replaced_variable(std::size_t first_named) {
  const Variable& variable = variable_argument();
  if (named_) {
    const auto place = static_cast<int>(&variable - scope_.statement.variables.data());
    named_->erase(std::remove(named_->begin() + first_named, named_->end(), place), named_->end());
  }
  return variable.coordinate;
}

Expression PopExpressionParser::call(const Token& name) {
  const Token opening = lexer_.expect(Token::open, fmt::format("'(' after {}", name.text));
  const std::size_t first_offset = lexer_.peek().offset;
  const std::size_t first_named = named_ ? named_->size() : 0;
  Expression value = expression(Lines::many);
  if (name.is("cheb")) {
    const int degree = whole_number(value, first_offset, 0, "the degree of cheb");
    value = arithmetic_.chebyshev(degree, argument());
  } else if (name.is("conj")) {
    value = Arithmetic::conjugate(std::move(value));
  } else if (name.is("abs2")) {
    value = arithmetic_.multiply(value, Arithmetic::conjugate(value));
  } else if (name.is("real") || name.is("imag")) {
    value = {std::move(name.is("real") ? value.real : value.imaginary), {}};
  } else if (name.is("diff")) {
    value = arithmetic_.derivative(value, variable_argument().coordinate);
  } else if (name.is("subs")) {
    const int coordinate = replaced_variable(first_named);
    value = arithmetic_.substitute(value, coordinate, argument());
  } else {
    const int coordinate = replaced_variable(first_named);
    const Expression primitive = arithmetic_.antiderivative(value, coordinate);
    const Expression lower = arithmetic_.substitute(primitive, coordinate, argument());
    value = arithmetic_.substitute(primitive, coordinate, argument());
    arithmetic_.add(value, -1, lower);
  }
  close_call(opening);
  return value;
}

void PopExpressionParser::fail_undeclared(const Token& name) const {
  std::string hint;
  for (std::size_t cut = 1; cut < std::min<std::size_t>(name.text.size(), 64); ++cut) {
    const std::string_view left = name.text.substr(0, cut);
    const std::string_view right = name.text.substr(cut);
    if (scope_.find(left) != nullptr && scope_.find(right) != nullptr)
      hint = fmt::format("; write {}*{} for a product", left, right);
  }
  if (hint.empty() && scope_.find(keyword(name)) != nullptr) hint = "; names are case-sensitive";
  if (hint.empty() && lexer_.peek().kind == Token::open &&
      lexer_.peek().offset == name.offset + name.text.size()) {
    lexer_.fail(
        name.offset,
        fmt::format("'{:.40}' is not a function; the functions are cheb, conj, abs2, real, imag, diff, "
                    "integral and subs",
                    name.text));
  }
  if (hint.empty() && scope_.statement.variables.empty())
    hint = "; declare it first, in a line 'variables ...'";
  lexer_.fail(name.offset, fmt::format("'{:.40}' is not declared{}", name.text, hint));
}

}  // namespace lissos

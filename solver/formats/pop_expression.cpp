#include "solver/formats/pop_expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "solver/algebra/substitution.hpp"
#include "solver/formats/limits.hpp"
#include "solver/formats/pop_brackets.hpp"

namespace lissos {

std::string PopExpressionParser::keyword(const Token& token) const {
  if (token.kind != Token::name || scope_.find(token.text) != nullptr) return "";
  std::string word(token.text);
  for (char& c : word) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return word;
}

bool PopExpressionParser::has_used(const Scope::Entry& entry) const {
  return entry.kind == Scope::Kind::variable ? used_variables_.contains(entry.arguments[0])
                                             : used_.contains(&entry);
}

void PopExpressionParser::use(const Scope::Entry& entry) {
  if (entry.kind != Scope::Kind::parameter && used_.insert(&entry).second)
    used_variables_.insert(entry.arguments.begin(), entry.arguments.end());
}

void PopExpressionParser::note_seam(std::size_t offset, std::size_t gap) {
  if (depth_ == 0 && gap > seam_.gap) seam_ = {offset, gap};
}

Operand PopExpressionParser::operand(Lines lines) {
  if (depth_ == 0) seam_ = {};
  Operand result{{}, 1, lexer_.peek().offset};
  if (!lexer_.accept(Token::open_bracket)) {
    result.entries.push_back(expression(lines));
    return result;
  }
  int rows = 0;
  do {
    const std::size_t row_offset = lexer_.peek().offset;
    int columns = 0;
    do {
      result.entries.push_back(expression(Lines::many));
      if (++columns > limits::kMatrixSize)
        lexer_.fail(row_offset, fmt::format("a matrix has more than {} columns", limits::kMatrixSize));
    } while (lexer_.accept(Token::comma));
    if (rows++ == 0) result.size = columns;
    if (columns != result.size) {
      lexer_.fail(row_offset,
                  fmt::format("row {} has {} entries, but the first has {}", rows, columns, result.size));
    }
  } while (lexer_.accept(Token::semicolon) && lexer_.peek().kind != Token::close_bracket);
  lexer_.expect(Token::close_bracket, "',', ';' or ']'");
  if (rows != result.size) {
    lexer_.fail(result.offset,
                fmt::format("the matrix is {} by {}, but must be square; ',' separates entries and ';' rows",
                            rows, result.size));
  }
  return result;
}

Expression PopExpressionParser::expression(Lines lines) {
  Expression sum = product(lines);
  while (continues(lines) && (lexer_.peek().kind == Token::plus || lexer_.peek().kind == Token::minus)) {
    const std::size_t gap = lexer_.gap();
    const Token sign = lexer_.take();
    if (lines == Lines::one && gap > lexer_.gap()) note_seam(sign.offset, gap);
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
      const bool adjacent =
          next.kind == Token::open || (next.kind == Token::name && word != "is" && word != "on" &&
                                       word != "with" && !is_statement_word(word));
      if (!adjacent || next.starts_line) break;
      if (lines == Lines::one) note_seam(offset, lexer_.gap());
      if (at_equation_number(lexer_)) {
        lexer_.warn(offset, equation_number_advice("a factor"));
      } else if (next.kind == Token::open && lexer_.last_kind() != Token::name && !result.is_constant()) {
        warn_of_evaluated_expression(lexer_, scope_);
      }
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
      const Expression written = kind == Token::caret ? signed_power(lines) : Expression::of(raised.value);
      const int exponent = at(offset, [&] { return whole_number(written, true, "an exponent"); });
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
  if (word == "im") return Expression::of(Symbol{Symbol::Kind::imaginary_unit});
  if (word == "pi" || word == "π") return Expression::of(Symbol{Symbol::Kind::pi});
  if (word == "coefficient" && lexer_.peek().kind == Token::open) return coefficient();
  const Function* const function = find_function(word);
  if (function == nullptr || (!is_reserved_word(word) && scope_.find(word) != nullptr))
    fail_undeclared(token);
  return call(*function, token);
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
  use(entry);
  const Token& next = lexer_.peek();
  if (next.kind == Token::open_bracket && next.offset == name.offset + name.text.size()) {
    lexer_.fail(
        name.offset,
        fmt::format("'{0:.40}' takes no index; declare names such as {0:.40}1 and {0:.40}2", name.text));
  }
  if (entry.kind == Scope::Kind::function) return function_value(name, entry);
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
  std::map<int, Expression> values;
  std::size_t count = 0;
  do {
    const std::size_t offset = lexer_.peek().offset;
    const Expression value = expression(Lines::many);
    if (++count > entry.arguments.size()) continue;
    const Variable& variable = scope_.statement.variables[entry.arguments[count - 1]];
    const std::array coordinates = {variable.coordinate, variable.coordinate + 1};
    at(offset,
       [&] { assign_variable(values, std::span(coordinates).first(variable.complex ? 2 : 1), value); });
  } while (lexer_.accept(Token::comma));
  close_call(opening);
  if (count == entry.arguments.size()) return compose(arithmetic_, entry.value, values);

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

Expression PopExpressionParser::function_value(const Token& name, const Scope::Entry& entry) {
  std::map<int, Expression> values;
  const auto take = [&](Expression value) {
    values.emplace(Scope::kFirstParameter + static_cast<int>(values.size()), std::move(value));
  };
  if (lexer_.peek().kind == Token::open && !lexer_.peek().starts_line) {
    const Token opening = lexer_.take();
    do {
      const std::size_t offset = lexer_.peek().offset;
      Expression value = expression(Lines::many);
      if (!value.is_real()) lexer_.fail(offset, "the parameters of a function are real");
      take(std::move(value));
    } while (lexer_.accept(Token::comma));
    close_call(opening);
  } else {
    // After let f(x) = ..., a bare f is f(x) if x is a variable.
    for (const std::string& parameter : entry.parameters) {
      const Variable* const variable = scope_.find_variable(parameter);
      if (variable == nullptr || variable->complex)
        lexer_.fail(name.offset, fmt::format("'{:.40}' is a function, and needs its arguments", name.text));
      take(variable_at(variable->coordinate, false));
      use(*scope_.find(parameter));
      if (named_) named_->push_back(scope_.find(parameter)->arguments[0]);
    }
  }
  if (values.size() != entry.parameters.size()) {
    lexer_.fail(name.offset,
                fmt::format("'{:.40}' takes {} argument{}, not {}", name.text, entry.parameters.size(),
                            entry.parameters.size() == 1 ? "" : "s", values.size()));
  }
  // The variables that the function holds beside its parameters stay in its value.
  for (const int coordinate : named_ ? entry.value.coordinates() : std::vector<int>()) {
    if (coordinate < Scope::kFirstParameter) named_->push_back(variable_of(scope_.statement, coordinate));
  }
  return compose(arithmetic_, entry.value, values);
}

Expression PopExpressionParser::variable_argument(bool replaced, std::size_t first, std::size_t& end) {
  const std::size_t before = named_ ? named_->size() : 0;
  Expression variable = expression(Lines::many);
  if (!named_ || named_->size() == before) return variable;
  const int place = named_->back();
  named_->resize(before);
  // real(z) leaves the other part of z in the value.
  const bool whole = variable.sole_variable().size() == (scope_.statement.variables[place].complex ? 2 : 1);
  if (replaced && whole) {
    const auto last = named_->begin() + static_cast<std::ptrdiff_t>(end);
    const auto kept = std::remove(named_->begin() + static_cast<std::ptrdiff_t>(first), last, place);
    end -= last - kept;
    named_->erase(kept, last);
  }
  return variable;
}

Expression PopExpressionParser::call(const Function& function, const Token& name) {
  const Token opening = lexer_.expect(Token::open, fmt::format("'(' after {}", name.text));
  std::vector<std::size_t> offsets = {lexer_.peek().offset};
  const std::size_t first_named = named_ ? named_->size() : 0;
  std::vector<Expression> arguments;
  if (function.role(0) == 'm') {
    arguments = operand(Lines::many).entries;
  } else {
    arguments.push_back(expression(Lines::many));
    std::size_t end_named = named_ ? named_->size() : 0;
    while (!function.takes(arguments.size()) ||
           (!function.repeated.empty() && lexer_.peek().kind == Token::comma)) {
      const char role = function.role(arguments.size());
      lexer_.expect(Token::comma, role == 'e' ? "',' and another argument" : "',' and a variable");
      offsets.push_back(lexer_.peek().offset);
      arguments.push_back(role == 'e' ? expression(Lines::many)
                                      : variable_argument(role == 'r', first_named, end_named));
    }
  }
  close_call(opening);
  try {
    return function(arithmetic_, std::move(arguments));
  } catch (const ArithmeticFault& fault) {
    const bool placed = fault.argument >= 0 && fault.argument < std::ssize(offsets);
    lexer_.fail(placed ? offsets[fault.argument] : name.offset, fault.what());
  }
}

Expression PopExpressionParser::coefficient() {
  const Token opening = lexer_.take();
  const Unknown* const unknown = scope_.find_unknown(lexer_.peek().text);
  if (unknown == nullptr || !unknown->polynomial) lexer_.fail_expecting("an unknown polynomial");
  use(*scope_.find(lexer_.take().text));
  lexer_.expect(Token::comma, "',' and the coefficient's number");
  const Token number = lexer_.expect(Token::number, "the coefficient's number");
  if (denominator(number.value) != 1 || number.value >= unknown->count) {
    lexer_.fail(number.offset, fmt::format("the coefficients of '{:.40}' have the numbers 0 to {}",
                                           unknown->name, unknown->count - 1));
  }
  close_call(opening);
  return Expression::of(
      Symbol{Symbol::Kind::unknown, unknown->first + static_cast<int>(approximate(number.value))});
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
    lexer_.fail(name.offset,
                fmt::format("'{:.40}' is not a function; the functions are {}", name.text, function_names()));
  }
  if (hint.empty() && scope_.statement.variables.empty())
    hint = "; declare it first, in a line 'variables ...'";
  lexer_.fail(name.offset, fmt::format("'{:.40}' is not declared{}", name.text, hint));
}

}  // namespace lissos

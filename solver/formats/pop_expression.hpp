#pragma once

#include "solver/formats/pop_lexer.hpp"
#include "solver/formats/scope.hpp"

namespace lissos {

/// Reads and expands the expressions of a .pop text, by recursive descent:
///
///     expression   = product {("+" | "-") product}
///     product      = signed_power {["*" | "/"] signed_power}
///     signed_power = ("+" | "-") signed_power | primary ["^" signed_power]
///     primary      = number | name | name "(" expression {"," expression} ")" | "(" expression ")"
class PopExpressionParser {
 public:
  /// Where an expression may go on to the next line, besides after an operator and inside brackets.
  enum class Lines { one, many };

  PopExpressionParser(PopLexer& lexer, const Scope& scope, double budget)
      : lexer_(lexer), scope_(scope), arithmetic_(budget) {}

  Expression expression(Lines lines);
  /// The same on one line. `variables` gets the places of those that it names, less those that subs, integral
  /// or an evaluation has replaced. They are the arguments of a `let`, even if one cancels from its value.
  Expression definition(std::vector<int>& variables);
  /// An expression whose value is a whole number in [least, the limit on degrees].
  int whole_number(const Expression& value, std::size_t offset, int least, std::string_view what) const;
  /// The token's text in lower case if it is a name that is not declared, and so may be a keyword; else
  /// empty.
  std::string keyword(const Token& token) const;
  Arithmetic& arithmetic() { return arithmetic_; }

  /// Runs `operation`, giving any ArithmeticFault this place.
  template <class Operation>
  auto at(std::size_t offset, Operation operation) const {
    try {
      return operation();
    } catch (const ArithmeticFault& fault) {
      lexer_.fail(offset, fault.what());
    }
  }

 private:
  Expression product(Lines lines);
  Expression signed_power(Lines lines);
  Expression primary();
  Expression named(const Token& name, const Scope::Entry& entry);
  Expression evaluation(const Token& name, const Scope::Entry& entry);
  Expression call(const Token& name);
  Expression argument();
  const Variable& variable_argument();
  /// Reads the variable that subs or integral replaces, and drops it from those named since `first_named`.
  int replaced_variable(std::size_t first_named);
  void refuse_ambiguous_exponent(const Token& number) const;
  void close_call(const Token& opening);
  bool continues(Lines lines) const { return lines == Lines::many || !lexer_.peek().starts_line; }
  [[noreturn]] void fail_undeclared(const Token& name) const;

  PopLexer& lexer_;
  const Scope& scope_;
  Arithmetic arithmetic_;
  int depth_ = 0;
  /// While a definition is read, the places of the variables that it has named so far.
  std::optional<std::vector<int>> named_;
};

}  // namespace lissos

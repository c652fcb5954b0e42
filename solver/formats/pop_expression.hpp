#pragma once

#include <set>

#include "solver/algebra/functions.hpp"
#include "solver/formats/pop_lexer.hpp"
#include "solver/formats/scope.hpp"

namespace lissos {

/// One side of a relation: a square matrix by rows, or a scalar.
struct Operand {
  std::vector<Expression> entries;
  int size = 1;
  std::size_t offset = 0;
};

/// Reads and expands the expressions of a .pop text, by recursive descent:
///
///     expression   = product {("+" | "-") product}
///     product      = signed_power {["*" | "/"] signed_power}
///     signed_power = ("+" | "-") signed_power | primary ["^" signed_power]
///     primary      = number | name | name "(" expression {"," expression} ")" | "(" expression ")"
///                  | "logdet" "(" operand ")"
///     operand      = expression | "[" expression {("," | ";") expression} "]"
class PopExpressionParser {
 public:
  /// Where an expression may go on to the next line, besides after an operator and inside brackets.
  enum class Lines { one, many };

  PopExpressionParser(PopLexer& lexer, const Scope& scope, double budget)
      : lexer_(lexer), scope_(scope), arithmetic_(budget) {}

  Expression expression(Lines lines);
  Expression primary();
  /// A matrix, or else an expression.
  Operand operand(Lines lines);
  /// An expression on one line. `variables` gets the places of those that it names, less those that subs,
  /// integral or an evaluation has replaced. They are the arguments of a `let`, even if one cancels from its
  /// value.
  Expression definition(std::vector<int>& variables);
  /// The token's text in lower case if it is a name that is not declared, and so may be a keyword; else
  /// empty.
  std::string keyword(const Token& token) const;
  /// Whether an expression has named it, or an unknown polynomial of it.
  bool has_used(const Scope::Entry& entry) const;
  /// Where the last operand could have ended, and another begun: at a space before a factor without '*', or
  /// before a sign that stands nearer to what follows it. The widest such gap, outside all brackets.
  struct Seam {
    std::size_t offset = 0;
    std::size_t gap = 0;
  };
  Seam seam() const { return seam_; }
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
  Expression named(const Token& name, const Scope::Entry& entry);
  Expression evaluation(const Token& name, const Scope::Entry& entry);
  Expression function_value(const Token& name, const Scope::Entry& entry);
  Expression call(const Function& function, const Token& name);
  /// Reads an argument that names a variable. One that the function replaces is dropped from the variables
  /// that its first argument has named, which stand in `named_` from `first` to `end`.
  Expression variable_argument(bool replaced, std::size_t first, std::size_t& end);
  /// coefficient(v, k)
  Expression coefficient();
  void refuse_ambiguous_exponent(const Token& number) const;
  void use(const Scope::Entry& entry);
  void note_seam(std::size_t offset, std::size_t gap);
  void close_call(const Token& opening);
  bool continues(Lines lines) const { return lines == Lines::many || !lexer_.peek().starts_line; }
  [[noreturn]] void fail_undeclared(const Token& name) const;

  PopLexer& lexer_;
  const Scope& scope_;
  Arithmetic arithmetic_;
  int depth_ = 0;
  Seam seam_;
  std::set<const Scope::Entry*> used_;
  /// The places of the variables that those hold.
  std::set<int> used_variables_;
  /// While a definition is read, the places of the variables that it has named so far.
  std::optional<std::vector<int>> named_;
};

}  // namespace lissos

#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "solver/formats/expression.hpp"

namespace lissos {

/// A statement under construction, with the names that its expressions may use. Files and C calls both build
/// through it, so they obey the same rules. A declaration that cannot be made throws ArithmeticFault and
/// changes nothing.
class Scope {
 public:
  enum class Kind { variable, unknown, polynomial, definition };

  /// What a name stands for.
  struct Entry {
    Kind kind;
    Expression value;
    /// The variables that it holds, by their places in the statement, in the order of an evaluation.
    std::vector<int> arguments;

    /// Whether it can be evaluated, as in v(0, 1).
    bool is_function() const { return kind != Kind::variable && !arguments.empty(); }
  };

  Statement statement;

  void declare_variable(const std::string& name, bool complex);
  /// A real variable of another format, whose name need not be one of ours.
  void import_variable(const std::string& name);
  void declare_unknown(const std::string& name);
  /// An unknown polynomial in these variables, or with none given in all that are declared.
  void declare_polynomial(const std::string& name, int degree, std::vector<const Variable*> variables);
  /// Gives a name to an expression, as a function of the variables at these places.
  void define(const std::string& name, Expression value, std::vector<int> arguments);
  /// The same, as a function of the variables that occur in it.
  void define(const std::string& name, Affine value);

  /// Null if the name is not declared.
  const Entry* find(std::string_view name) const;
  const Variable* find_variable(std::string_view name) const;

 private:
  void add(const std::string& name, Entry entry);

  std::map<std::string, Entry, std::less<>> entries_;
};

/// The words that begin a statement, and all others that the format gives a meaning.
bool is_statement_word(std::string_view lowercase_word);
bool is_reserved_word(std::string_view lowercase_word);

}  // namespace lissos

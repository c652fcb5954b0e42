#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "solver/algebra/formulation.hpp"
#include "solver/algebra/limits.hpp"

namespace lissos {

/// A statement under construction, with the names that its expressions may use. Files and C calls both build
/// through it, so they obey the same rules. A declaration that cannot be made throws ArithmeticFault and
/// changes nothing.
class Scope : public Formulation {
 public:
  enum class Kind { variable, unknown, polynomial, definition, function, parameter };

  /// What a name stands for.
  struct Entry {
    Kind kind;
    Expression value;
    /// The variables that it holds, by their places in the statement, in the order of an evaluation.
    std::vector<int> arguments;
    /// Of a function. Its value has parameter k as the coordinate kFirstParameter + k.
    std::vector<std::string> parameters{};

    /// Whether it can be evaluated, as in v(0, 1).
    bool is_function() const {
      return kind == Kind::function || (kind != Kind::variable && !arguments.empty());
    }
  };

  /// Past the coordinates of all variables.
  static constexpr int kFirstParameter = 2 * limits::kVariables;

  void declare_variable(const std::string& name, bool complex);
  /// A real variable of another format, whose name need not be one of ours.
  void import_variable(const std::string& name);
  void declare_unknown(const std::string& name);
  /// An unknown polynomial in these variables, or with none given in all that are declared.
  void declare_polynomial(Arithmetic& arithmetic, const std::string& name, Shape shape,
                          std::vector<const Variable*> variables);
  /// An unknown polynomial in these expressions, such as sines and cosines. It is a definition, in scalar
  /// unknowns that are called NAME_0 and so on.
  void declare_combination(Arithmetic& arithmetic, const std::string& name, const Shape& shape,
                           std::span<const Expression> arguments);
  /// The values of unknowns that give this one to the unknown or the definition of this name.
  Values values_for(const std::string& name, Expression value) const;
  /// Gives a name to an expression, as a function of the variables at these places.
  void define(const std::string& name, Expression value, std::vector<int> arguments);
  /// The same, as a function of the variables that occur in it.
  void define(const std::string& name, Affine value);

  /// Until the function is defined, these names are its parameters, and hide any others.
  void begin_function(const std::vector<std::string>& parameters);
  void define_function(const std::string& name, Expression value);

  /// Null if the name is not declared.
  const Entry* find(std::string_view name) const;
  const Variable* find_variable(std::string_view name) const;
  const Unknown* find_unknown(std::string_view name) const;

  /// Those that the text states.
  Values givens;
  /// The names that declare_combination has declared.
  std::vector<std::string> combinations;

 private:
  void enter(const std::string& name, Entry entry);

  std::map<std::string, Entry, std::less<>> entries_;
  std::map<std::string, Entry, std::less<>> parameters_;
  /// The place of each in the statement.
  std::map<std::string, std::size_t, std::less<>> unknowns_;
};

/// Throws ArithmeticFault unless the text can be declared as a name.
void require_name(const std::string& name);

/// The words that begin a statement, and all others that cannot be declared. Any other built-in name gives
/// way to a declared one.
bool is_statement_word(std::string_view lowercase_word);
bool is_reserved_word(std::string_view lowercase_word);

}  // namespace lissos

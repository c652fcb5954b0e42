#pragma once

#include <string_view>

#include "solver/algebra/arithmetic.hpp"

/// The functions of the .pop format. Text, C and Python all call them through this table.
namespace lissos {

struct Function {
  std::string_view name;
  /// A letter for each argument: 'e' for an expression, 'v' for a variable, and 'r' for a variable that the
  /// function removes from its first argument. 'm' is an entry of a matrix.
  std::string_view signature;
  /// Arguments that may follow any number of times.
  std::string_view repeated;
  /// Of arguments with nothing held.
  Expression (*apply)(Arithmetic& arithmetic, std::span<const Expression> arguments);

  /// Needs a count of arguments that `takes` accepts.
  Expression operator()(Arithmetic& arithmetic, std::vector<Expression> arguments) const;
  bool takes(std::size_t count) const;
  /// The letter of argument k; 0 past the last.
  char role(std::size_t k) const;
};

/// Null if there is none.
const Function* find_function(std::string_view name);
/// All names, for a message.
std::string function_names();

/// The value, which must be a whole number within the limit on degrees. The fault names `what` and the
/// `argument`.
int whole_number(const Expression& value, bool may_be_negative, std::string_view what, int argument = -1);

}  // namespace lissos

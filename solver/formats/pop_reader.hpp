#pragma once

#include "solver/formats/pop_lexer.hpp"
#include "solver/formats/scope.hpp"

/// The .pop format of docs/pop-format.md. Errors are Fault::input. They and the warnings name the line and
/// the column.
namespace lissos {

/// Reads a whole .pop text. Whether it makes sense as a whole is left to the solve if it has givens or
/// starts, or if it `gets_values` from outside.
Scope read_pop(const Source& source, const Warn& warn = nullptr, bool gets_values = false);

/// Reads constraints, one a line, in the names of a scope.
std::vector<Condition> read_pop_constraints(const Source& source, const Scope& scope,
                                            const Warn& warn = nullptr);

/// Reads one expression in the names of a scope.
Expression read_pop_expression(const Source& source, const Scope& scope, const Warn& warn = nullptr);

}  // namespace lissos

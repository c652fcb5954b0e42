#pragma once

#include "solver/formats/pop_lexer.hpp"
#include "solver/formats/scope.hpp"

/// The .pop format of docs/pop-format.md. Errors are Fault::input. They and the warnings name the line and
/// the column.
namespace lissos {

/// Reads a whole .pop text.
Scope read_pop(const Source& source, const Warn& warn = nullptr);

/// Reads constraints, one a line, in the names of a scope.
std::vector<Condition> read_pop_constraints(const Source& source, const Scope& scope,
                                            const Warn& warn = nullptr);

/// Reads one expression in the names of a scope.
Expression read_pop_expression(const Source& source, const Scope& scope, const Warn& warn = nullptr);

}  // namespace lissos

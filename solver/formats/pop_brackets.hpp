#pragma once

#include "solver/formats/pop_lexer.hpp"
#include "solver/formats/scope.hpp"

/// What a bracket means directly after a name. People write products without a sign, as in s(1 - x^2), and
/// values of functions, as in v(0), in the same way. The two are told apart by what the name stands for and
/// by how the bracket's contents are written. docs/pop-format.md has the rules as a table.
namespace lissos {

/// With the lexer at the bracket that follows `name`: true if this is an evaluation, and false if it is a
/// product. Fails at what looks like an index, and warns of a product that may be meant otherwise.
bool is_evaluation(const Token& name, const Scope::Entry& entry, PopLexer& lexer, const Scope& scope);

/// With the lexer at a bracket that follows something other than a name, as in diff(v, x)(0): warns if this
/// product looks like an evaluation.
void warn_of_evaluated_expression(PopLexer& lexer, const Scope& scope);

/// Whether the lexer stands at something like (3), (2.1) or (4b) that is set apart and ends its line.
bool at_equation_number(const PopLexer& lexer);
/// What to say of that bracket. `reading` is how it is taken, or null if it cannot be.
std::string equation_number_advice(const char* reading);

}  // namespace lissos

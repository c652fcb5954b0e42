#pragma once

#include "solver/formats/scope.hpp"
#include "solver/run/planning/options.hpp"

namespace lissos {

/// The values that the text states, overruled by those of the options. `kind` is "given" or "start". Throws
/// Fault::input, naming the unknown, at a value that it cannot have.
Values resolved_values(const Scope& scope, Values in_text, const StatedValues& in_options, const char* kind);

/// Takes in the value of a free unknown, or of an expression that is linear in free scalars. Null takes it
/// back.
void assign_expression(StatedValues& values, const Expression& target, const Expression* value);
/// Puts those values in for the free unknowns of their names.
Expression with_values(Arithmetic& arithmetic, const Expression& e, const StatedValues& values);

/// Takes in NAME=VALUE. An empty value takes one back, and "none" all. False if the text is neither.
bool assign_value(StatedValues& values, std::string_view text);

}  // namespace lissos

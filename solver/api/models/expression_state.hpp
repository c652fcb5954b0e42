#pragma once

#include "solver/api/models/free_expressions.hpp"
#include "solver/formats/text.hpp"

/// A free expression as a text that any process can read back. It is for passing expressions between
/// processes of one release, and is no file format.
namespace lissos {

std::string expression_state(const Expression& e);

/// An unknown that this process has already, or has read before, is that same one. Throws Fault::input, with
/// the place, at any other text.
Expression expression_from_state(Arithmetic& arithmetic, const Source& source);

}  // namespace lissos

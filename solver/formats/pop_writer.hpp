#pragma once

#include <string_view>

#include "solver/formats/scope.hpp"

namespace lissos {

/// The first line of each text that is written.
inline constexpr std::string_view kPopSignature = "# Written by Lissos\n";

/// A .pop text that reads back as the same problem, with all expressions expanded and all numbers exact.
/// Throws ArithmeticFault if a name cannot be written, or hides a function that the text needs.
std::string pop_problem_text(const Scope& scope, const Values& givens = {}, const Values& starts = {});

}  // namespace lissos

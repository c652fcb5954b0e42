#pragma once

#include <map>
#include <memory>
#include <nlohmann/json.hpp>
#include <string>

#include "solver/api/lissos.h"

namespace lissos::test {

using Result = nlohmann::json;
using OptionList = std::map<std::string, std::string>;
using SolverPointer = std::unique_ptr<lissos_solver, void (*)(lissos_solver*)>;

SolverPointer new_solver(const OptionList& options = {});

/// Solves .pop text through the C API, and rechecks the result against the text: each point is feasible and
/// has its stated value, and each certificate has semidefinite Gram matrices and sums to its polynomial.
Result solve_pop(const std::string& text, const OptionList& options = {});

/// The same without the recheck.
Result solve_unchecked(const std::string& text, const OptionList& options = {});

/// Requires the status optimal, with a bound that is valid and within 1e-6 of the optimum.
void check_optimum(const Result& result, double optimum, bool maximize = false);

/// The message with which the reader refuses the text.
std::string pop_error(const std::string& text);

std::string text_of_file(const std::string& path);

}  // namespace lissos::test

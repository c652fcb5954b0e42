#pragma once

#include "solver/algebra/formulation.hpp"
#include "solver/reduce/result.hpp"
#include "solver/run/context/run.hpp"

namespace lissos {

/// For each equation of a solved SOS program, by its place among the requirements, and for each monomial m in
/// it: the rate at which the optimum changes with d if the equation becomes p = d m.
using EquationDuals = std::map<std::size_t, std::map<Monomial, double>>;

/// They are what the moments leave of the objective's gradient, and the least ones where they are not unique.
/// Throws Fault::state if the program is not linear in its unknowns, or the moments are missing or do not
/// fit.
EquationDuals equation_duals(const Formulation& formulation, const Result& result, const Run& run);

}  // namespace lissos

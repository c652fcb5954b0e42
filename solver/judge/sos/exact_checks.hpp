#pragma once

#include "solver/judge/facts.hpp"
#include "solver/relax/scaled_program.hpp"

/// Facts of polynomial problems that exact arithmetic shows. Each function gives none if its argument fails.
namespace lissos {

/// Infeasibility, by plain_contradiction.
Facts check_contradiction(const std::vector<Constraint>& constraints, int coordinates);
/// Infeasibility, if the relaxation's multiples of the equations combine to 1.
Facts check_equations(const ScaledProgram& relaxation);
/// A constant objective is its own bound.
Facts check_constant(const Polynomial& objective);
/// That no relaxation of an unconstrained problem has a bound, by square_obstruction. `why` gets its reason.
Facts check_squares(const Polynomial& objective, std::span<const std::string> names, std::string& why);
/// Unboundedness, by find_descent. `curve` gets its curve.
Facts check_descent(const PolynomialProblem& problem, const std::vector<std::vector<double>>& far_points,
                    std::vector<Polynomial>& curve);

}  // namespace lissos

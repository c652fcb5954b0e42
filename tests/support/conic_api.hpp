#pragma once

#include "interp/base/types.hpp"
#include "tests/support/solving.hpp"

namespace lissos::test {

/// Gives the solver a conic program's data; its cones are still to be added.
void state_conic(lissos_solver* solver, const Vector<double>& c, const Matrix<double>& a,
                 const Vector<double>& b, const Matrix<double>& g, const Vector<double>& h);

/// One of 'b', 'c', 'h', 'x', 'y', 's' and 'z'.
Vector<double> conic_vector(lissos_solver* solver, char name);

/// Solves, and rechecks an optimum or a ray against the data as they were stated.
Result solve_conic(lissos_solver* solver);

/// The same for the text of an SDPA or CBF file.
Result solve_conic_text(const std::string& text, const std::string& extension);

}  // namespace lissos::test

"""CVXPY's own solver tests, which check duals too."""

import math

import cvxpy
import lissos
import pytest
from cvxpy.tests import solver_test_helpers as helpers

CASES = [
    (getattr(helpers, f"StandardTest{kind}"), name)
    for kind in ("LPs", "SOCPs", "SDPs", "ECPs", "PCPs", "MixedCPs", "InfeasibleProblems")
    for name in vars(getattr(helpers, f"StandardTest{kind}"))
    # The others need integer variables or a solver's own bounds on variables; lp_7 is for SDPA alone.
    if name.startswith("test_") and "_mi_" not in name and "_attr" not in name and name != "test_lp_7"
]


@pytest.mark.parametrize("group, name", CASES, ids=[name for _, name in CASES])
def test_standard(group, name):
    getattr(group, name)(solver=lissos.CvxpySolver())


@pytest.mark.parametrize("least", [25, 40])
def test_a_huge_solution_is_not_infeasible(least):
    x = cvxpy.Variable()
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.exp(x)), [x >= least])
    assert problem.solve(solver=lissos.CvxpySolver()) == pytest.approx(math.exp(least), rel=1e-6)


def test_infinite_bounds_are_void():
    x = cvxpy.Variable(2)
    problem = cvxpy.Problem(cvxpy.Minimize(x[0] - x[1]), [x >= [1, -math.inf], x <= [math.inf, 3]])
    assert problem.solve(solver=lissos.CvxpySolver()) == pytest.approx(-2)

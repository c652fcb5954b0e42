"""Lissos: an interior-point solver for sum-of-squares programs. See docs/python.md."""

from lissos._library import LissosError, version
from lissos.barrier import Oracle, Points, points
from lissos.batches import solve_batch
from lissos.conic import Cone, ConicProgram, ConicResult
from lissos.expressions import Array, Constraint, Expression
from lissos.functions import (
    abs2,
    array,
    ball_integral,
    box,
    chebyshev,
    cos,
    divergence,
    from_sympy,
    gegenbauer,
    gradient,
    hermite,
    hessian,
    integral,
    jacobian,
    laguerre,
    legendre,
    logdet,
    monomials,
    pi,
    polynomial,
    psd,
    sin,
    sos,
    sphere_integral,
    sqrt,
    tan,
    taylor,
    unknowns,
    variables,
)
from lissos.modelling import Polynomial, Program, ProgramResult, maximize, minimize
from lissos.problems import Problem, solve
from lissos.results import Result, Square, solve_file, verify

__version__ = version()
# CvxpySolver is left out, since it is imported on first use and needs CVXPY.
__all__ = [
    "Array",
    "Cone",
    "ConicProgram",
    "ConicResult",
    "Constraint",
    "Expression",
    "LissosError",
    "Oracle",
    "Points",
    "Polynomial",
    "Problem",
    "Program",
    "ProgramResult",
    "Result",
    "Square",
    "abs2",
    "array",
    "ball_integral",
    "box",
    "chebyshev",
    "cos",
    "divergence",
    "from_sympy",
    "gegenbauer",
    "gradient",
    "hermite",
    "hessian",
    "integral",
    "jacobian",
    "laguerre",
    "legendre",
    "logdet",
    "maximize",
    "minimize",
    "monomials",
    "pi",
    "points",
    "polynomial",
    "psd",
    "sin",
    "solve",
    "solve_batch",
    "solve_file",
    "sos",
    "sphere_integral",
    "sqrt",
    "tan",
    "taylor",
    "unknowns",
    "variables",
    "verify",
]


def __getattr__(name: str) -> type:
    if name != "CvxpySolver":
        raise AttributeError(f"module 'lissos' has no attribute {name!r}")
    from lissos.cvxpy_solver import CvxpySolver

    return CvxpySolver

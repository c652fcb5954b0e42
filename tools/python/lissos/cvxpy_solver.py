"""problem.solve(solver=lissos.CvxpySolver()). Further keywords are the command's options."""

from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.constraints import SOC, ExpCone, PowCone3D, SvecPSD
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.utilities.psd_utils import TriangleKind

from lissos.conic import Cone, ConicProgram, ConicResult

STATUSES = {
    "optimal": settings.OPTIMAL,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
    "limit": settings.USER_LIMIT,
    "interrupted": settings.USER_LIMIT,
}
# An inaccurate result counts as a solution up to this relative error.
LOOSEST_ERROR = 1e-4


class CvxpySolver(ConicSolver):
    """For CVXPY's `problem.solve(solver=lissos.CvxpySolver())`."""

    SUPPORTED_CONSTRAINTS = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, SvecPSD, ExpCone, PowCone3D]
    PSD_TRIANGLE_KIND = TriangleKind.LOWER
    PSD_SQRT2_SCALING = True
    EXP_CONE_ORDER = [0, 1, 2]

    def name(self) -> str:
        return "LISSOS"

    def import_solver(self) -> None:
        """The library was loaded with this module."""

    def cite(self, data: object) -> str:
        return "@misc{lissos, title = {Lissos: an interior-point solver for sum-of-squares programs}}"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> ConicResult:
        sizes, matrix, side = data[self.DIMS], data[settings.A].tocsr(), data[settings.B]
        cones = [Cone.standard("nonnegative", sizes.nonneg)] if sizes.nonneg else []
        cones += [Cone.standard("second_order", size) for size in sizes.soc]
        cones += [Cone.standard("semidefinite", order) for order in sizes.psd]
        cones += [Cone.standard("exponential", 3)] * sizes.exp
        cones += [Cone.power([share, 1 - share], 3) for share in sizes.p3d]
        options = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        zeros = sizes.zero
        # An infinite bound becomes 0 <= 1.
        void = np.isposinf(side)
        void[:zeros] = void[zeros + sizes.nonneg :] = False
        if void.any():
            matrix, side = matrix.multiply(~void[:, None]).tocsr(), np.where(void, 1.0, side)
        return ConicProgram(
            data[settings.C],
            matrix[zeros:],
            side[zeros:],
            cones,
            matrix[:zeros],
            side[:zeros],
            verbose=verbose,
            **options,
        ).solve()

    def invert(self, solution: ConicResult, inverse_data: Any) -> Solution:
        status = STATUSES.get(solution.status, settings.SOLVER_ERROR)
        if solution.status == "inaccurate" and solution.objective is not None:
            if (
                max(solution.data[key] for key in ("primal_residual", "dual_residual", "gap"))
                <= LOOSEST_ERROR
            ):
                status = settings.OPTIMAL_INACCURATE
        about = {
            settings.SOLVE_TIME: solution.data["seconds"],
            settings.NUM_ITERS: solution.iterations,
            settings.EXTRA_STATS: solution.data,
        }
        duals: dict[int, Any] = {}
        for values, constraints in ((solution.y, self.EQ_CONSTR), (solution.z, self.NEQ_CONSTR)):
            if values is not None:
                duals |= utilities.get_dual_values(
                    values, utilities.extract_dual_value, inverse_data[constraints]
                )
        if status not in settings.SOLUTION_PRESENT or solution.objective is None:
            return failure_solution(status, about, duals)
        return Solution(
            status,
            solution.objective + inverse_data[settings.OFFSET],
            {inverse_data[self.VAR_ID]: solution.x},
            duals,
            about,
        )

"""Pictures of results and of expressions. Each function draws on `axes`, or on a new figure, and returns the axes.

They need matplotlib: pip install lissos[plots]
"""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from lissos import expressions, functions, problems
from lissos._library import LissosError
from lissos.conic import ConicResult
from lissos.modelling import Expression
from lissos.results import Result

Ranges = Sequence[float] | Sequence[tuple[float, float]]


def convergence(result: Result | ConicResult, axes: Axes | None = None) -> Axes:
    """The residuals and the gap of each iterate, over all runs of the method."""
    axes = axes or pyplot.subplots()[1]
    for key in ("primal_residual", "dual_residual", "gap"):
        axes.semilogy([row[key] for row in result.history], label=key.replace("_", " "))
    axes.set(xlabel="iterate", ylabel="relative error")
    axes.legend()
    return axes


def bounds(result: Result, axes: Axes | None = None) -> Axes:
    """The bound of each relaxation that was tried, and the best value that was found."""
    axes = axes or pyplot.subplots()[1]
    rungs = [rung for rung in result.data.get("relaxations", []) if rung["bound"] is not None]
    orders = [rung["order"] for rung in rungs]
    axes.plot(orders, [rung["bound"] for rung in rungs], "o-", label="bound")
    if result.objective is not None:
        axes.axhline(result.objective, color="gray", linestyle="--", label="best value")
    axes.set(xlabel="order", xticks=sorted(set(orders)))
    axes.legend()
    return axes


def grid_over(ranges: Ranges, count: int, points: int = 300) -> Any:
    """`ranges` has a pair for each variable, or one for all."""
    return np.meshgrid(*(np.linspace(low, high, points) for low, high in np.broadcast_to(ranges, (count, 2))))


def least_eigenvalues(constraint: expressions.Constraint, at: dict[Any, Any]) -> Any:
    entries = np.stack([entry.evaluate(at) for entry in constraint.entries], axis=-1)
    if constraint.size == 1:
        return entries[..., 0]
    return np.linalg.eigvalsh(entries.reshape(*entries.shape[:-1], constraint.size, -1))[..., 0]


def drawing(
    variables: Any, count: int, ranges: Ranges, axes: Axes | None, points: int = 300
) -> tuple[Axes, Any, dict[Any, Any]]:
    """Labelled axes, a grid, and its values for each variable."""
    listed = expressions.flat(variables)
    if len(listed) != count:
        raise LissosError(
            f"this picture takes {count} variable{'s' * (count > 1)}, not {len(listed)}; subs fixes others"
        )
    axes = axes or pyplot.subplots()[1]
    axes.set(
        **{f"{axis}label": f"${variable.latex()}$" for axis, variable in zip("xy", listed, strict=False)}
    )
    axes.locator_params(nbins=6)
    grid = grid_over(ranges, count, points)
    return axes, grid, dict(zip(listed, grid, strict=True))


def curve(p: Any, variable: Any, ranges: Ranges, axes: Axes | None = None, **style: Any) -> Axes:
    """The graph of an expression in one variable. `style` goes to matplotlib, here and below."""
    axes, grid, at = drawing(variable, 1, ranges, axes, 1000)
    axes.plot(grid[0], expressions.scalar(p).evaluate(at), **style)
    return axes


def level_sets(
    p: Any, variables: Any, ranges: Ranges, levels: Any = (0,), axes: Axes | None = None, **style: Any
) -> Axes:
    """The curves on which an expression in two variables has these values."""
    axes, grid, at = drawing(variables, 2, ranges, axes)
    axes.contour(*grid, expressions.scalar(p).evaluate(at), np.unique(levels), **{"colors": "black", **style})
    return axes


def region(constraints: Any, variables: Any, ranges: Ranges, axes: Axes | None = None, **style: Any) -> Axes:
    """Shades the set on which all these inequalities in two variables hold."""
    axes, grid, at = drawing(variables, 2, ranges, axes)
    listed = functions.constraint_list(constraints)
    if not listed or any(constraint.relation != ">=" for constraint in listed):
        raise LissosError("a region takes one or more inequalities; level_sets draws an equation")
    least = np.min([least_eigenvalues(constraint, at) for constraint in listed], axis=0)
    axes.contourf(*grid, least, [0, np.inf], **{"colors": "tab:blue", "alpha": 0.4, **style})
    return axes


def vector_field(f: Any, variables: Any, ranges: Ranges, axes: Axes | None = None, **style: Any) -> Axes:
    """The trajectories of x' = f(x) in the plane."""
    axes, grid, at = drawing(variables, 2, ranges, axes, 100)
    field = expressions.flat(f)
    if len(field) != 2:
        raise LissosError(f"a field in the plane has 2 entries, not {len(field)}")
    axes.streamplot(
        *grid,
        *(entry.evaluate(at) for entry in field),
        **{"color": "gray", "linewidth": 0.5, "arrowsize": 0.7, **style},
    )
    return axes


def problem(
    result: Result,
    objective: Expression,
    constraints: Sequence[Expression] = (),
    ranges: Sequence[tuple[float, float]] | None = None,
    axes: Axes | None = None,
) -> Axes:
    """A problem in one or two variables, with its infeasible part in grey and its minimizers as stars."""
    count = len(result.variables)
    if count not in (1, 2):
        raise LissosError(f"only one or two variables can be drawn, not {count}")
    axes = axes or pyplot.subplots()[1]
    if ranges is None:
        points = result.minimizers if len(result.minimizers) else np.zeros((1, count))
        reach = max(1.0, float(np.abs(points).max()))
        ranges = [(column.min() - reach, column.max() + reach) for column in points.T]
    grid = grid_over(ranges, count)
    if problems.is_native([objective, constraints]):
        at = {
            expressions.made("new_variable", name, 0): values
            for name, values in zip(result.variables, grid, strict=True)
        }
        listed, heights = functions.constraint_list(constraints), expressions.scalar(objective).evaluate(at)
    else:
        # A symbol's name need not be one that Lissos allows.
        at = {expressions.made("new_variable", f"x{k}", 0): values for k, values in enumerate(grid)}
        known = dict(zip(result.variables, at, strict=True))
        converted = [functions.from_sympy(constraint, **known) for constraint in constraints]
        listed = [functions.psd(item) if isinstance(item, np.ndarray) else item for item in converted]
        heights = functions.from_sympy(objective, **known).evaluate(at)
    outside = np.zeros(grid[0].shape, dtype=bool)
    for constraint in listed:
        least = least_eigenvalues(constraint, at)
        if constraint.relation != "==":
            outside |= least < 0
        elif count == 2:
            axes.contour(*grid, least, [0], colors="black")
    if count == 1:
        axes.plot(grid[0], heights)
        axes.fill_between(
            grid[0], 0, 1, where=outside, color="gray", alpha=0.4, transform=axes.get_xaxis_transform()
        )
        stars = [result.minimizers[:, 0], [result.objective] * len(result.minimizers)]
    else:
        axes.contour(
            *grid, heights, np.unique(np.quantile(heights, np.linspace(0.01, 0.99, 20))), linewidths=0.7
        )
        axes.contourf(*grid, outside, [0.5, 1.5], colors="gray", alpha=0.4)
        stars = list(result.minimizers.T)
    axes.plot(*stars, "r*", markersize=12, label="minimizers")
    axes.set(xlabel=result.variables[0], ylabel=result.variables[1] if count == 2 else "objective")
    return axes


def save(axes: Any, path: str | os.PathLike[str], inches: tuple[float, float] = (4.8, 3.6)) -> None:
    """Writes the figure that holds the axes, in the format of the path's ending, and closes it."""
    axes.figure.set_size_inches(inches)
    axes.figure.savefig(path, bbox_inches="tight")
    pyplot.close(axes.figure)

"""Families that are feasible or infeasible by 1e-1 to 1e-9."""

from random import Random

from bench.claims import draws
from bench.claims.case import INFEASIBLE, Case
from bench.claims.draws import show


def sos_margins(rng: Random) -> Case:
    """A polynomial with a certificate and a zero is moved up or down by the margin."""
    domain, feasible = draws.interval(rng), rng.random() < 0.5
    gap = show(draws.margin(rng) * (1 if feasible else -1))
    function, root = draws.touching(rng, domain)
    probes = domain.probes(root)
    match rng.randrange(6):
        case 0 | 1:
            constraint = draws.is_sos(f"{draws.scale(rng)}*{function} + {gap}", domain)
            return draws.feasibility("x", constraint, feasible, probes)
        case 2:
            c = draws.offset(rng)
            constraints = [draws.is_sos(f"{c} + {function} - a", domain), f"a >= {c} - {gap}"]
            truth, witness = (c, {"a": c}) if feasible else (INFEASIBLE, None)
            return Case(["variables x", "unknowns a"], "maximize a", constraints, truth, witness, probes)
        case 3:
            # The Schur complement is the margin plus 1 - t^2.
            t = f"cheb({(draws.half_degree(rng) + 1) // 2}, {domain.unit})"
            constraint = draws.is_sos(f"[1, {t}; {t}, 1 + {gap}]", domain)
            return draws.feasibility("x", constraint, feasible, probes)
        case 4:
            squares = f"(x - {root})^2*(1 + {domain.unit}^{2 * draws.half_degree(rng) - 2})"
            return draws.feasibility("x", f"{squares} + {gap} is sos", feasible, [{"x": root}])
        case _:
            power, radius = 2 * rng.randint(1, 4), show(domain.width)
            squares = f"x^{power} + y^{power} + (x + {show(rng.randint(-3, 3))}*y)^{power}"
            constraint = f"{squares} + {gap} is sos on x^2 + y^2 <= {radius}^2"
            return draws.feasibility("x y", constraint, feasible, [{"x": "0", "y": "0"}])


def polynomial_margins(rng: Random) -> Case:
    """Nearly parallel or nearly touching constraints, in coordinates u and v that are turned and moved."""
    (cosine, sine, _), x0, y0 = draws.direction(rng), draws.offset(rng), draws.offset(rng)
    if rng.random() < 0.3:
        cosine, sine = "1", "0"
    u, v = f"({cosine}*(x - {x0}) + {sine}*(y - {y0}))", f"({cosine}*(y - {y0}) - {sine}*(x - {x0}))"
    r, feasible, size = show(draws.width(rng) / 2), rng.random() < 0.5, draws.margin(rng)
    gap, relation = show(size if feasible else -size), rng.choice(["<=", "="])
    match rng.randrange(6):
        case 0:
            # Two equations are parallel, or meet at a small angle.
            second = f"{u} + {gap}*({v} - {r}) = {r}" if feasible else f"{u} = {r} + {gap}"
            function, constraints, minimum, at = f"{u}^2 + {v}^2", [f"{u} = {r}", second], f"2*{r}^2", (r, r)
        case 1:
            constraints = [f"{u} >= {r}", f"{u} <= {r} + {gap}"]
            function, minimum, at = f"{u}^2 + {v}^2", f"{r}^2", (r, "0")
        case 2:
            # A thin wedge opens from v = r, or from v = -r in the other direction.
            constraints = [f"{u} >= 0", f"{u} <= {gap}*{v} - {show(size)}*{r}", f"0 <= {v} <= 2*{r}"]
            function, minimum, at = v, r, ("0", r)
        case 3:
            # A line cuts a cap from a disc or a circle.
            edge = f"({r}*(1 - {gap}))"
            constraints = [f"{u}^2 + {v}^2 {relation} {r}^2", f"{u} >= {edge}"]
            function, minimum = v, f"(-sqrt({r}^2 - {edge}^2))"
            at = (edge, minimum)
        case 4:
            # Two discs overlap in a lens.
            centre = f"{r}*(2 - {gap})"
            constraints = [f"{u}^2 + {v}^2 <= {r}^2", f"({u} - {centre})^2 + {v}^2 {relation} {r}^2"]
            function, minimum = u, f"({centre} - {r})"
            at = (minimum, "0")
        case _:
            # A line is nearly tangent to a parabola.
            constraints = [f"{u}^2 {relation} {r}*{v}", f"{v} = {gap}"]
            function, minimum = u, f"(-sqrt({r}*{gap}))"
            at = (minimum, gap)
    if not feasible:
        return draws.polynomial_problem(rng, ["variables x y"], function, constraints, INFEASIBLE)
    witness = {
        "x": f"{x0} + {cosine}*{at[0]} - {sine}*{at[1]}",
        "y": f"{y0} + {sine}*{at[0]} + {cosine}*{at[1]}",
    }
    return draws.polynomial_problem(rng, ["variables x y"], function, constraints, minimum, witness)

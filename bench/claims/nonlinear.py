"""Families of SOS programs whose unknowns do not enter linearly."""

from dataclasses import replace
from fractions import Fraction
from random import Random

from bench.claims import draws
from bench.claims.case import INFEASIBLE, UNBOUNDED, Case
from bench.claims.draws import Interval, show

LINE = Interval(Fraction(-3), Fraction(3))


def quadratics(rng: Random) -> Case:
    """Each is diagonal in the coordinates u and v, which an affine map of determinant 1 hides."""
    p, q = show(rng.randint(-3, 3)), show(rng.randint(-3, 3))
    a0, b0, c, s, t = *(draws.offset(rng) for _ in range(3)), draws.scale(rng), draws.scale(rng)
    u = f"(a - {a0} + {p}*(b - {b0}))"
    v = f"(b - {b0} + {q}*{u})"
    r = show(draws.width(rng))

    def pose(function: str, constraints: list[str], minimum: str, at: tuple[str, str] | None = None) -> Case:
        witness = None
        if at:
            b = f"({at[1]} - {q}*{at[0]})"
            witness = {"a": f"{a0} + {at[0]} - {p}*{b}", "b": f"{b0} + {b}"}
        return draws.polynomial_problem(rng, ["unknowns a b"], function, constraints, minimum, witness)

    match rng.randrange(12):
        case 0 | 1:
            return pose(f"{c} + {s}*{u}^2 + {t}*{v}^2", [], c, ("0", "0"))
        case 2:
            return pose(f"{s}*{u}^2 + {t}*{v}^2", [f"{u} >= {r}"], f"{s}*{r}^2", (r, "0"))
        case 3:
            return pose(f"{c} + {s}*{u}^2", [], c, ("0", "0"))
        case 4:
            return pose(f"{s}*{u}^2 + {show(draws.margin(rng))}*{v}", [], UNBOUNDED)
        case 5:
            flat = show(draws.margin(rng))
            return pose(f"{u}^2 + {flat}*{v}^2 - 2*{v}", [], f"-1/{flat}", ("0", f"1/{flat}"))
        case 6:
            cosine, sine, _ = draws.direction(rng)
            function, at = f"{c} - {s}*({cosine}*{u} + {sine}*{v})", (f"{r}*{cosine}", f"{r}*{sine}")
            return pose(function, [f"{u}^2 + {v}^2 <= {r}^2"], f"{c} - {s}*{r}", at)
        case 7:
            gap = draws.sign(rng) * draws.margin(rng)
            edge = f"{r}*{show(1 - gap)}"
            constraints = [f"{u}^2 + {v}^2 <= {r}^2", f"{u} >= {edge}"]
            return pose(u, constraints, edge, (edge, "0")) if gap > 0 else pose(u, constraints, INFEASIBLE)
        case 8:
            # The quadratic in x is a sum of squares if and only if |u| <= r.
            constraint = f"x^2 - 2*{u}*x + {r}^2 is sos"
            case = pose(f"({u} - 2*{r})^2 + {t}*{v}^2", [constraint], f"{r}^2", (r, "0"))
            return replace(case, declarations=["variables x", "unknowns a b"], probes=LINE.probes(r))
        case 9:
            # The constraint is degenerate, and leaves only u = 0.
            return pose(f"{c} + {u} + {t}*{v}^2", [f"{s}*{u}^2 <= 0"], c, ("0", "0"))
        case 10:
            # This and the next are not convex by a hair, so a refusal is right too.
            return pose(f"{s}*{u}^2 - 1e-{rng.randint(1, 60)}*{v}^2", [], UNBOUNDED)
        case _:
            digits = rng.randint(1, 20)
            far = f"1e{digits}"
            return pose(f"{u}^2 - 1e-{2 * digits}*{v}^2", [f"-{far} <= {v} <= {far}"], "-1", ("0", far))


def logdet(rng: Random) -> Case:
    p, q, r = show(draws.width(rng)), show(draws.width(rng)), draws.scale(rng)
    unknowns, objective = ["unknowns a b c"], "maximize logdet([a, b; b, c])"
    # Under this budget, the product a c is greatest at a = p and c = q.
    budget = f"a/{p} + c/{q} <= 2"
    match rng.choices(range(6), [2, 3, 1, 2, 2, 2])[0]:
        case 0:
            return Case(unknowns, objective, [budget], f"log({p}*{q})", {"a": p, "b": "0", "c": q})
        case 1:
            gap = draws.sign(rng) * draws.margin(rng)
            b = f"{p}*{show(1 - gap)}"
            constraints = [f"a + c <= 2*{p}", f"b = {b}"]
            if gap < 0:
                return Case(unknowns, objective, constraints, INFEASIBLE)
            return Case(unknowns, objective, constraints, f"log({p}^2 - ({b})^2)", {"a": p, "b": b, "c": p})
        case 2:
            # The objective grows without limit, but only as a logarithm.
            return Case(unknowns, objective, [f"a <= {p}", f"b = {draws.offset(rng)}"], UNBOUNDED)
        case 3:
            objective += f" - ((a/{p})^2 + (c/{q})^2)/2"
            return Case(unknowns, objective, [], f"log({p}*{q}) - 1", {"a": p, "b": "0", "c": q})
        case 4:
            objective += f" + logdet([{r}*a, 0; 0, 1])"
            best = {"a": f"4*{p}/3", "b": "0", "c": f"2*{q}/3"}
            return Case(unknowns, objective, [budget], f"log(32*{r}*{p}^2*{q}/27)", best)
        case _:
            # The determinant is monotone in the semidefinite order.
            m = draws.offset(rng)
            constraint = f"{p} + {q}*(x + {m})^2 - a - 2*b*x - c*x^2 is sos"
            best = {"a": f"{p} + {q}*{m}^2", "b": f"{q}*{m}", "c": q}
            declarations = ["variables x", *unknowns]
            return Case(declarations, objective, [constraint], f"log({p}*{q})", best, LINE.probes(f"-{m}"))


def bisection(rng: Random) -> Case:
    """In each, the feasible levels form an interval."""
    low = draws.magnitude(rng, -2, 2)
    high = low * (1 + draws.magnitude(rng, -4, 1))
    bounds, product = f"{low} <= b <= {high}", draws.magnitude(rng, -2, 4)
    scalars, with_x, radius = ["unknowns a b"], ["variables x", "unknowns a b"], draws.width(rng) / 2
    r, around = show(radius), Interval(-radius, radius)
    match rng.choices(range(7), [30, 13, 14, 14, 14, 14, 1])[0]:
        case 0:
            product *= draws.sign(rng)
            sense, pick = rng.choice([("maximize", max), ("minimize", min)])
            a = pick(product / low, product / high)
            witness = {"a": show(a), "b": show(product / a)}
            return Case(scalars, f"{sense} a", [f"a*b = {product}", bounds], show(a), witness)
        case 1:
            constraints = [f"x^2 - 2*{r}*x + a*b is sos", bounds]
            best = {"a": f"{r}^2/{show(high)}", "b": show(high)}
            return Case(with_x, "minimize a", constraints, best["a"], best, around.probes())
        case 2:
            if rng.random() < 0.5:
                constraints = [f"a*b*x^2 - {show(draws.margin(rng))} is sos", bounds]
                return Case(with_x, "minimize a", constraints, INFEASIBLE, probes=around.probes())
            constraints = [f"a*b >= {product}", bounds, f"a <= {product / high * (1 - draws.margin(rng))}"]
            return Case(scalars, "maximize a", constraints, INFEASIBLE)
        case 3:
            constraints = rng.choice(
                [[f"a*b >= {product}", bounds], [f"a*b = {product}", f"0 <= b <= {high}"]]
            )
            return Case(scalars, "maximize a", constraints, UNBOUNDED)
        case 4:
            # The multiplier 2 x^2 serves every level up to r^2. Beyond it the constraint fails at x^2 = a.
            declarations = ["variables x", "unknowns a", "polynomial lam degree 2"]
            constraints = ["lam is sos", f"2*x^2*({r}^2 - x^2) - lam*(a - x^2) is sos"]
            best = {"a": f"{r}^2", "lam": "2*x^2"}
            return Case(declarations, "maximize a", constraints, best["a"], best, around.probes())
        case 5:
            # The certificate is 2 r (r - x) = (r - x)^2 + (r^2 - a) + (a - x^2).
            constraints, best = [f"{r} - x is sos on x^2 <= a"], {"a": f"{r}^2"}
            return Case(
                ["variables x", "unknowns a"], "maximize a", constraints, best["a"], best, around.probes()
            )
        case _:
            # The quotient sin(x)/x falls from 0 to 3, and stays positive.
            end = 3 * draws.share(rng)
            domain = Interval(-end, end)
            constraints = [draws.is_sos("x*sin(x) - a*b*x^2", domain), bounds]
            best = {"a": f"sin({end})/{show(end * low)}", "b": show(low)}
            return Case(with_x, "maximize a", constraints, best["a"], best, domain.probes())

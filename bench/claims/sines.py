"""Families with sines and cosines, of a variable that becomes an angle or of one that also occurs bare."""

from dataclasses import replace
from fractions import Fraction
from random import Random

from bench.claims import draws
from bench.claims.case import INFEASIBLE, Case
from bench.claims.draws import Interval, show


def angles(rng: Random) -> Case:
    """Trigonometric polynomials on a circle or an arc, where nonnegative ones are sums of squares."""
    s, c, k = draws.scale(rng), draws.offset(rng), draws.half_degree(rng)
    cosine, sine, angle = draws.direction(rng)
    match rng.randrange(6):
        case 0:
            function = f"{c} - {s}*({cosine}*cos({k}*x) + {sine}*sin({k}*x))"
            return draws.either_form(rng, function, None, f"{c} - {s}", f"{angle}/{k}", True)
        case 1:
            domain = draws.interval(rng)
            root = domain.at(draws.share(rng))
            function = f"{c} + {s}*(1 - cos(x - {root}))*(2 + sin({k}*x))"
            return draws.either_form(rng, function, domain, c, root)
        case 2:
            # The cosine falls from 0 to pi.
            high = 3 * draws.share(rng)
            domain = Interval(high - min(high, draws.width(rng)), high)
            return draws.either_form(rng, f"{s}*cos(x)", domain, f"{s}*cos({high})", show(high))
        case 3:
            # The derivative is 4 cos(x)^2 + b cos(x) - 2, and the minimum is at its negative root.
            b = show(2 * draws.share(rng))
            root = f"((-{b} - sqrt({b}^2 + 32))/8)"
            minimum = f"sqrt(1 - {root}^2)*(2*{root} + {b})"
            return draws.either_form(rng, f"sin(2*x) + {b}*sin(x)", "0 <= x <= pi", minimum, f"acos({root})")
        case 4:
            # The function less its minimum is half the squared length of a sum of three unit vectors.
            function, witness = f"{s}*(cos(x) + cos(y) + cos(x + y))", {"x": "2*pi/3", "y": "2*pi/3"}
            return draws.polynomial_problem(rng, ["variables x y"], function, [], f"-3*{s}/2", witness)
        case _:
            gap = draws.sign(rng) * draws.margin(rng)
            constraint = f"{show(1 + gap)} - {cosine}*cos({k}*x) - {sine}*sin({k}*x) is sos"
            return draws.feasibility("x", constraint, gap > 0, [{"x": f"{angle}/{k}"}])


def span(rng: Random, least: int) -> tuple[Interval, str]:
    """An interval from 0, and a frequency w for which w x ends at `least` or more."""
    phase = Fraction(rng.choices([rng.randint(least, 8), rng.randint(9, 30)], [30, 1])[0])
    high = rng.choice([phase, draws.width(rng)])
    return Interval(Fraction(0), high), show(phase / high)


def factor(rng: Random, domain: Interval) -> str:
    """A polynomial that is positive for x > 0, and may be large or small on much of the interval."""
    base = rng.choice(["x", f"(x/{show(domain.high)})", "(1 + x)"])
    return f"{draws.scale(rng)}*{base}^{rng.choice([1, 2, 2 * draws.half_degree(rng)])}"


def with_bare_variable(rng: Random) -> tuple[str, Interval, str, str]:
    """A function of x and its sines, an interval, the minimum there, and a minimizer."""
    (domain, w), c = span(rng, 2), draws.offset(rng)
    match rng.randrange(4):
        case 0:
            root = domain.at(draws.share(rng))
            return (
                f"{c} + {factor(rng, domain)}*(1 - cos({w}*(x - {root}))) + (x - {root})^2",
                domain,
                c,
                root,
            )
        case 1:
            # Each local minimum of m t - sin(t) lies above the one before it.
            m, s = show(draws.share(rng)), draws.scale(rng)
            minimum = f"{s}*({m}*acos({m}) - sqrt(1 - {m}^2))"
            return f"{s}*({m}*{w}*x - sin({w}*x))", domain, minimum, f"acos({m})/{w}"
        case 2:
            # Both factors are positive and rise.
            domain = Interval(domain.high * draws.share(rng), domain.high)
            low, power = show(domain.low), rng.randint(1, 4)
            minimum = f"{low}^{power}*({w}*{low} - sin({w}*{low}))"
            return f"x^{power}*({w}*x - sin({w}*x))", domain, minimum, low
        case _:
            return f"{c} + {factor(rng, domain)}*(1 + sin({w}*x))*x", domain, c, "0"


def enclosed_objectives(rng: Random) -> Case:
    function, domain, minimum, minimizer = with_bare_variable(rng)
    return draws.polynomial_problem(rng, ["variables x"], function, [str(domain)], minimum, {"x": minimizer})


def enclosed_constraints(rng: Random) -> Case:
    """A positive factor does not change where a sine reaches a level."""
    (domain, w), level = span(rng, 2), show(draws.share(rng))
    # The interval starts where w x is at most 0.03, which is before the sine reaches the lowest level.
    domain = Interval(domain.high / 1000, domain.high)
    weight = factor(rng, domain)
    match rng.randrange(5):
        case 0 | 1:
            constraint, minimum = f"{weight}*(sin({w}*x) - {level}) >= 0", f"asin({level})/{w}"
        case 2:
            constraint, minimum = f"{weight}*cos({w}*x) <= {weight}*{level}", f"acos({level})/{w}"
        case 3:
            constraint, minimum = f"{weight}*(sin({w}*x) - {show(1 + draws.margin(rng))}) >= 0", INFEASIBLE
        case _:
            level = show(1 - draws.margin(rng))
            constraint, minimum = f"{weight}*(sin({w}*x) - {level}) >= 0", f"asin({level})/{w}"
    witness = None if minimum == INFEASIBLE else {"x": minimum}
    case = draws.polynomial_problem(rng, ["variables x"], "x", [constraint, str(domain)], minimum, witness)
    # The climb through the orders is often long here, so most cases cut it short.
    return replace(case, flags=["--budget", "0.1"]) if rng.random() < 0.85 else case


def enclosed_sos(rng: Random) -> Case:
    """Such a constraint stands for nonnegativity on its interval."""
    match rng.randrange(4):
        case 0 | 1:
            function, domain, minimum, minimizer = with_bare_variable(rng)
            return draws.lower_bound(function, domain, minimum, domain.probes(minimizer))
        case 2:
            (domain, w), gap = span(rng, 1), draws.sign(rng) * draws.margin(rng)
            vanishing = rng.choice([f"1 - cos({w}*x)", f"{w}*x - sin({w}*x)"])
            constraint = draws.is_sos(f"{factor(rng, domain)}*({vanishing}) + {show(gap)}", domain)
            return draws.feasibility("x", constraint, gap > 0, domain.probes())
        case _:
            # The quotient sin(t)/t falls from 0 to beyond 4.
            end, radius = 4 * draws.share(rng), draws.width(rng) / 2
            domain, w = Interval(-radius, radius), show(end / radius)
            constraint = draws.is_sos(f"{draws.scale(rng)}*(x*sin({w}*x) - a*{w}*x^2)", domain)
            best, declarations = f"sin({end})/{show(end)}", ["variables x", "unknowns a"]
            return Case(declarations, "maximize a", [constraint], best, {"a": best}, domain.probes())

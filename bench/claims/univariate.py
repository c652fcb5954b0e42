"""Families in one variable, where the theorems of Markov and Lukács make the lowest order exact."""

from fractions import Fraction
from random import Random

from bench.claims import draws
from bench.claims.case import UNBOUNDED, Case
from bench.claims.draws import Interval, show


def intervals(rng: Random) -> Case:
    domain, c = draws.interval(rng), draws.offset(rng)
    function, root = draws.touching(rng, domain)
    return draws.either_form(rng, f"{c} + {draws.scale(rng)}*{function}", domain, c, root, True)


def half_lines(rng: Random) -> Case:
    end, side, unit = draws.offset(rng), draws.sign(rng), draws.width(rng)
    domain = f"x >= {end}" if side > 0 else f"x <= {end}"
    # The half-line is u >= 0.
    u = f"((x - {end})/{show(side * unit)})"
    c, s, k = draws.offset(rng), draws.scale(rng), draws.half_degree(rng)
    degree = 2 * k - rng.randint(0, 1)
    match rng.randrange(5):
        case 0:
            root = show(draws.magnitude(rng, -1, 1))
            function, minimum = f"{c} + {s}*({u} - {root})^2*(1 + {u}^{max(degree - 2, 0)})", c
        case 1:
            function, minimum, root = f"{c} + {s}*{u}*(1 + ({u} - 1)^{2 * k - 2})", c, "0"
        case 2:
            # A convex function lies above its tangent at 1.
            function, minimum, root = f"{s}*({u}^{degree} - {degree}*{u})", f"{s}*(1 - {degree})", "1"
        case 3:
            far = show(draws.magnitude(rng, 0, 6))
            function, minimum, root = f"{u}^3/{far}^2 - 3*{u}", f"-2*{far}", far
        case _:
            function = f"{c} + {u}^{degree - 1} - {show(draws.margin(rng))}*{u}^{degree}"
            return draws.either_form(rng, function, domain, UNBOUNDED, None)
    return draws.either_form(rng, function, domain, minimum, f"{end} + {show(side * unit)}*{root}", True)


def quotients(rng: Random) -> Case:
    """A denominator of one sign can be cleared, which leaves a polynomial in one variable or angle."""
    domain, c, s = draws.interval(rng), draws.offset(rng), draws.scale(rng)
    pole = domain.low - domain.width * draws.power_of_ten(rng, -6, 0)
    match rng.randrange(8):
        case 0 | 1 | 2:
            numerator, root = draws.touching(rng, domain)
            positive = rng.choice(["1 + x^2", f"x - {show(pole)}", f"2 + cheb(3, {domain.unit})"])
            quotient = rng.choice([f"+ {s}*{numerator}/({positive})", f"- {s}*{numerator}/(-({positive}))"])
            return draws.either_form(rng, f"{c} {quotient}", domain, c, root)
        case 3 | 4:
            # The arithmetic mean of the two terms is at least their geometric mean.
            root, distance = domain.at(draws.share(rng)), f"(x - {show(pole)})"
            mean = f"({root} - {show(pole)})"
            return draws.either_form(rng, f"{distance} + {mean}^2/{distance}", domain, f"2*{mean}", root)
        case 5:
            b = show(1 + draws.magnitude(rng, -3, 1))
            minimum = f"-{s}/sqrt({b}^2 - 1)"
            return draws.either_form(rng, f"{s}*sin(x)/({b} + cos(x))", None, minimum, f"-acos(-1/{b})")
        case 6:
            # The denominator is negative, and the quotient rises with x.
            root = domain.at(draws.share(rng))
            constraints = [f"{s}/({show(pole)} - x) >= {s}/({show(pole)} - {root})", str(domain)]
            return draws.polynomial_problem(rng, ["variables x"], "x", constraints, root, {"x": root})
        case _:
            # The pole is just outside the interval, or just inside, where a refusal is right too.
            gap = draws.sign(rng) * draws.power_of_ten(rng, -6, -1) * domain.width
            domain = Interval(gap, gap + domain.width)
            minimum = f"{s}/{show(domain.high)}" if gap > 0 else UNBOUNDED
            return draws.lower_bound(f"{s}/x", domain, minimum, [{"x": domain.at(Fraction(1))}])

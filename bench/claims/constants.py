"""A family with irrational constants, whose exact relations do not survive rounding."""

from fractions import Fraction
from random import Random

from bench.claims import draws
from bench.claims.arithmetic import scalar
from bench.claims.case import INFEASIBLE, UNBOUNDED, Case
from bench.claims.draws import show


def twins(rng: Random) -> tuple[str, str]:
    """Two ways to write one positive irrational number."""
    p, q = rng.sample([2, 3, 5, 7, 11], 2)
    pair = rng.choice(
        [
            (f"sqrt({p})*sqrt({q})", f"sqrt({p * q})"),
            (f"sqrt({p * q * q})/{q}", f"sqrt({p})"),
            (f"1/sqrt({p})", f"sqrt({p})/{p}"),
            (f"sqrt({p + q} + 2*sqrt({p * q}))", f"sqrt({p}) + sqrt({q})"),
            ("cos(pi/4)", "sqrt(2)/2"),
            ("2*sin(pi/3)", "sqrt(3)"),
            ("4*cos(pi/5)", "1 + sqrt(5)"),
            (f"sin(2/{p})", f"2*sin(1/{p})*cos(1/{p})"),
            (f"(pi + {p})^2 - {p * p}", f"pi*(pi + {2 * p})"),
        ]
    )
    first, second = rng.sample(pair, 2)
    return f"({first})", f"({second})"


def constants(rng: Random) -> Case:
    (u, v), c, s = twins(rng), draws.offset(rng), draws.scale(rng)
    plane, origin = ["variables x y"], {"x": "0", "y": "0"}
    match rng.randrange(7):
        case 0:
            domain = draws.interval(rng)
            function, root = draws.touching(rng, domain)
            return draws.either_form(rng, f"{u}*{function} + {v}", domain, v, root, True)
        case 1:
            # The leading term cancels.
            function = f"{c} + (x - {u})^2 + {s}*({u} - {v})*x^{rng.randint(3, 6)}"
            return draws.either_form(rng, function, None, c, u, True)
        case 2:
            # All that holds x cancels.
            function = f"{c} + ({u}*x + y)^2 - {v}^2*x^2 - 2*{v}*x*y"
            return draws.polynomial_problem(rng, plane, function, [], c, origin, True)
        case 3:
            # The second equation is u times the first, unless its right side is moved.
            gap = rng.choice([Fraction(0), Fraction(0), draws.margin(rng)])
            equations = [f"x + {u}*y = {s}", f"{v}*x + {v}^2*y = {u}*{s} + {show(gap)}"]
            declarations = rng.choice([plane, ["unknowns x y"]])
            if gap:
                return draws.polynomial_problem(rng, declarations, "x^2 + y^2", equations, INFEASIBLE)
            x = f"{s}/(1 + {u}^2)"
            witness = {"x": x, "y": f"{u}*{x}"}
            return draws.polynomial_problem(rng, declarations, "x^2 + y^2", equations, f"{s}*{x}", witness)
        case 4:
            square = f"{s}*(x^2 - 2*{u}*x*y + {v}^2*y^2)"
            if rng.random() < 0.5:
                return draws.feasibility("x y", f"{square} is sos", True, [{"x": u, "y": "1"}])
            return draws.polynomial_problem(rng, plane, f"{c} + {square}", [], c, origin, True)
        case 5:
            k = rng.randint(1, 3)
            function = f"{c} + x^{2 * k} - 2*{u}^{k}*x^{k} + {v}^{2 * k}"
            return draws.either_form(rng, function, None, c, u, True)
        case _:
            # The constant less a close decimal is not 0, and its sign decides.
            decimal = f"{scalar(u).real:.{rng.randint(1, 30)}f}"
            function = f"{c} + ({u} - {decimal})*x^2"
            if scalar(f"{u} - {decimal}").real > 0:
                return draws.either_form(rng, function, None, c, "0", True)
            return draws.either_form(rng, function, None, UNBOUNDED, None)

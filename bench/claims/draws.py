"""The random numbers, domains and polynomials that the families share, and two ways to pose a minimum."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from random import Random

from bench.claims.case import INFEASIBLE, UNBOUNDED, Case, Point


def show(value: Fraction | int) -> str:
    """A number that can stand anywhere in an expression."""
    return str(value) if value >= 0 and value.denominator == 1 else f"({value})"


def power_of_ten(rng: Random, low: int, high: int) -> Fraction:
    return Fraction(10) ** rng.randint(low, high)


def magnitude(rng: Random, low: int, high: int) -> Fraction:
    """A number with one digit, from 10^low to below 10^high."""
    return rng.randint(1, 9) * power_of_ten(rng, low, high - 1)


def share(rng: Random) -> Fraction:
    """A number strictly between 0 and 1."""
    return Fraction(rng.randint(1, 19), 20)


def sign(rng: Random) -> int:
    return rng.choice([-1, 1])


def offset(rng: Random) -> str:
    """A constant term, which is often 0."""
    return show(rng.choice([0, 1, 1]) * sign(rng) * magnitude(rng, -2, 2))


def scale(rng: Random) -> str:
    """A positive factor, which is often 1."""
    return show(rng.choice([Fraction(1), magnitude(rng, -1, 1), magnitude(rng, -4, 4)]))


def margin(rng: Random) -> Fraction:
    return power_of_ten(rng, -9, -1)


def half_degree(rng: Random) -> int:
    """Half of a degree up to 100. High ones are rare, because they take most of the time."""
    low, high = rng.choices([(1, 3), (4, 8), (9, 20), (21, 49), (50, 50)], [800, 165, 28, 5, 2])[0]
    return rng.randint(low, high)


def direction(rng: Random) -> tuple[str, str, str]:
    """The rational cosine and sine of an angle between 0 and pi, and the angle."""
    tangent = Fraction(rng.randint(1, 7), rng.randint(1, 7))
    cosine, sine = show((1 - tangent**2) / (1 + tangent**2)), show(2 * tangent / (1 + tangent**2))
    return cosine, sine, f"acos({cosine})"


@dataclass(frozen=True)
class Interval:
    low: Fraction
    high: Fraction

    def __str__(self) -> str:
        return f"{self.low} <= x <= {self.high}"

    @property
    def width(self) -> Fraction:
        return self.high - self.low

    @property
    def unit(self) -> str:
        """The affine function of x that runs from -1 to 1."""
        return f"((x - {show(self.low + self.width / 2)})/{show(self.width / 2)})"

    def at(self, part: Fraction) -> str:
        return show(self.low + part * self.width)

    def probes(self, *tight: str) -> list[Point]:
        return [{"x": x} for x in [*tight, *(self.at(Fraction(i, 6)) for i in range(7))]]


def width(rng: Random) -> Fraction:
    """From 1e-2 to 1e2."""
    return rng.choices([magnitude(rng, -2, 2), Fraction(100)], [19, 1])[0]


def interval(rng: Random) -> Interval:
    size = width(rng)
    low = rng.choice([Fraction(0), -size / 2, -size * share(rng), sign(rng) * magnitude(rng, -1, 1)])
    return Interval(low, low + size)


def touching(rng: Random, domain: Interval) -> tuple[str, str]:
    """A polynomial whose minimum on the interval is 0, and a point where it vanishes."""
    t, k, root = domain.unit, half_degree(rng), domain.at(share(rng))
    distance = f"((x - {root})/{show(domain.width)})"
    return rng.choice(
        [
            (f"(1 - cheb({2 * k - rng.randint(0, 1)}, {t}))", show(domain.high)),
            (f"{distance}^2*(2 + cheb({2 * k - 2}, {t}))", root),
            (f"(1 + {t})*(2 + cheb({2 * k - 2}, {t}))", show(domain.low)),
            (f"{distance}^{2 * k}", root),
            (f"(x - {root})^{2 * k}", root),
        ]
    )


def polynomial_problem(
    rng: Random,
    declarations: Sequence[str],
    function: str,
    constraints: Sequence[str],
    minimum: str,
    witness: Point | None = None,
    has_certificate: bool = False,
) -> Case:
    """Minimizes the function, or maximizes its negative."""
    objective = f"minimize {function}"
    if rng.random() < 0.25:
        objective = f"maximize -({function})"
        minimum = minimum if minimum in (INFEASIBLE, UNBOUNDED) else f"-({minimum})"
    return Case(declarations, objective, constraints, minimum, witness, has_certificate=has_certificate)


def is_sos(function: str, domain: Interval | str | None) -> str:
    return f"{function} is sos on {domain}" if domain else f"{function} is sos"


def lower_bound(function: str, domain: Interval | str | None, minimum: str, probes: Sequence[Point]) -> Case:
    """The SOS program for the greatest lower bound of a function of x. Its lowest order must be exact."""
    truth, witness = (INFEASIBLE, None) if minimum == UNBOUNDED else (minimum, {"a": minimum})
    constraint = is_sos(f"{function} - a", domain)
    return Case(["variables x", "unknowns a"], "maximize a", [constraint], truth, witness, probes)


def either_form(
    rng: Random,
    function: str,
    domain: Interval | str | None,
    minimum: str,
    minimizer: str | None,
    has_certificate: bool = False,
) -> Case:
    """The minimum of a function of x, as a polynomial problem or as an SOS program."""
    tight = [minimizer] if minimizer else []
    if rng.random() < 0.5:
        grid = domain if isinstance(domain, Interval) else Interval(Fraction(-3), Fraction(3))
        return lower_bound(function, domain, minimum, grid.probes(*tight))
    constraints, witness = [str(domain)] if domain else [], {"x": minimizer} if minimizer else None
    return polynomial_problem(rng, ["variables x"], function, constraints, minimum, witness, has_certificate)


def feasibility(variables: str, constraint: str, feasible: bool, probes: Sequence[Point]) -> Case:
    """An SOS program without unknowns."""
    truth = "0" if feasible else INFEASIBLE
    return Case([f"variables {variables}"], "", [constraint], truth, {} if feasible else None, probes)

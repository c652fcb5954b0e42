"""Checks a point, or the values of the unknowns, in the user's own statement.

A constraint may be violated by as much as a small step in each coordinate changes it. So the check does not
depend on the constraint's scale. An `is sos` constraint must be nonnegative at the probes in its domain.
"""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal, localcontext

from bench.claims.arithmetic import DIGITS, Number, matrix, pivots, scalar
from bench.claims.case import Case, Point

Values = Mapping[str, Number]

# This is far above the rounding of the evaluation, and far below any margin that a generator plants.
NOISE = Decimal("1e-60")


def evaluated(point: Point, probe: Values) -> dict[str, Number]:
    """An unknown polynomial takes its value at the probe."""
    return {name: scalar(text, probe) for name, text in point.items()}


def nonnegatives(relation: str) -> Iterator[str]:
    """The expressions that a chain of relations asks to be positive semidefinite."""
    if relation.startswith("["):
        yield relation.removesuffix(">= 0")
        return
    parts = re.split("(<=|>=|=)", relation)
    for left, sign, right in zip(parts[:-1:2], parts[1::2], parts[2::2], strict=True):
        if sign != "<=":
            yield f"({left}) - ({right})"
        if sign != ">=":
            yield f"({right}) - ({left})"
        if sign == "=":
            yield f"imag(({left}) - ({right}))"
            yield f"imag(({right}) - ({left}))"


def allowances(expression: str, point: Values, probe: Values, step: Decimal) -> list[Decimal]:
    """For each row, the sum of its changes under a step in each coordinate, relative to that or 1."""
    base = matrix(expression, {**probe, **point})
    sums = [Decimal(0)] * len(base)
    for name, value in point.items():
        length = step * max(Decimal(1), abs(value))
        for move in [Number(length), *([Number(Decimal(0), length)] if value.imag else [])]:
            moved = matrix(expression, {**probe, **point, name: value + move})
            for i, (old, new) in enumerate(zip(base, moved, strict=True)):
                sums[i] += sum(abs(x - y) for x, y in zip(old, new, strict=True))
    return sums


def holds(expression: str, point: Values, probe: Values, step: Decimal) -> bool:
    value = matrix(expression, {**probe, **point})

    def is_definite(shifts: list[Decimal]) -> bool:
        shifted = [list(row) for row in value]
        for i, shift in enumerate(shifts):
            shifted[i][i] += Number(shift + NOISE)
        return pivots(shifted)[-1] > 0

    if is_definite([Decimal(0)] * len(value)):
        return True
    return step > 0 and is_definite(allowances(expression, point, probe, step))


def violation(case: Case, point: Point, step: Decimal) -> str | None:
    """Names a constraint that the point violates, if there is one."""
    with localcontext(prec=DIGITS):
        probes = [evaluated(probe, {}) for probe in case.probes] or [{}]
        for line in case.constraints:
            expression, is_sos, domain = line.partition(" is sos")
            if not is_sos:
                values = evaluated(point, probes[0])
                if not all(holds(part, values, {}, step) for part in nonnegatives(line)):
                    return line
                continue
            relations = domain.removeprefix(" on ").split(", ")
            weights = [weight for relation in relations for weight in nonnegatives(relation)]
            for probe in probes:
                values = evaluated(point, probe)
                inside = all(holds(weight, values, probe, Decimal(0)) for weight in weights)
                if inside and not holds(expression, values, probe, step):
                    where = ", ".join(f"{name} = {x.real:.9g}" for name, x in probe.items())
                    return f"{line} at {where}"
    return None


def objective_at(case: Case, point: Point) -> tuple[Decimal, Decimal]:
    """The objective's value, and how much the rounding of the point to double may have changed it."""
    expression = case.objective.partition(" ")[2] or "0"
    with localcontext(prec=DIGITS):
        values = evaluated(point, evaluated(case.probes[0], {}) if case.probes else {})
        return scalar(expression, values).real, allowances(expression, values, {}, Decimal("1e-15"))[0]

"""Times stating programs in Python beside solving them: python -m bench.peers.modelling [--no-solve]."""

import sys
import time
from collections.abc import Callable
from typing import Any

import lissos
import numpy as np


def lower_envelope(count: int, degree: int) -> lissos.Problem:
    """The greatest polynomial below two others on the ball, whose slope along the radius is bounded too."""
    x = lissos.variables("x", count)
    v = lissos.polynomial("v", x, degree)
    above = [x @ x - v, 1 - x[0] - v, 9 - lissos.gradient(v, x) @ x]
    return lissos.Problem(lissos.sos(above, on=x @ x <= 1), maximize=lissos.ball_integral(v, x))


def summed(terms: int) -> lissos.Problem:
    """A polynomial that a loop adds up term by term."""
    x, random = lissos.variables("x", 40), np.random.default_rng(1)
    total = 0
    for (i, j, k, m), coefficient in zip(
        random.integers(0, 40, (terms, 4)), random.normal(size=terms), strict=True
    ):
        total += coefficient * x[i] * x[j] * x[k] * x[m]
    return lissos.Problem(minimize=total)


def seconds(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.process_time()
    answer = work(*arguments)
    return time.process_time() - start, answer


def stated(make: Callable[..., lissos.Problem], *sizes: int) -> lissos.Problem:
    """Includes handing the problem to a solver."""
    problem = make(*sizes)
    problem._stated({})
    return problem


def main() -> None:
    for terms in (1_000, 10_000, 100_000):
        print(f"{terms} terms: stated in {seconds(stated, summed, terms)[0]:.2f} s")
    for count, degree in ((3, 20), (20, 4)):
        stating, problem = seconds(stated, lower_envelope, count, degree)
        line = f"degree {degree} in {count} variables: stated in {stating:.2f} s"
        if "--no-solve" not in sys.argv:
            total, result = seconds(lambda own: own.solve(threads=1, time_limit=30), problem)
            line += f", {result.status} after {total:.1f} s"
        print(line)


if __name__ == "__main__":
    main()

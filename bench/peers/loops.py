"""Times design loops: solving again with another given, alternation, bisection, and a batch."""

import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from bench import harness

os.environ.setdefault("LISSOS_LIBRARY", str(harness.BUILD / "lib" / "liblissos.so"))
sys.path.insert(0, str(harness.ROOT / "tools" / "python"))

import lissos  # noqa: E402


def small_program(k: Any) -> lissos.Problem:
    (x, y), t = lissos.variables("x y"), lissos.unknowns("t")
    return lissos.Problem(lissos.sos(x**4 + y**4 - k * x * y + x * x * y - x - t), maximize=t)


def quartic_bound(k: Any) -> lissos.Problem:
    x, t = lissos.variables("x", 6), lissos.unknowns("t")
    cubic = lissos.monomials(x, 3) @ np.random.default_rng(1).normal(size=84)
    return lissos.Problem(lissos.sos((x @ x) ** 2 + k * cubic - t), maximize=t)


def quartic_lyapunov(k: Any) -> lissos.Problem:
    x = lissos.variables("x", 6)
    v = lissos.polynomial("v", x, 4, lowest=2)
    f = (0.3 * np.random.default_rng(1).normal(size=(6, 6)) - np.eye(6)) @ x + 0.2 * k * np.roll(x, 1)
    squares = [v - (x @ x) ** 2 - x @ x, -lissos.gradient(v, x) @ f - (x @ x) ** 2]
    return lissos.Problem(lissos.sos(squares), minimize=lissos.sphere_integral(v, x) / lissos.pi**3)


def median_seconds(work: Callable[[int], object], count: int) -> float:
    times = []
    for step in range(count):
        start = time.perf_counter()
        work(step)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def again_row(name: str, make: Callable[[Any], lissos.Problem], count: int) -> list[str]:
    k = lissos.unknowns("k")
    problem = make(k)
    fresh = median_seconds(lambda step: make(1 + step / 100).solve(threads=1), count)
    unsolved = [make(k) for _ in range(5)]
    first = median_seconds(lambda step: unsolved[step].solve(given={k: 1}, threads=1), len(unsolved))
    again = median_seconds(lambda step: problem.solve(given={k: 1 + step / 100}, threads=1), count)
    return [name, *(harness.digits(1e3 * seconds, 2) for seconds in (fresh, first, again))]


def resident_mebibytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def sweep_text() -> str:
    k = lissos.unknowns("k")
    problem, sizes = small_program(k), []
    for count in (500, 10_000):
        median_seconds(lambda step: problem.solve(given={k: 1 + step % 97 / 100}, threads=1), count)
        sizes.append(resident_mebibytes())
    givens = [{k: 1 + step / 100} for step in range(200)]
    problem = quartic_bound(k)

    def batch_seconds(threads: int | None) -> float:
        return median_seconds(lambda _: lissos.solve_batch(problem, givens, threads=threads), 1)

    return (
        f"Over 10,000 solves of the first, the process grows by {sizes[1] - sizes[0]:.1f} MiB. A batch of 200 of the "
        f"second takes {batch_seconds(1):.1f} s on one thread, and {batch_seconds(None):.1f} s on all."
    )


def loop_rows() -> list[list[str]]:
    rows = []
    for name in ("cartpole_bisection", "quadrotor_bisection"):
        path = harness.ROOT / "tests" / "data" / "practice" / f"{name}.pop"
        results = [lissos.solve_file(path, threads=1) for _ in range(3)]
        rows.append((name, min(results, key=lambda result: result.data["seconds"])))
    for name in ("alternation", "funnel"):
        names: dict[str, Any] = {}
        exec((harness.ROOT / "docs" / "gallery" / f"{name}.py").read_text().split("# The picture")[0], names)
        rows.append((f"the gallery's {name}", names["result"]))
    return [[name, result.status, harness.digits(result.data["seconds"], 2)] for name, result in rows]


def main() -> None:
    programs = [
        ("a quartic's bound in 2 variables", small_program, 200),
        ("a dense quartic's bound in 6", quartic_bound, 30),
        ("a quartic Lyapunov function in 6", quartic_lyapunov, 10),
    ]
    again = harness.table(
        ["program", "built and solved, ms", "first solve, ms", "again, ms"],
        [again_row(*row) for row in programs],
    )
    loops = harness.table(["loop", "status", "seconds"], loop_rows())
    harness.write_section(
        "benchmarks.md", "loops", f"Measured on {harness.machine()}.\n\n{again}\n\n{sweep_text()}\n\n{loops}"
    )


if __name__ == "__main__":
    main()

"""Measures Lissos alone on sizes that the peers do not reach, and redraws those tables of docs/benchmarks.md."""

import argparse
import math
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bench.harness import BUILD, Process, digits, google_benchmark, solve, table, write_section
from bench.peers import problems

PAGE = "benchmarks.md"


def solve_text(text: str, *options: str) -> tuple[Process, dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "problem.pop").write_text(text)
        return solve(Path(folder) / "problem.pop", BUILD / "scale-cache", *options)


def cholesky_seconds(order: int) -> float:
    report = google_benchmark(f"--benchmark_filter=^blas/cholesky/{order}/", "--threads=2")
    return float(report["benchmarks"][0]["seconds"])


def direct_table() -> str:
    lines = []
    for n, d in [(1, 2000), (2, 45), (3, 15), (4, 8)]:
        count = math.comb(n + 2 * d, n)
        # A few iterations show what the second thread gives, and leave the table in the cache.
        one, two = (
            solve_text(problems.box(n, d), "--max-iterations", "2", "--threads", t)[1]["phases"] for t in "12"
        )
        gain = (sum(one.values()) - one["setup"] - one["points"]) / (
            sum(two.values()) - two["setup"] - two["points"]
        )
        process, result = solve_text(problems.box(n, d), "--tol", "1e-7", "--threads", "2")
        step = process.seconds / result["iterations"]
        cells = [result["status"], result["iterations"], digits(process.seconds), f"{process.mebibytes:.0f}"]
        lines.append(
            [f"box ({n}, {d})", count, *cells, f"{step / cholesky_seconds(count):.1f}", f"{gain:.2f}"]
        )
    header = ["problem", "U", "status", "iterations", "seconds", "MiB"]
    return table([*header, "iteration ÷ Cholesky", "1 thread ÷ 2"], lines)


def factored_table(spheres: list[int]) -> str:
    lines = []
    cases = [("ball 40", problems.ball(40, 2)), ("free 40", problems.free(40))]
    cases += [(f"sphere {n}", problems.sphere(n)) for n in spheres]
    cases += [
        ("Lyapunov 20, sparse", problems.lyapunov(20, 6)),
        ("Lyapunov 20, dense", problems.lyapunov(20, 2000)),
    ]
    for name, text in cases:
        process, result = solve_text(text, "--tol", "1e-6", "--threads", "2")
        cells = [result["status"], "yes" if result["verified"] else "no", result["newton"]]
        lines.append([name, *cells, digits(process.seconds), f"{process.mebibytes:.0f}"])
        print(lines[-1], flush=True)
    return table(["problem", "status", "verified", "newton", "seconds", "MiB"], lines)


def attempts_table() -> str:
    lines = []
    for variables in (10, 12, 15):
        for name, (text, minimum) in problems.awkward(variables).items():
            # A lower limit on the iterations turns the attempt off, and changes nothing else.
            runs = [
                solve_text(text, "--order", "2", "--tol", "1e-6", "--threads", "2", *more)
                for _ in range(2)
                for more in ([], ["--max-iterations", "199"])
            ]
            tried, plain = (min(process.seconds for process, _ in runs[k::2]) for k in range(2))
            result, other = runs[0][1], runs[1][1]
            least = other["best_value"] if minimum is None else minimum
            if result["bound"] is not None and least is not None and result["bound"] > least + 1e-9:
                raise SystemExit(f"{name}: the bound {result['bound']} is above {least}")
            cells = [result["status"], result["newton"], digits(tried, 2), digits(tried / plain, 3)]
            lines.append([name, variables, *cells])
            print(lines[-1], other["status"], flush=True)
    return table(["problem", "variables", "status", "newton", "seconds", "÷ without the attempt"], lines)


def growth_table() -> str:
    lines = []
    families: list[tuple[str, tuple[int, int], Callable[[int], str]]] = [
        ("envelope of degree 200", (4, 40), lambda count: problems.envelope(count, 100)),
        ("generalized Rosenbrock", (1000, 10000), problems.rosenbrock),
        ("Broyden tridiagonal", (1000, 10000), problems.broyden),
    ]
    for name, sizes, make in families:
        small, large = (solve_text(make(size)) for size in sizes)
        for size, (process, result) in zip(sizes, (small, large), strict=True):
            growth = f"{process.seconds / small[0].seconds:.1f}; {process.mebibytes / small[0].mebibytes:.1f}"
            cells = [
                result["status"],
                result["iterations"],
                digits(process.seconds),
                f"{process.mebibytes:.0f}",
            ]
            lines.append([name, size, *cells, growth])
    return table(
        ["problem", "size", "status", "iterations", "seconds", "MiB", "growth of time; memory"], lines
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["direct", "factored", "attempts", "growth"])
    parser.add_argument("--spheres", type=int, nargs="*", default=[60], help="their numbers of variables")
    arguments = parser.parse_args()
    sections = {
        "direct": direct_table,
        "factored": lambda: factored_table(arguments.spheres),
        "attempts": attempts_table,
        "growth": growth_table,
    }
    for name, make in sections.items():
        if arguments.only in (None, name):
            write_section(PAGE, name, make())


if __name__ == "__main__":
    main()

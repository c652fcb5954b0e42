"""Times the table searches and the cache, and redraws the tables of docs/points.md."""

import argparse
import json
import math
import tempfile
from collections.abc import Callable
from pathlib import Path

from bench.harness import BUILD, LISSOS, Process, digits, machine, run, solve, table, write_section
from bench.peers import problems

PAGE = "points.md"
PUBLISHED = [(n, d) for n in (2, 3) for d in range(1, 6)] + [(4, 1), (4, 2), (4, 3)]
FURTHER = [(4, 4), (4, 5)] + [(n, d) for n in (5, 6) for d in range(1, 6)]


def points(cache: Path, n: int, d: int, *options: str) -> Process:
    return run(
        [LISSOS, "points", str(n), str(d), "--json", *options], environment={"LISSOS_CACHE": str(cache)}
    )


def minimal_table(cache: Path, limit: float) -> str:
    lines = []
    for n, d in PUBLISHED + FURTHER:
        count = math.comb(n + 2 * d, n)
        least = count + math.comb(n // 2 + d, d) - 1
        process = points(cache, n, d, "--minimal", "--time-limit", str(limit))
        if process.output.strip():
            found = json.loads(process.output)
            cells = [found["N"], ", ".join(map(str, found["r"])), "yes" if found["N"] == least else "no"]
        else:
            reached = int((cache / f"minimal-n{n}-d{d}.search").read_text().split()[4])
            cells = [f"≥ {reached}", "unfinished", "open" if reached == least else "no"]
        lines.append([n, d, count, least, *cells, digits(process.seconds, 2)])
    return table(["n", "d", "U", "(4.69)", "least N", "r", "(4.69) holds", "seconds"], lines)


def cache_table(folder: Path) -> str:
    lines = []
    for name, n, d in [("box", 1, 200), ("box", 2, 15), ("box", 4, 6), ("box", 2, 50), ("box", 61, 1)]:
        problem = folder / "problem.pop"
        problem.write_text(getattr(problems, name)(n, d))
        cache = folder / f"cache-{n}-{d}"
        source = (
            json.loads(points(folder / f"probe-{n}-{d}", n, d).output)["source"] if d * n < 50 else "computed"
        )
        first, second = (
            solve(problem, cache, "--oracle", "dct", "--order", str(d), "--tol", "1e-7")[0].seconds
            for _ in range(2)
        )
        points(cache, n, d)
        load = min(points(cache, n, d).seconds for _ in range(3))
        lines.append(
            [
                f"{name} ({n}, {d})",
                source,
                digits(first),
                digits(second),
                f"{first / second:.2f}",
                digits(1e3 * load, 2),
            ]
        )
    return table(
        ["problem", "table", "first solve, s", "second, s", "ratio", "`lissos points`, cached, ms"], lines
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=300, help="seconds for each exhaustive search")
    parser.add_argument("--only", choices=["conditioning", "cache", "minimal"])
    arguments = parser.parse_args()
    write_section(PAGE, "machine", f"Measured by `tools/bench points` on {machine()}.")
    with tempfile.TemporaryDirectory() as folder:
        sections: dict[str, Callable[[], str]] = {
            "conditioning": lambda: run([BUILD / "bin" / "lissos_bench_conditioning"]).output,
            "cache": lambda: cache_table(Path(folder)),
            "minimal": lambda: minimal_table(Path(folder) / "minimal", arguments.limit),
        }
        for name, make in sections.items():
            if arguments.only in (None, name):
                write_section(PAGE, name, make())


if __name__ == "__main__":
    main()

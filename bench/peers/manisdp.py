"""Races Lissos against a copy of ManiSDP, under Octave, and redraws that table of docs/benchmarks.md."""

import argparse
import json
import math
import os
import shutil
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from bench.harness import digits, machine, run, solve, table, write_section
from bench.peers import problems

TOLERANCE = "1e-6"
# Values that differ by more are not compared in time.
AGREEMENT = 1e-4


def run_manisdp(home: Path, family: str, variables: int, seed: int, cap: float) -> dict[str, Any] | None:
    """A solve that the cap stops has only its seconds so far. None if it fails."""
    with tempfile.NamedTemporaryFile("w") as file:
        for coefficient, index in problems.dense_terms(variables, 2 if family == "sphere" else 1, seed):
            print(coefficient, *[*(i + 1 for i in index.elements()), 0, 0, 0, 0][:4], file=file)
        file.flush()
        # Folders of classes and packages do not belong on the path.
        path = os.pathsep.join(
            sorted(
                {
                    str(source.parent)
                    for source in home.rglob("*.m")
                    if not {"@", "+"} & set(str(source.relative_to(home)))
                }
            )
        )
        command: list[str | Path] = [
            "octave",
            "--quiet",
            "--norc",
            "--path",
            path,
            Path(__file__).with_suffix(".m"),
        ]
        process = run(
            [*command, family, file.name, TOLERANCE], cap, environment={"OPENBLAS_NUM_THREADS": "2"}
        )
    reports = [json.loads(line) for line in process.output.splitlines() if line.startswith('{"')]
    if len(reports) == 1 and process.timed_out:
        return {"seconds": time.time() - reports[0]["started"]}
    return reports[1] if len(reports) == 2 else None


def race(home: Path | None, family: str, variables: int, seeds: int, cap: float) -> list[object]:
    """One line of the table. Times are geometric means."""
    own, peers, ratios, optimal, stopped = [], [], [], 0, 0
    for seed in range(seeds):
        with tempfile.TemporaryDirectory() as folder:
            problem = Path(folder) / "problem.pop"
            problem.write_text(getattr(problems, family)(variables, seed))
            process, result = solve(
                problem, Path(folder), "--order", "2", "--tol", TOLERANCE, "--threads", "2"
            )
        own.append(process.seconds)
        optimal += result["status"] == "optimal"
        peer = run_manisdp(home, family, variables, seed, cap) if home else None
        print(family, variables, seed, process.seconds, result["status"], result["bound"], peer, flush=True)
        if peer and (
            "value" not in peer or math.isclose(peer["value"], result["bound"] or math.nan, rel_tol=AGREEMENT)
        ):
            stopped += "value" not in peer
            peers.append(peer["seconds"])
            ratios.append(peer["seconds"] / process.seconds)
    line: list[object] = [f"{family} {variables}", digits(geometric_mean(own)), f"{optimal} of {seeds}"]
    if not peers:
        return [*line, "", "", ""]
    sign = "> " if stopped else ""
    return [
        *line,
        sign + digits(geometric_mean(peers)),
        f"{len(peers) - stopped} of {seeds}" + (f"; {stopped} stopped" if stopped else ""),
        sign + digits(geometric_mean(ratios), 2),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--manisdp", type=Path, help="a folder that holds ManiSDP and Manopt")
    parser.add_argument("--sizes", type=int, nargs="+", default=[20, 30, 40])
    parser.add_argument("--seeds", type=int, nargs="+", default=[5], help="for each size, or one for all")
    parser.add_argument("--cap", type=float, default=900, help="seconds for each of ManiSDP's runs")
    arguments = parser.parse_args()
    home = arguments.manisdp if shutil.which("octave") else None
    seeds = arguments.seeds * len(arguments.sizes) if len(arguments.seeds) == 1 else arguments.seeds
    lines = [
        race(home, family, variables, count, arguments.cap)
        for family in ("sphere", "binary")
        for variables, count in zip(arguments.sizes, seeds, strict=True)
    ]
    text = table(["problem", "Lissos", "optimal", "ManiSDP", "same value", "ManiSDP ÷ Lissos"], lines)
    if home:
        write_section("benchmarks.md", "manisdp", f"{text}\n\nMeasured on {machine()}.")
    else:
        print(f"{text}\n\nManiSDP is skipped: it needs --manisdp and Octave.")


if __name__ == "__main__":
    main()

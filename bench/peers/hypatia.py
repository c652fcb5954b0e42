"""Races Lissos against an installed Hypatia, which has the same cone, and redraws that table of docs/benchmarks.md."""

import argparse
import json
import math
import os
import re
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.harness import LISSOS, digits, machine, run, table, write_section
from bench.peers import problems

TOLERANCE = "1e-7"
# Values that differ by more are not compared in time.
AGREEMENT = 1e-5
BOXES = [(1, 100), (1, 200), (1, 1000), (2, 15), (2, 30), (3, 9), (4, 6), (8, 3)]
ENVELOPES = [(1, 100), (1, 400), (2, 15), (3, 6)]


@dataclass
class Results:
    """Hypatia's result for each problem that it finished, and what it is or why it did not run."""

    rows: dict[str, dict[str, Any]]
    about: str


def run_hypatia(forms: Mapping[str, str], cap: float) -> Results:
    """All problems go to one process, so that Julia compiles only once. `forms` are from `interpolant_form`."""
    julia = shutil.which(os.environ.get("JULIA", "julia"))
    if not forms or julia is None:
        return Results({}, "skipped, as Julia is not installed" if forms else "not run")
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / f"{k}.txt" for k in range(len(forms))]
        for file, text in zip(files, forms.values(), strict=True):
            file.write_text(text)
        command: list[str | Path] = [
            julia,
            "--startup-file=no",
            Path(__file__).with_suffix(".jl"),
            TOLERANCE,
            *files,
        ]
        process = run(command, cap, environment={"OPENBLAS_NUM_THREADS": "2"})
    lines = [json.loads(line) for line in process.output.splitlines() if re.fullmatch(r"\{.*\}", line)]
    if not lines:
        return Results({}, "skipped, as this Julia cannot load it")
    names = list(forms)
    return Results({names[line["file"] - 1]: line for line in lines if "file" in line}, lines[0]["about"])


def best_run(program: Path, problem: Path, cache: Path) -> tuple[float, dict[str, Any]]:
    """The whole process's time with a cached table of points: the best of three, unless it takes seconds."""
    command: list[str | Path] = [program, "solve", problem, "--json", "--tol", TOLERANCE, "--threads", "2"]
    runs = [run(command, environment={"LISSOS_CACHE": str(cache)})]
    while len(runs) < 3 and runs[-1].seconds < 2:
        runs.append(run(command, environment={"LISSOS_CACHE": str(cache)}))
    return min(process.seconds for process in runs), json.loads(runs[-1].output)


def agrees(values: list[float], result: dict[str, Any]) -> bool:
    own = result.get("bound", result.get("objective"))
    if result["status"] != "optimal" or own is None or not values:
        return False
    return all(abs(value - own) <= AGREEMENT * max(1, abs(own)) for value in values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="run only the rows that match")
    parser.add_argument("--baseline", type=Path, help="another lissos command, whose times are printed too")
    parser.add_argument("--cap", type=float, default=1200, help="seconds for all of Hypatia's solves")
    arguments = parser.parse_args()
    cases = {f"box ({n}, {d})": (problems.box(n, d), ("minimum", n, d)) for n, d in BOXES}
    cases |= {f"envelope ({n}, {d})": (problems.envelope(3, d, n), ("envelope", n, d)) for n, d in ENVELOPES}
    cases = {name: case for name, case in cases.items() if re.search(arguments.only, name)}
    hypatia = run_hypatia(
        {name: problems.interpolant_form(*case[1]) for name, case in cases.items()}, arguments.cap
    )

    lines, box_ratios = [], []
    with tempfile.TemporaryDirectory() as folder:
        problem = Path(folder) / "problem.pop"
        for name, (text, _) in cases.items():
            problem.write_text(text)
            seconds, result = best_run(LISSOS, problem, Path(folder))
            line = [name, digits(seconds), result["iterations"], "", "", ""]
            if peer := hypatia.rows.get(name):
                line[3:5] = f"({digits(peer['seconds'])})", peer["iterations"]
                if agrees(peer["values"], result):
                    line[3], line[5] = digits(peer["seconds"]), digits(peer["seconds"] / seconds, 2)
                    box_ratios += [peer["seconds"] / seconds] if name.startswith("box") else []
            lines.append(line)
            if arguments.baseline:
                before, other = best_run(arguments.baseline, problem, Path(folder))
                same = agrees([other.get("bound", other.get("objective")) or math.nan], result)
                print(f"{name}: the baseline takes {before / seconds:.2f} times as long; same value: {same}")
    text = table(["problem", "Lissos", "iterations", "Hypatia", "iterations", "Hypatia ÷ Lissos"], lines)
    text += f"\n\nMeasured on {machine()}. Hypatia: {hypatia.about}."
    if box_ratios:
        mean = math.exp(sum(map(math.log, box_ratios)) / len(box_ratios))
        text += f" Over {len(box_ratios)} boxes the geometric mean of the ratios is {digits(mean, 2)}."
    if hypatia.rows and not arguments.only:
        write_section("benchmarks.md", "hypatia", text)
    else:
        print(text)


if __name__ == "__main__":
    main()

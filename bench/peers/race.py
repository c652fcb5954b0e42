"""Races Lissos against SDPA, CSDP, Clarabel, QICS, SCS and Hypatia, and redraws docs/benchmarks.md."""

import argparse
import json
import math
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from bench.harness import (
    BUILD,
    LISSOS,
    ROOT,
    Process,
    digits,
    machine,
    numbers,
    run,
    solve,
    table,
    write_section,
)
from bench.peers import problems
from bench.peers.hypatia import run_hypatia

PAGE = "benchmarks.md"
TOLERANCE = "1e-7"
PEERS = ("SDPA", "CSDP", "Clarabel", "QICS", "SCS")
# Hypatia takes only the problems that its examples state on its own SOS cone.
ALL_PEERS = (*PEERS, "Hypatia")
THREADS = {name: "2" for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")}
# A result that misses the reference by more is shown, but is not compared with.
AGREEMENT = 1e-5
# Only runs shorter than this are repeated.
REPEATED_SECONDS = 3


@dataclass
class Entry:
    seconds: float
    mebibytes: float = 0
    iterations: int = 0
    error: float = math.inf
    timed_out: bool = False
    about: str = ""


@dataclass
class Case:
    name: str
    text: str
    options: list[str] = field(default_factory=list)
    sdpa: str = ""  # the peers' form, if it is not the export
    interpolant: str = ""  # Hypatia's form


def cases(published: Path | None) -> list[Case]:
    boxes = [(1, 200), (2, 15), (3, 9), (4, 6), (8, 3)]
    found = [
        Case(f"box ({n}, {d})", problems.box(n, d), interpolant=problems.interpolant_form("minimum", n, d))
        for n, d in boxes
    ]
    found += [
        Case(f"box ({n}, 1)", problems.box(n, 1), ["--order", "1"], problems.quadratic_box_sdpa(n))
        for n in (32, 64)
    ]
    found += [Case(f"ball ({n}, 2)", problems.ball(n, 2)) for n in (16, 20)]
    found += [
        Case(name, (ROOT / "docs" / "examples" / f"{name}.pop").read_text())
        for name in ("envelope", "regression")
    ]
    found.append(Case("density", ""))
    cliques = ["--order", "2", "--sparsity", "correlative"]
    found += [Case("Rosenbrock 1000", problems.rosenbrock(1000), cliques)]
    found += [Case("Broyden 200", problems.broyden(200), cliques)]
    for path in sorted(published.glob("*.pop")) if published else []:
        text = path.read_text()
        if not (order := re.search(r"# order: (\d+)", text)) or "\ncomplex" in text:
            continue
        if "cliques" in text:
            found.append(Case(path.stem, text, ["--order", order[1], "--sparsity", "correlative"]))
        else:
            found.append(Case(f"published/{path.stem}", text, ["--order", order[1]]))
    return found


def entry_of(
    process: Process, values: list[float], iterations: int, reference: float, about: str = ""
) -> Entry:
    errors = [abs(value - reference) / max(1, abs(reference)) for value in values]
    error = max(errors) if errors and all(map(math.isfinite, errors)) else math.inf
    return Entry(process.seconds, process.mebibytes, iterations, error, process.timed_out, about)


def value_of(result: dict[str, Any]) -> float:
    value = result.get("bound", result.get("objective"))
    return math.nan if value is None else float(value)


def linked_blas(program: str | Path) -> str:
    libraries = subprocess.run(
        ["ldd", shutil.which(program) or program], capture_output=True, text=True
    ).stdout
    return "Debian's OpenBLAS" if "openblas" in libraries else "the BLAS built into it"


def run_peer(peer: str, source: str, folder: Path, reference: float, cap: float) -> Entry:
    if peer == "SDPA":
        process = run(["sdpa", "-ds", source, "-o", "/dev/null", "-numThreads", "2"], cap, folder, THREADS)
        values = numbers(r"objVal(?:Primal|Dual)\s*=", process.output)
        steps = re.findall(r"^ ?(\d+) \d\.\de", process.output, re.MULTILINE)
        return entry_of(process, values, int(steps[-1]) if steps else 0, reference, linked_blas("sdpa"))
    if peer == "CSDP":
        (folder / "param.csdp").write_text(
            "".join(f"{k}={TOLERANCE}\n" for k in ("axtol", "atytol", "objtol"))
        )
        process = run(["csdp", source], cap, folder, THREADS)
        iterations = int(max(numbers("Iter:", process.output), default=0))
        return entry_of(
            process, numbers("objective value:", process.output), iterations, reference, linked_blas("csdp")
        )
    process = run(
        [sys.executable, "-B", "-m", "bench.peers.drivers", peer.lower(), source, TOLERANCE],
        cap,
        ROOT,
        THREADS,
    )
    if not process.output.endswith("}\n"):
        return entry_of(process, [], 0, reference)
    result = json.loads(process.output.splitlines()[-1])
    about = f"{result['version']}, with its wheels' {' and '.join(result['blas'])}"
    return entry_of(process, result["values"], result["iterations"], reference, about)


class Race:
    """One problem. The reference is the value at a minimizer, or else Lissos's result at a tighter tolerance."""

    def __init__(self, case: Case, folder: Path) -> None:
        self.case, self.folder, self.source, self.sign = case, folder, "density", 1
        if not case.text:
            self.reference = numbers("objective", run([BUILD / "bin" / "example_density"]).output)[0]
            return
        self.problem, self.source = folder / "problem.pop", str(folder / "problem.dat-s")
        self.problem.write_text(case.text)
        run([LISSOS, "export", self.problem, "-o", self.source, *case.options])
        self.sign = -1 if "is minus" in Path(self.source).read_text()[:100] else 1
        if case.sdpa:
            self.sign = -1
            Path(self.source).write_text(case.sdpa)
        result = solve(self.problem, folder / "reference", "--tol", "1e-9", *case.options)[1]
        self.reference = result["best_value"] if result.get("minimizers") else value_of(result)

    def run_lissos(self, cache: Path) -> Entry:
        if not self.case.text:
            process = run([BUILD / "bin" / "example_density"])
            iterations = int(numbers("iterations", process.output)[0])
            return entry_of(process, numbers(r"\ndual", process.output), iterations, self.reference)
        process, result = solve(self.problem, cache, "--tol", TOLERANCE, "--threads", "2", *self.case.options)
        return entry_of(
            process, [value_of(result)], result["iterations"], self.reference, linked_blas(LISSOS)
        )

    def results(self, rounds: int, cap: float, short_cap: float) -> dict[str, Entry]:
        best: dict[str, Entry] = {}

        def keep(name: str, entry: Entry) -> None:
            best[name] = min(best.get(name, entry), entry, key=lambda e: e.seconds)

        for round in range(rounds):
            for name in ("cold", "Lissos"):
                keep(name, self.run_lissos(self.folder / f"cache{round}"))
            for peer in PEERS if self.case.text else PEERS[2:]:
                if peer in best and best[peer].seconds > REPEATED_SECONDS:
                    continue
                # The second SDP solver need only run as long as the first.
                limit = max(short_cap, 4 * best["Lissos"].seconds)
                if peer in PEERS[:2]:
                    limit = max(limit, min([cap] + [1.05 * e.seconds for e in finished(best, PEERS[:2])]))
                keep(peer, run_peer(peer, self.source, self.folder, self.sign * self.reference, limit))
        return best


def finished(row: dict[str, Entry], peers: tuple[str, ...]) -> list[Entry]:
    return [row[peer] for peer in peers if peer in row and row[peer].error <= AGREEMENT]


def speedup(row: dict[str, Entry], peers: tuple[str, ...]) -> float | None:
    return min((entry.seconds / row["Lissos"].seconds for entry in finished(row, peers)), default=None)


def fastest_peer(row: dict[str, Entry]) -> str:
    solved = [peer for peer in ALL_PEERS if finished(row, (peer,))]
    return min(solved, key=lambda peer: row[peer].seconds, default="")


def time_cell(entry: Entry | None) -> str:
    if entry is None or entry.timed_out:
        return f"> {digits(entry.seconds, 2)}" if entry else "no such cone"
    return digits(entry.seconds) if entry.error <= AGREEMENT else f"({digits(entry.seconds)})"


def detail_cell(entry: Entry | None) -> str:
    if entry is None or not math.isfinite(entry.error):
        return ""
    return f"{entry.iterations}; {entry.mebibytes:.0f}; {entry.error:.0e}"


def published_summary(rows: dict[str, dict[str, Entry]]) -> str:
    lines = []
    for name in ("Lissos", *PEERS):
        solved = [row for row in rows.values() if row[name].error <= AGREEMENT]
        ratios = [row[name].seconds / row["Lissos"].seconds for row in solved]
        wins = [
            key.split("/")[1]
            for key, row in rows.items()
            if row in solved and 0.1 < row[name].seconds < row["Lissos"].seconds
        ]
        mean = digits(math.exp(sum(map(math.log, ratios)) / len(ratios)), 2) if ratios else ""
        lines.append(
            [
                name,
                f"{len(solved)} of {len(rows)}",
                mean,
                sum(r < 1 for r in ratios),
                ", ".join(wins) or "none",
            ]
        )
    return table(
        [
            "solver",
            "within 1e-5",
            "time ÷ Lissos's, geometric mean",
            "faster than Lissos",
            "of those, over 0.1 s",
        ],
        lines,
    )


def report(everything: dict[str, dict[str, Entry]]) -> None:
    rows = {name: row for name, row in everything.items() if not name.startswith("published/")}
    about = {
        name: e.about for row in everything.values() for name, e in row.items() if e.about and name != "cold"
    }
    write_section(
        PAGE, "machine", f"Measured on {machine()}. " + "; ".join(f"{k}: {v}" for k, v in about.items()) + "."
    )
    ratios = {name: speedup(row, PEERS[:2]) for name, row in rows.items()}
    times = [
        [
            name,
            *(time_cell(row.get(s)) for s in ("Lissos", "cold", *PEERS)),
            time_cell(row["Hypatia"]) if "Hypatia" in row else "",
            fastest_peer(row),
            digits(ratio, 2) if (ratio := ratios[name]) else "",
        ]
        for name, row in rows.items()
    ]
    write_section(
        PAGE,
        "times",
        table(
            ["problem", "Lissos", "cold cache", *ALL_PEERS, "fastest peer", "SDPA or CSDP ÷ Lissos"], times
        ),
    )
    details = [[name, *(detail_cell(row.get(s)) for s in ("Lissos", *PEERS))] for name, row in rows.items()]
    write_section(PAGE, "details", table(["problem", "Lissos", *PEERS], details))
    if len(everything) > len(rows):
        write_section(
            PAGE, "published", published_summary({k: v for k, v in everything.items() if k not in rows})
        )

    figure = Figure(figsize=(10, 4.5), layout="constrained")
    axes = figure.subplots()
    for color, solver in enumerate(("Lissos", *ALL_PEERS)):
        for k, entry in enumerate(row.get(solver) for row in rows.values()):
            if entry and (entry.timed_out or entry.error <= AGREEMENT):
                style = {"marker": "^", "mfc": "none"} if entry.timed_out else {"marker": "o"}
                axes.semilogy(k + 0.08 * (color - 3), entry.seconds, color=f"C{color}", **style)
        axes.plot([], [], "o", color=f"C{color}", label=solver)
    axes.set_xticks(range(len(rows)), list(rows), rotation=30, ha="right")
    axes.set(ylabel="seconds", title="Whole-process time; a triangle was stopped at its cap")
    axes.grid(axis="y", alpha=0.3)
    figure.legend(loc="outside right upper")
    figure.savefig(ROOT / "docs" / "benchmarks.png", dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--published", type=Path, help="a folder of .pop files with '# order: K' in their headers"
    )
    parser.add_argument(
        "--only", default="", help="run only the rows that match, and keep the others' results"
    )
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--cap", type=float, default=300, help="seconds for SDPA and CSDP")
    parser.add_argument(
        "--short-cap", type=float, default=8, help="seconds for the others, or 4 times Lissos's"
    )
    arguments = parser.parse_args()
    saved = BUILD / "peers.json"
    rows = json.loads(saved.read_text()) if arguments.only and saved.exists() else {}
    chosen = [case for case in cases(arguments.published) if re.search(arguments.only, case.name)]
    hypatia = run_hypatia(
        {case.name: case.interpolant for case in chosen if case.interpolant}, 4 * arguments.cap
    )
    print("Hypatia:", hypatia.about, flush=True)
    for case in chosen:
        with tempfile.TemporaryDirectory() as folder:
            race = Race(case, Path(folder))
            results = race.results(arguments.rounds, arguments.cap, arguments.short_cap)
        if own := hypatia.rows.get(case.name):
            process = Process(own["seconds"], 0, "", False)
            results["Hypatia"] = entry_of(
                process, own["values"], own["iterations"], race.reference, hypatia.about
            )
        print(
            case.name,
            *(f"{name} {time_cell(entry)}" for name, entry in results.items()),
            sep=", ",
            flush=True,
        )
        rows[case.name] = {name: asdict(entry) for name, entry in results.items()}
        saved.write_text(json.dumps(rows))
    ordered = [case.name for case in cases(arguments.published) if case.name in rows]
    report({name: {solver: Entry(**entry) for solver, entry in rows[name].items()} for name in ordered})


if __name__ == "__main__":
    main()

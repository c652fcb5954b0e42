"""Runs the oracle benchmark and redraws docs/oracle-benchmarks.md."""

import argparse
import json
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import nnls

from bench.harness import BUILD, ROOT, digits, google_benchmark, machine, table, write_section

PAGE = "oracle-benchmarks.md"
MAPS = ("dct", "dense", "coefficient")
OPERATIONS = ("membership", "gradient", "product", "third", "hessian")
Rows = dict[tuple[str, str, str], dict[str, Any]]


def measure(rounds: int, selection: str) -> dict[str, Any]:
    """Keeps each row's best time over several passes."""
    reports = [
        google_benchmark("--benchmark_min_time=0.02", f"--benchmark_filter={selection}")
        for _ in range(rounds)
    ]
    passes = zip(*(report["benchmarks"] for report in reports), strict=True)
    return {**reports[0], "benchmarks": [min(same, key=lambda row: row["seconds"]) for same in passes]}


def fit_cost_model(rows: Rows) -> None:
    """Nonnegative weights with the least squared relative error."""
    lines = ["// Fitted by tools/bench oracles --fit. Do not edit."]
    for key in [(m, o) for m in MAPS for o in ("apply", "adjoint", "hessian")] + [("tables", "search")]:
        own = [row for name, row in rows.items() if name[:2] == key]
        terms = np.array([[row[f"term{k}"] / row["seconds"] for k in range(5)] for row in own])
        sizes = np.maximum(terms.max(axis=0), 1e-300)
        weights = nnls(terms / sizes, np.ones(len(own)))[0] / sizes
        lines.append("{" + ", ".join(f"{weight:.3g}" for weight in weights) + "},  // " + " ".join(key))
    (ROOT / "interp" / "maps" / "cost_weights.inc").write_text("\n".join(lines) + "\n")


def sizes_of(rows: Rows, variables: int | None = None) -> list[str]:
    prefix = "n=" if variables is None else f"n={variables},"
    return [s for m, o, s in rows if (m, o) == ("dct", "gradient") and s.startswith(prefix)]


def times_table(rows: Rows) -> str:
    lines = []
    for size in sizes_of(rows):
        shape = rows["dct", "gradient", size]
        if shape["U"] < 400:
            continue
        line = [size.replace(",", ", "), f"{shape['L']:.0f}", f"{shape['U']:.0f}"]
        for operation in ("gradient", "product", "hessian"):
            own, dense = (rows[m, operation, size]["seconds"] for m in ("dct", "dense"))
            line += [digits(1e3 * own), f"{dense / own:.1f}"]
        columnwise = rows["columnwise", "product", size]["seconds"] / rows["dct", "product", size]["seconds"]
        lines.append([*line, f"{columnwise:.1f}"])
    header = ["size", "L", "U", "gradient, ms", "dense ÷", "product, ms", "dense ÷", "Hessian, ms", "dense ÷"]
    return table([*header, "column-wise product ÷"], lines)


def toeplitz_table(rows: Rows) -> str:
    lines = []
    for size in sizes_of(rows, 1):
        line = [f"{rows['dct', 'gradient', size]['L']:.0f}"]
        for operation in OPERATIONS:
            own, dct = (rows[m, operation, size]["seconds"] for m in ("toeplitz", "dct"))
            line.append(f"{digits(1e3 * own, 2)}; {digits(dct / own, 2)}")
        lines.append(line)
    return table(["L", *OPERATIONS], lines)


def auto_summary(rows: Rows) -> str:
    """Weighs the operations as one iteration of the third-order stepper does."""
    calls = {"membership": 2, "gradient": 1, "product": 6, "third": 2, "hessian": 1}
    losses = {}
    for size in sizes_of(rows):
        costs = {
            name: sum(count * rows[name, operation, size]["seconds"] for operation, count in calls.items())
            for name in (*MAPS, "auto")
            if (name, "hessian", size) in rows
        }
        losses[size] = costs["auto"] / min(cost for name, cost in costs.items() if name != "auto")
    misses = ", ".join(f"{size} ({loss:.2f})" for size, loss in losses.items() if loss > 1.15)
    return (
        f"Over {len(losses)} sizes, `auto` takes {min(losses.values()):.2f} to {max(losses.values()):.2f} times "
        f"as long as the best single map. Sizes above 1.15: {misses or 'none'}."
    )


def slope(x: list[float], y: list[float]) -> str:
    return f"{np.polyfit(np.log(x), np.log(y), 1)[0]:.2f}"


def exponents_table(rows: Rows) -> str:
    """Slopes against L over the three largest sizes, for measurements and for the theorem's bounds."""
    lines = []
    for n in (1, 2, 3, 4, 8):
        sizes = sizes_of(rows, n)[-3:]
        shapes = [rows["dct", "gradient", size] for size in sizes]
        sides = [shape["L"] for shape in shapes]
        transforms = [shape["N"] * np.log(shape["N"]) for shape in shapes]
        line = [str(n)]
        for operation, count in (("product", "L"), ("hessian", "U")):
            bound = [s["L"] ** 3 + s[count] * t for s, t in zip(shapes, transforms, strict=True)]
            line += [slope(sides, [rows[m, operation, size]["seconds"] for size in sizes]) for m in MAPS[:2]]
            line.append(slope(sides, bound))
        memory = [max(rows["dct", o, size]["work_bytes"] for o in OPERATIONS[:4]) for size in sizes]
        lines.append([*line, slope(sides, memory), f"{memory[-1] / (8 * sides[-1] ** 2):.1f}"])
    header = ["n", "product: dct", "dense", "theorem", "Hessian: dct", "dense", "theorem"]
    return table([*header, "working memory (theorem: 2)", "in L² doubles"], lines)


def plot(rows: Rows) -> None:
    figure = Figure(figsize=(11, 6), layout="constrained")
    for panels, n in zip(figure.subplots(2, 4), (1, 3), strict=True):
        for axes, operation in zip(panels, ("gradient", "product", "hessian", "memory"), strict=True):
            for color, name in enumerate((*MAPS, "columnwise", "toeplitz")):
                source = "product" if operation == "memory" else operation
                own = [rows[name, source, size] for size in sizes_of(rows, n) if (name, source, size) in rows]
                values = [
                    r["cone_bytes"] + r["work_bytes"] if operation == "memory" else r["seconds"] for r in own
                ]
                axes.loglog([row["L"] for row in own], values, "o-", ms=3, color=f"C{color}", label=name)
            axes.set(
                title=f"{operation}, n = {n}", xlabel="L", ylabel="bytes" if operation == "memory" else "s"
            )
    figure.axes[0].legend()
    figure.savefig(ROOT / "docs" / "oracle-benchmarks.png", dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=2, help="passes, of which each row keeps its best")
    parser.add_argument("--fit", action="store_true", help="refit the cost model instead; rebuild afterwards")
    parser.add_argument("--redraw", action="store_true", help="use the last run's measurements")
    arguments = parser.parse_args()
    saved = BUILD / ("oracles-fit.json" if arguments.fit else "oracles.json")
    selection = (
        "^(dct|dense|coefficient)/(apply|adjoint|hessian)|^tables"
        if arguments.fit
        else "-apply|adjoint|^tables|^blas"
    )
    if not arguments.redraw:
        saved.write_text(json.dumps(measure(arguments.rounds, selection)))
    report = json.loads(saved.read_text())
    rows: Rows = {tuple(row["name"].split("/")): row for row in report["benchmarks"]}
    if arguments.fit:
        return fit_cost_model(rows)
    context = report["context"]
    write_section(PAGE, "machine", f"One thread of {machine()}; {context['blas']}; {context['fft']}.")
    write_section(PAGE, "times", times_table(rows))
    write_section(PAGE, "toeplitz", toeplitz_table(rows))
    write_section(PAGE, "auto", auto_summary(rows))
    write_section(PAGE, "exponents", exponents_table(rows))
    plot(rows)


if __name__ == "__main__":
    main()

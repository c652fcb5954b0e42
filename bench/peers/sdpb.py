"""Races Lissos against SDPB at 256 bits, and times an iteration in each precision, for docs/benchmarks.md."""

import argparse
import math
import random
import re
import tempfile
from decimal import Decimal, getcontext
from fractions import Fraction
from pathlib import Path

from bench.harness import digits, machine, run, solve, table, write_section
from bench.peers import problems

BITS = "256"
GAP = "1e-20"
OWN_SECONDS = "60"
BLOCKS = 2
# The entries of a symmetric matrix of order 2, by their places in its lower triangle.
CELLS = [[0, 1], [1, 2]]

Polynomial = list[Fraction]


class MatrixProgram:
    """Maximizes gain^T y, with M_0(x) + sum of y_n M_n(x) >= 0 for all x >= 0, for each block.

    As in the conformal bootstrap, the matrices are small and the unknowns as many as the degree. Each entry has
    seeded whole coefficients of x^k / k!, and M_0 is the identity times the sum of those.
    """

    def __init__(self, degree: int) -> None:
        generator = random.Random(degree)
        self.degree = degree
        units = [Fraction(1, math.factorial(k)) for k in range(degree + 1)]
        # For each block and each entry, the polynomials of M_0, M_1, ...
        self.blocks: list[list[list[Polynomial]]] = [
            [
                [[diagonal * unit for unit in units]]
                + [[generator.randint(-9, 9) * unit for unit in units] for _ in range(degree)]
                for diagonal in (1, 0, 1)
            ]
            for _ in range(BLOCKS)
        ]
        # Minus the integral of the traces against exp(-x), so that the optimum is finite.
        self.gain = [
            -sum(
                c / unit
                for block in self.blocks
                for p in (block[0][n], block[2][n])
                for c, unit in zip(p, units, strict=True)
            )
            for n in range(1, degree + 1)
        ]

    def pop(self) -> str:
        factors = ["1", *(f"y{n}" for n in range(len(self.gain)))]
        lines = ["variables x", "unknowns " + " ".join(factors[1:])]
        lines += ["maximize " + " + ".join(f"({g})*y{n}" for n, g in enumerate(self.gain)), "subject to"]
        for block in self.blocks:
            entries = [
                " + ".join(
                    f"{factor}*(" + " + ".join(f"({c})*x^{k}" for k, c in enumerate(p)) + ")"
                    for factor, p in zip(factors, entry, strict=True)
                )
                for entry in block
            ]
            lines.append(
                "[" + "; ".join(", ".join(entries[k] for k in row) for row in CELLS) + "] is sos on x >= 0"
            )
        return "\n".join(lines) + "\n"

    def xml(self) -> str:
        """With the weight exp(-x): Laguerre polynomials as the basis, and points near their zeros."""

        def tag(name: str, *parts: object) -> str:
            return f"<{name}>{''.join(map(str, parts))}</{name}>"

        def polynomial(p: Polynomial) -> str:
            return tag("polynomial", *(tag("coeff", f"{Decimal(c.numerator) / c.denominator:f}") for c in p))

        count = self.degree + 1
        points = [Decimal(f"{(math.pi * (4 * k - 1)) ** 2 / (64 * count):.12f}") for k in range(count)]
        laguerre = [
            [Fraction((-1) ** k * math.comb(n, k), math.factorial(k)) for k in range(n + 1)]
            for n in range(self.degree // 2 + 1)
        ]
        matrices = [
            tag(
                "polynomialVectorMatrix",
                tag("rows", 2),
                tag("cols", 2),
                tag(
                    "elements",
                    *(tag("polynomialVector", *map(polynomial, block[k])) for row in CELLS for k in row),
                ),
                tag("samplePoints", *(tag("elt", x) for x in points)),
                tag("sampleScalings", *(tag("elt", f"{(-x).exp():f}") for x in points)),
                tag("bilinearBasis", *map(polynomial, laguerre)),
            )
            for block in self.blocks
        ]
        objective = tag("objective", *(tag("elt", g) for g in [0, *self.gain]))
        return tag("sdp", objective, tag("polynomialVectorMatrices", *matrices))


def race(degree: int, folder: Path, cap: float) -> list[object]:
    program = MatrixProgram(degree)
    (folder / "problem.pop").write_text(program.pop())
    (folder / "problem.xml").write_text(program.xml())
    own, result = solve(
        folder / "problem.pop",
        folder,
        "--precision",
        BITS,
        "--tol",
        GAP,
        "--threads",
        "2",
        "--time-limit",
        OWN_SECONDS,
    )
    # The solution is of the size 1. SDPB's default start, at 1e20, would cost it iterations.
    settings = {
        "precision": BITS,
        "maxThreads": "2",
        "initialMatrixScalePrimal": "1e3",
        "initialMatrixScaleDual": "1e3",
    }
    settings |= dict.fromkeys(("dualityGapThreshold", "primalErrorThreshold", "dualErrorThreshold"), GAP)
    options = [f"--{name}={value}" for name, value in settings.items()]
    peer = run(["sdpb", "-s", "problem.xml", "--noFinalCheckpoint", *options], cap, folder)
    solved = result["status"] == "optimal"
    line: list[object] = [
        degree,
        digits(own.seconds) if solved else f"({digits(own.seconds)})",
        result["iterations"],
    ]
    value = re.search(r"primalObjective\s*=\s*(\S+)", peer.output)
    if not value or "primal-dual optimal" not in peer.output:
        return [*line, f"({digits(peer.seconds)})", "", "", ""]
    line += [digits(peer.seconds), re.findall(r"^\s*(\d+)\s+\d\d:\d\d", peer.output, re.MULTILINE)[-1]]
    if not solved:
        return [*line, "", ""]
    difference = abs(Decimal(value[1]) / Decimal(result["objective_digits"]) - 1)
    return [*line, f"{difference:.0e}", digits(peer.seconds / own.seconds, 2)]


def precision_table(folder: Path) -> str:
    """An iteration on box (2, 15), without the set-up and the search for minimizers."""
    problem = folder / "box.pop"
    problem.write_text(problems.box(2, 15))

    def iteration_seconds(precision: str, threads: str) -> float:
        runs = [
            solve(problem, folder, "--precision", precision, "--threads", threads, "--max-iterations", "8")[1]
            for _ in range(3 if precision == "double" else 1)
        ]
        return min(
            float(
                sum(t for phase, t in r["phases"].items() if phase not in ("setup", "points"))
                / r["iterations"]
            )
            for r in runs
        )

    seconds = {
        p: [iteration_seconds(p, threads) for threads in "12"] for p in ("double", "extended", "quad", BITS)
    }
    lines = [
        [
            name,
            digits(one),
            digits(one / seconds["double"][0], 2),
            digits(two / seconds["double"][1], 2),
            digits(one / two, 2),
        ]
        for name, (one, two) in seconds.items()
    ]
    return table(["precision", "seconds, 1 thread", "÷ double", "÷ double, 2 threads", "1 thread ÷ 2"], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--degrees", type=int, nargs="*", default=[20, 40, 80])
    parser.add_argument("--cap", type=float, default=1800, help="seconds for each of SDPB's runs")
    arguments = parser.parse_args()
    getcontext().prec = 90
    with tempfile.TemporaryDirectory() as folder:
        write_section("benchmarks.md", "precision", precision_table(Path(folder)))
        lines = [race(degree, Path(folder), arguments.cap) for degree in arguments.degrees]
    header = ["degree", "Lissos", "iterations", "SDPB", "iterations", "difference", "SDPB ÷ Lissos"]
    if lines:
        write_section("benchmarks.md", "sdpb", f"{table(header, lines)}\n\nMeasured on {machine()}.")


if __name__ == "__main__":
    main()

"""Runs one of the peers from PyPI, as a process of its own, and prints its result as JSON.

usage: python -m bench.peers.drivers clarabel|scs|qics FILE.dat-s|density TOLERANCE
"""

import json
import os
import sys
import time
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[Any]


@dataclass
class Program:
    """Minimize c'x with h - Gx in cones: zero, nonnegative, semidefinite as whole matrices, exponential."""

    c: Array
    g: Any
    h: Array
    zeros: int
    nonnegatives: int
    sides: list[int]
    exponentials: int = 0

    def packed(self, upper: bool) -> tuple[Any, Array]:
        """G and h with each matrix as one of its triangles, by columns."""
        first = self.zeros + self.nonnegatives
        rows, weights = [np.arange(first)], [np.ones(first)]
        for side in self.sides:
            j, i = np.tril_indices(side) if upper else np.triu_indices(side)
            rows.append(first + j * side + i)
            weights.append(np.where(i == j, 1, np.sqrt(2)))
            first += side * side
        picked = np.concatenate([*rows, np.arange(first, len(self.h))])
        scale = np.concatenate([*weights, np.ones(len(self.h) - first)])
        return sparse.csc_matrix(sparse.diags(scale) @ self.g[picked]), scale * self.h[picked]


def read_sdpa(path: str) -> Program:
    """Reads the files of `lissos export`: a comment, four lines of header, and the entries."""
    with open(path) as file:
        header = [next(file) for _ in range(5)]
        entries = np.loadtxt(file, ndmin=2)
    blocks, c = np.array(header[3].split(), int), np.array(header[4].split(), float)
    lengths = np.where(blocks > 0, blocks**2, -blocks)
    order = np.argsort(blocks > 0, kind="stable")
    starts = np.empty_like(blocks)
    starts[order] = np.cumsum(lengths[order]) - lengths[order]
    matrix, block, i, j = (entries[:, :4].astype(int) - [0, 1, 1, 1]).T
    stride = np.maximum(blocks[block], 0)
    mirrored = i != j
    rows = np.concatenate([starts[block] + stride * j + i, (starts[block] + stride * i + j)[mirrored]])
    whole = sparse.csr_matrix(
        (
            -np.concatenate([entries[:, 4], entries[mirrored, 4]]),
            (rows, np.concatenate([matrix, matrix[mirrored]])),
        ),
        shape=(lengths.sum(), len(c) + 1),
    )
    sides = [int(side) for side in blocks if side > 0]
    return Program(c, whole[:, 1:], whole[:, 0].toarray().ravel(), 0, int(lengths[blocks < 0].sum()), sides)


def density(half_degree: int = 4, count: int = 200) -> Program:
    """docs/examples/density.c, in the entries of two Gram matrices and a logarithm for each sample."""
    grid = np.linspace(-1, 1, 400001)
    samples = np.interp((np.arange(count) + 0.5) / count, 0.5 + 1.25 * grid**3 - 0.75 * grid**5, grid)
    nodes, quadrature = np.polynomial.legendre.leggauss(half_degree + 1)
    x = np.concatenate([nodes, samples])
    values, embeddings = [], []
    for side, weight in ((half_degree + 1, x**0), (half_degree, 1 - x**2)):
        basis = chebyshev.chebvander(x, side - 1)
        i, j = np.triu_indices(side)
        values.append(weight[:, None] * basis[:, i] * basis[:, j] * np.where(i == j, 1, 2))
        embeddings.append(np.zeros((side * side, len(i))))
        embeddings[-1][i * side + j, np.arange(len(i))] = embeddings[-1][j * side + i, np.arange(len(i))] = 1
    p = np.hstack(values)
    grams = sparse.block_diag(embeddings)
    g = sparse.bmat(
        [
            [(quadrature @ p[: len(nodes)])[None], None],
            [-grams, None],
            [
                -sparse.kron(p[len(nodes) :], [[0], [0], [1]]),
                -sparse.kron(sparse.eye(count), [[1], [0], [0]]),
            ],
        ],
        format="csr",
    )
    h = np.concatenate([[1], np.zeros(grams.shape[0]), np.tile([0, 1, 0], count)])
    c = np.concatenate([np.zeros(p.shape[1]), -np.ones(count)])
    return Program(c, g, h, 1, 0, [half_degree + 1, half_degree], count)


def run_clarabel(p: Program, tolerance: float) -> tuple[float, float, int]:
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, int(os.environ.get("OMP_NUM_THREADS", "2"))
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    cones = [clarabel.ZeroConeT(p.zeros), clarabel.NonnegativeConeT(p.nonnegatives)]
    cones += [*map(clarabel.PSDTriangleConeT, p.sides), *[clarabel.ExponentialConeT()] * p.exponentials]
    quadratic = sparse.csc_matrix((len(p.c), len(p.c)))
    result = clarabel.DefaultSolver(quadratic, p.c, *p.packed(upper=True), cones, settings).solve()
    return result.obj_val, result.obj_val_dual, result.iterations


def run_scs(p: Program, tolerance: float) -> tuple[float, float, int]:
    import scs

    g, h = p.packed(upper=False)
    cones = {"z": p.zeros, "l": p.nonnegatives, "s": p.sides, "ep": p.exponentials}
    solver = scs.SCS({"A": g, "b": h, "c": p.c}, cones, eps_abs=tolerance, eps_rel=tolerance, verbose=False)
    info = solver.solve()["info"]
    return info["pobj"], info["dobj"], info["iter"]


def run_qics(p: Program, tolerance: float) -> tuple[float, float, int]:
    import qics

    cones = [qics.cones.NonNegOrthant(p.nonnegatives)] if p.nonnegatives else []
    cones += map(qics.cones.PosSemidefinite, p.sides)
    if p.exponentials:
        # Its entropy cone holds (t, u, x) with t >= x log(x / u): the exponential cone's (-s0, s2, s1).
        first = len(p.h) - 3 * p.exponentials
        turn = sparse.block_diag(
            [sparse.eye(first), *[np.array([[-1.0, 0, 0], [0, 0, 1], [0, 1, 0]])] * p.exponentials],
            format="csr",
        )
        g, h = turn @ p.g, (turn @ p.h)[:, None]
        cones += [qics.cones.ClassEntr(1) for _ in range(p.exponentials)]
        model, sign = (
            qics.Model(p.c[:, None], g[: p.zeros], h[: p.zeros], g[p.zeros :], h[p.zeros :], cones),
            1,
        )
    else:
        # It exploits sparsity in the standard form, which is the dual.
        model, sign = qics.Model(p.h[:, None], sparse.csr_matrix(p.g.T), -p.c[:, None], cones=cones), -1
    info = qics.Solver(model, tol_gap=tolerance, tol_feas=tolerance, verbose=0).solve()
    return sign * info["p_obj"], sign * info["d_obj"], info["num_iter"]


def main() -> None:
    name, source, tolerance = sys.argv[1:]
    program = density() if source == "density" else read_sdpa(source)
    driver = {"clarabel": run_clarabel, "scs": run_scs, "qics": run_qics}[name]
    start = time.process_time()
    primal, dual, iterations = driver(program, float(tolerance))
    seconds = time.process_time() - start
    libraries = {Path(line.split()[-1]).name for line in Path("/proc/self/maps").read_text().splitlines()}
    blas = sorted(
        {
            name.split(".")[0].split("-")[0]
            for name in libraries
            if name.startswith("lib") and ("blas" in name or "mkl_core" in name)
        }
    )
    result = {"values": [primal, dual], "iterations": iterations, "seconds": seconds}
    print(json.dumps({**result, "version": version(name), "blas": blas}))


if __name__ == "__main__":
    main()

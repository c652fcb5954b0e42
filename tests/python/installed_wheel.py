"""Run by `tools/check wheel`, in an environment that has the wheel of tools/wheel and lies outside the checkout."""

import importlib.metadata
import re
from pathlib import Path

import lissos
import numpy as np
import scipy.linalg

# NumPy and SciPy each use their own BLAS, before and after the solves.
matrix = np.random.default_rng(1).normal(size=(300, 300))
before = scipy.linalg.eigvalsh(matrix @ matrix.T)

x = lissos.variables("x", 40)
chain = lissos.minimize(((x[1:] - x[:-1] ** 2) ** 2 + (1 - x[1:]) ** 2).sum(), x[0] >= 0)
assert chain.status == "optimal" and abs(chain.bound) < 1e-5
for precision in ("double", "extended", "quad"):
    wave = lissos.minimize(
        lissos.chebyshev(30, x[0]), lissos.box(x[0], -1, 1), precision=precision, oracle="dct"
    )
    assert wave.status == "optimal" and abs(wave.bound + 1) < 1e-6
assert np.allclose(scipy.linalg.eigvalsh(matrix @ matrix.T), before)

home = str(Path(lissos.__file__).parents[1])
carried = [
    path
    for path in set(re.findall(r"/\S+", Path("/proc/self/maps").read_text()))
    if re.search(
        r"lib\w*(blas|lapack|fftw|tbb|gmp|mpfr|cholmod|umfpack|suitesparse|nlopt|fmt|lissos)", Path(path).name
    )
]
assert len(carried) > 12 and all(path.startswith(home) for path in carried), carried
notices = {file.name for file in importlib.metadata.files("lissos") if "licenses" in file.parts}
assert {"README.txt", "libfftw3-double3.txt", "libeigen3-dev.txt", "GPL-2"} <= notices
print("the wheel works with its own libraries")

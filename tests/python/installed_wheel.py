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
# An error crosses TBB's threads, whose C++ library may be another than Lissos's.
assert (
    lissos.minimize(
        lissos.chebyshev(90, x[0]) * lissos.chebyshev(31, x[1]) + x[0] + x[1],
        lissos.box(x[:2], -1, 1),
        time_limit=1.5,
    ).status
    == "limit"
)
assert np.allclose(scipy.linalg.eigvalsh(matrix @ matrix.T), before)

home = str(Path(lissos.__file__).parents[1])
carried = [
    path
    for path in set(re.findall(r"/\S+", Path("/proc/self/maps").read_text()))
    if re.search(
        r"lib\w*(blas|lapack|fftw|tbb|gmp|mpfr|cholmod|umfpack|suitesparse|nlopt|bliss|fmt|lissos)",
        Path(path).name,
    )
]
assert len(carried) > 12 and all(path.startswith(home) for path in carried), carried
notices = {
    file.name: file.read_text() for file in importlib.metadata.files("lissos") if "licenses" in file.parts
}
assert all(any(part in name for name in notices) for part in ("README", "fftw", "eigen", "gmp", "openblas"))
assert any("GNU GENERAL PUBLIC LICENSE" in text for text in notices.values())
print("the wheel works with its own libraries")

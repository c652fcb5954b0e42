"""Runs each script of the gallery, and checks its value by other means."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize

GALLERY = Path(__file__).resolve().parents[2] / "docs" / "gallery"


def run(name, status="optimal"):
    program = (GALLERY / f"{name}.py").read_text().split("\n# The picture")[0]
    assert len(program.splitlines()) <= 15 and program in GALLERY.with_suffix(".md").read_text()
    names = runpy.run_path(str(GALLERY / f"{name}.py"))
    assert names["result"].status == status and names["result"].verified
    assert Path(f"{name}.png").stat().st_size > 5000
    return names, names["result"]


def test_the_level_is_the_least_at_which_v_stops_falling():
    # Along the ray r (c, s), v falls at the rate r^2 + r^4 c^2 s (c - 2 s).
    angles = np.linspace(0, np.pi, 200_001)
    c, s = np.cos(angles), np.sin(angles)
    level = 1 / np.max(c**2 * s * (2 * s - c) / (1.5 * c**2 - c * s + s**2))
    assert run("attraction")[1].objective == pytest.approx(level, rel=2e-6)


def test_the_larger_region_attracts_and_has_half_as_much_area_again():
    names, result = run("alternation", "feasible")
    grid = np.array(np.meshgrid(np.linspace(-4, 4, 161), np.linspace(-4, 4, 161)))
    inside = result.value(names["v"])(*grid) <= 1
    assert inside.sum() >= 1.5 * (names["linear"](*grid) <= 2.30448).sum()

    def field(_, states):
        x, y = states.reshape(2, -1)
        return np.concatenate([-y, x + (x**2 - 1) * y])

    ends = integrate.solve_ivp(field, (0, 40), grid[:, inside].ravel(), t_eval=[40], rtol=1e-6).y
    assert np.abs(ends).max() < 1e-3


def test_the_funnel_holds_the_pendulums_errors():
    names, result = run("funnel", "feasible")
    levels, v = result.value(names["level"]), names["v"]
    assert levels[0] > levels[-1] and np.all(np.diff(result.rounds) >= 0)
    angles = np.linspace(0, 2 * np.pi, 60)
    a, w = np.array([np.cos(angles), np.sin(angles)]) * np.sqrt(
        0.9 * levels[0] / v(np.cos(angles), np.sin(angles))
    )
    for k, angle in enumerate(names["swing"][:-1]):
        for _ in range(20):
            a, w = a + 0.005 * w, w + 0.005 * (np.sin(angle) - np.sin(angle + a) - 3 * a - 2 * w)
        assert v(a, w).max() <= levels[k + 1]


def test_the_barrier_separates_the_discs_and_never_rises():
    names, result = run("barrier")
    b = result.value(names["b"])
    x, y = np.meshgrid(np.linspace(-3, 3, 121), np.linspace(-3, 3, 121))
    assert b(x, y)[(x - 1.5) ** 2 + y**2 <= 0.25].max() <= 0
    assert b(x, y)[(x + 1) ** 2 + (y + 1) ** 2 <= 0.16].min() >= 1
    by_x, by_y = (b.diff(variable)(x, y) for variable in names["state"])
    assert (by_x * y + by_y * (x**3 / 3 - x - y)).max() <= 1e-9


@pytest.mark.parametrize(
    "name, value, error",
    [("lorenz", 635908, 1), ("kissing", 240, 1e-4), ("volume", 1.7881714, 1e-6), ("entanglement", 3, 1e-6)],
)
def test_a_program_gets_its_known_value(name, value, error):
    assert run(name)[1].objective == pytest.approx(value, abs=error)


def test_the_fit_is_that_with_the_slope_checked_on_a_fine_grid():
    names, result = run("fit")
    chebyshev = np.polynomial.chebyshev
    q, r = np.linalg.qr(chebyshev.chebvander(names["times"] / 5 - 1, 11))
    slopes = chebyshev.chebval(np.linspace(-1, 1, 20_001), chebyshev.chebder(np.eye(12))).T @ np.linalg.inv(r)
    # By Moreau's decomposition, the distance to a cone is the length of the projection on its polar cone.
    target = q.T @ names["data"]
    kept = optimize.nnls(-slopes.T, target)[1]
    assert result.objective == pytest.approx(names["data"] @ names["data"] - kept**2, rel=1e-5)


def test_the_lossy_channel_has_the_fidelity_of_a_known_protocol():
    problem = runpy.run_path(str(GALLERY / "lossy_channel.py"))["lossy_channel"](3, 1, 1)
    # With all three photons alike and no recovery, the pair is left with classical correlations alone.
    state, choi = np.zeros(8), np.array([1, 0, 0, 1])
    state[[0, 7]] = np.sqrt(0.5)
    values = {
        f"{name}{i}_{j}": v[i] * v[j]
        for name, v in (("rho", state), ("choi", choi))
        for i in range(len(v))
        for j in range(i, len(v))
    }
    assert problem.objective(**values) == pytest.approx(0.5)
    assert [constraint.entries[0](**values) for constraint in problem.constraints[:2]] == pytest.approx(
        [0, 0]
    )
    assert [constraint.size for constraint in problem.constraints[2:]] == [8, 4, 2]

"""Givens, alternation, batches and pickling. Answers are checked against closed forms, fresh solves or simulation."""

import multiprocessing
import pickle
import subprocess
import sys

import lissos
import numpy as np
import pytest
from scipy import integrate, linalg


def quartic(k):
    """Its greatest t is -3 (|k| / 4)^(4/3)."""
    x, t = lissos.variables("x"), lissos.unknowns("t")
    return lissos.Problem(lissos.sos(x**4 - k * x - t), maximize=t)


def least_of_quartic(k):
    return -3 * (np.abs(k) / 4) ** (4 / 3)


def random_program(seed, a, b, c):
    """The three are numbers or unknowns. They multiply data, other unknowns, and the size of a domain."""
    rng = np.random.default_rng(seed)
    x = lissos.variables("x", 2)
    t, s = lissos.unknowns("t"), lissos.polynomial("s", x, 2)
    low, high = (lissos.monomials(x, 3) @ np.round(rng.normal(size=10), 2) for _ in range(2))
    domain = [x @ x <= 1 + c * c] if seed % 2 else []
    p = a * (x @ x) ** 2 + x[0] ** 4 + low + b * high - t - c * s
    return lissos.Problem([lissos.sos(p, on=domain), lissos.sos(s), lissos.sos(1 + x @ x - s)], maximize=t)


@pytest.mark.parametrize("seed", range(8))
def test_solving_again_gives_the_answers_of_fresh_solves(seed):
    rng = np.random.default_rng(seed)
    unknowns = lissos.unknowns("a b c")
    problem, values, answers = random_program(seed, *unknowns), np.ones(3), 0
    for _ in range(16):
        k = rng.integers(3)
        factor = rng.choice([1.01, 0.99, 0.7, -1, 0, 10 ** rng.uniform(-10, 10)])
        values = (
            values.copy()
            if 1e-3 < np.abs(values).min() < np.abs(values).max() < 1e3
            else rng.uniform(0.5, 2, 3)
        )
        values[k] *= factor
        again = problem.solve(given={unknowns: values})
        fresh = random_program(seed, *map(lissos.array, values)).solve()
        assert again.status == fresh.status or fresh.status == "inaccurate"
        if fresh.status == "optimal":
            assert again.objective == pytest.approx(fresh.objective, rel=2e-6)
            assert again.value(unknowns) == pytest.approx(values, rel=1e-15)
        answers += fresh.verified
    assert answers >= 10


def test_a_small_change_starts_warm_and_earlier_results_stay():
    k = lissos.unknowns("k")
    problem = quartic(k)
    results = [problem.solve(given={k: value}) for value in (1, 1.01, 0)]
    assert results[1].iterations < results[0].iterations
    assert [result.value("t") for result in results] == pytest.approx(
        least_of_quartic([1, 1.01, 0]), abs=1e-7
    )
    assert problem.solve(given={k: 1.01}, warm_start=False).iterations == quartic(1.01).solve().iterations
    problem.constraints.append(problem.objective <= -7)
    assert problem.solve(given={k: 1}).objective == pytest.approx(-7)


def test_givens_are_arrays_polynomials_and_parameters_of_polynomial_problems():
    x = lissos.variables("x", 2)
    gain, v, t = (
        lissos.unknowns("gain", (2, 2), symmetric=True),
        lissos.polynomial("v", x, 2),
        lissos.unknowns("t"),
    )
    matrix = np.array([[2, 1], [1, 3]])
    problem = lissos.Problem(lissos.sos(x @ gain @ x - t * v), maximize=t)
    result = problem.solve(given={gain: matrix, v: x @ np.diag([1, 4]) @ x})
    assert result.objective == pytest.approx(linalg.eigvalsh(matrix, np.diag([1, 4]))[0], rel=1e-7)
    assert result.value(v)(1, 1) == 5
    assert "certified" in result.write_certificate("proof.json") and result.verify("proof.json")
    text = problem.text(given={gain: matrix, v: x @ np.diag([1, 4]) @ x})
    assert lissos.verify(text, "proof.json") and not lissos.verify(text, "proof.json", given={"v": 9 * x @ x})
    result = lissos.minimize(x[0] ** 4 - t * x[0], given={t: 4})
    assert result.bound == pytest.approx(-3) and result.minimizers == pytest.approx(np.array([[1]]))


def test_a_bad_value_is_named_and_the_problem_stays_usable():
    x, y = state = lissos.variables("x y")
    gain, t = lissos.unknowns("gain", (2, 2), symmetric=True), lissos.unknowns("t")
    v, s = lissos.polynomial("v", state, 2, lowest=2), lissos.polynomial("s", x, 0)
    problem = lissos.Problem([lissos.sos(state @ gain @ state - s * v), s == t], maximize=t)
    good = {gain: 2 * np.eye(2), v: x**2 + y**2}
    for change, message in [
        ({gain: np.eye(3)}, r"'gain' does not fit: it has the shape \(3, 3\)"),
        ({gain: [[1, 2], [3, 4]]}, "'gain' is not symmetric"),
        ({v: x**4}, "'v' has the degree 4"),
        ({v: x**2 + 1}, "'v' has a term of degree 0"),
        ({v: lissos.sin(x)}, "'v' is no polynomial"),
        ({v: lissos.variables("z") ** 2}, "'v' depends on 'z'"),
        ({v: t * x**2}, "'v' holds an unknown"),
        ({t: x}, "'t' depends on 'x', but must be a number"),
        ({t: float("nan")}, "'t' does not fit"),
        ({t: 1j}, "'t' is not real"),
        ({lissos.unknowns("other"): 1}, "no unknown 'other'"),
        ({x: 1}, "only an unknown"),
    ]:
        with pytest.raises(lissos.LissosError, match=message):
            problem.solve(given=good | change)
        assert problem.solve(given=good).objective == pytest.approx(2)
    with pytest.raises(lissos.LissosError, match="multiplies the unknowns 'v' and 's'.*given"):
        problem.solve(given={gain: np.eye(2)})


def limited_controller():
    """An inverted pendulum with |u| <= 1/2."""
    a, w = z = lissos.variables("a w")
    cost = linalg.solve_continuous_are([[0, 1], [1, -0.1]], [[0], [1]], np.eye(2), [[1]])
    shape, small = z @ cost @ z, 1e-4 * z @ z
    v, s = lissos.polynomial("v", z, 2, lowest=2), lissos.polynomial("s", z, 2, lowest=2)
    u, size = lissos.polynomial("u", z, 1, lowest=1), lissos.unknowns("size")
    q, above, below = lissos.polynomial("q above below", z, 0)
    f = lissos.array([w, lissos.taylor(lissos.sin(a), 3) - 0.1 * w + u])
    falls = -lissos.gradient(v, z) @ f - small - s * (1 - v)
    limits = [0.5 - u - above * (1 - v), 0.5 + u - below * (1 - v)]
    squares = [v - small, s, q, above, below, falls, *limits, 1 - v - q * (size - shape)]
    return lissos.Problem(lissos.sos(squares), maximize=size), v, u, f, shape


def test_a_controller_keeps_to_its_limits_in_simulation():
    problem, v, u, f, shape = limited_controller()
    result = problem.solve(start={v: 20 * shape})
    assert (result.status, result.verified) == ("feasible", True)
    assert np.all(np.diff(result.rounds) >= 0) and result.rounds[-1] > 3 * result.rounds[0]
    field, control, level = result.value(f), result.value(u), result.value(v)
    for angle in np.linspace(0, 2 * np.pi, 7)[1:]:
        ray = np.array([np.cos(angle), np.sin(angle)])
        path = integrate.solve_ivp(lambda _, z: field(z), (0, 10), ray / np.sqrt(level(ray)), rtol=1e-6).y
        assert np.abs(control(*path)).max() <= 0.5 and np.all(np.diff(level(*path)) < 0)
    result.write_certificate("proof.json")
    assert lissos.verify(problem.text(start={v: 20 * shape}), "proof.json")
    for rounds in (0, 2):
        short = problem.solve(start={v: 20 * shape}, rounds=rounds)
        assert short.status == "feasible" and short.rounds == pytest.approx(result.rounds[: rounds + 1])
    with pytest.raises(lissos.LissosError, match="the start of 'v' is infeasible"):
        problem.solve(start={v: -shape})


def test_a_funnel_in_four_states_holds_its_trajectories():
    """Two coupled pendulums swing up under a time-varying LQR, in Euler steps between 20 knots."""
    z, times = lissos.variables("z", 4), np.linspace(0, 1, 20)
    step, inputs = times[1], np.eye(4)[:, 2:]

    def drift(t):
        gravity = [np.sin(r) - lissos.taylor(lissos.sin(r + z[i]), 3) for i, r in enumerate((3 * t, 2 * t))]
        return lissos.array([z[2], z[3], gravity[0] - z[0] + z[1], gravity[1] + z[0] - z[1]])

    def riccati(t, entries):
        cost, slope = entries.reshape(4, 4), np.array(lissos.jacobian(drift(t), z).subs(z, 0), dtype=float)
        return -(slope.T @ cost + cost @ slope - cost @ inputs @ inputs.T @ cost + np.eye(4)).ravel()

    costs = (
        integrate.solve_ivp(riccati, (1, 0), np.eye(4).ravel(), t_eval=times[::-1])
        .y.T[::-1]
        .reshape(-1, 4, 4)
    )
    v = [z @ cost @ z for cost in costs]
    fields = [drift(t) - inputs @ inputs.T @ cost @ z for t, cost in zip(times, costs, strict=True)]
    level, s = lissos.unknowns("level", 20), lissos.polynomial("s", z, 2, shape=19)
    rises = [
        (level[k + 1] - level[k] - v[k + 1] + v[k]) / step - lissos.gradient(v[k], z) @ fields[k]
        for k in range(19)
    ]
    holds = [lissos.sos(rises[k] - s[k] * (level[k] - v[k])) for k in range(19)]
    result = lissos.maximize(
        sum(level), [level[-1] <= 1, holds], start={level: np.exp(2 * (times - 1))}, rounds=4
    )
    assert result.status == "feasible" and np.all(np.diff(result.rounds) > 0) and len(result.rounds) == 5
    levels = result.value(level)
    states = np.random.default_rng(0).normal(size=(4, 200))
    states *= np.sqrt(0.97 * levels[0] / v[0](*states))
    for k in range(19):
        for _ in range(10):
            states += step / 10 * fields[k](*states)
        assert v[k + 1](*states).max() <= levels[k + 1]


def test_alternation_keeps_equations_that_nobody_has_stated():
    """v has all terms, but must vanish with its gradient at an equilibrium away from the origin."""
    x = lissos.variables("x")
    v, s, size = lissos.polynomial("v", x, 2), lissos.polynomial("s", x, 2), lissos.unknowns("size")
    q, d = lissos.polynomial("q", x, 0), x - lissos.array(1) / 3
    falls = -v.diff(x) * (d**3 - d) - s * (1 - v)
    squares = [v - d**2 / 100, s, q, falls, 1 - v - q * (size - d**2)]
    result = lissos.maximize(size, [lissos.sos(squares), v.subs(x, x - d) == 0], start={v: 9 * d**2})
    assert result.status == "feasible" and 0.99 < result.objective <= 1


def test_a_polynomial_in_sines_and_cosines_is_a_pendulums_energy():
    a, w = lissos.variables("a w")
    v = lissos.polynomial("v", [lissos.sin(a), lissos.cos(a), w], 2)
    kept = v.diff(a) * w - v.diff(w) * lissos.sin(a) == 0
    energy = lissos.solve([kept, v(0, 0) == 0, v(0, 1) == 0.5]).value(v)
    assert energy(2, 3) == pytest.approx(4.5 + 1 - np.cos(2))
    assert lissos.solve([kept], given={v: w**2 - 2 * lissos.cos(a)}).status == "optimal"
    assert lissos.solve([kept], given={v: w**2 + 2 * lissos.cos(a)}).status == "infeasible"
    with pytest.raises(lissos.LissosError, match="'v' has a term"):
        lissos.solve([kept], given={v: a})


def test_taylor_agrees_with_sympy():
    import sympy

    a, b, h = sympy.symbols("a b h")
    for e in (sympy.tan(a - b), sympy.sin(a + 1) / (2 + sympy.cos(b)), (1 + a) / (3 - b * a) ** 2):
        series = e.subs({a: h * a, b: h * b}, simultaneous=True).series(h, 0, 5).removeO().subs(h, 1)
        found = lissos.taylor(lissos.from_sympy(e), 4)
        assert found.evaluate(dict(zip(lissos.variables("a b"), (0.7, -0.4), strict=True))) == pytest.approx(
            float(series.subs({a: 0.7, b: -0.4})), rel=1e-12
        )
    with pytest.raises(lissos.LissosError, match="0 at the origin"):
        lissos.taylor(1 / lissos.sin(lissos.variables("a")), 2)


def test_duals_are_the_slopes_of_the_optimum():
    x = lissos.variables("x")
    p, (a, b) = lissos.polynomial("p", x, 4), lissos.unknowns("a b")

    def solve(first=0, second=0):
        matrix = lissos.array([[a, 1 + b], [1 + b, p(1)]])
        equations = [p(0) == 2 + first, p.diff(x, 3) == 6 * b + 48 * x + second]
        return lissos.maximize(
            -a - 3 * p(-1), [lissos.sos(p - x**2 - 2), matrix >> 0, lissos.sos(p), *equations]
        )

    result, step = solve(1), 1e-3
    assert result.dual(0) == pytest.approx(
        (solve(1 + step).objective - solve(1 - step).objective) / (2 * step), rel=1e-3
    )
    for monomial in (1, x):
        slope = (solve(1, step * monomial).objective - solve(1, -step * monomial).objective) / (2 * step)
        assert result.dual(1)[monomial] == pytest.approx(slope, rel=1e-3)


def test_moments_go_by_their_monomials():
    x, y = lissos.variables("x y")
    moments = lissos.minimize((x - 2) ** 2 + (y + 3) ** 2).labelled_moments()
    assert [moments[key] for key in (1, x, y * x, y**2)] == pytest.approx([1, 2, -6, 9], rel=1e-4)


def test_a_batch_gives_each_its_own_answer():
    k, slopes = lissos.unknowns("k"), np.linspace(1, 9, 70)
    results = lissos.solve_batch(quartic(k), [{k: slope} for slope in slopes], threads=2)
    assert [result.objective for result in results] == pytest.approx(least_of_quartic(slopes), rel=1e-7)
    mixed = lissos.solve_batch([quartic(4), "variables x\nminimize x^2 - 2*x"])
    assert [result.objective for result in mixed] == pytest.approx([-3, -1])
    with pytest.raises(lissos.LissosError, match="solve 1 of the batch: given: .*'k'"):
        lissos.solve_batch(quartic(k), [{k: 1}, {k: 1j}])


def test_a_loop_shows_its_progress_on_request(capsys):
    problem, v, _, _, shape = limited_controller()
    problem.solve(start={v: 20 * shape}, rounds=1)
    assert capsys.readouterr().err == ""
    problem.solve(start={v: 20 * shape}, rounds=1, progress=True)
    assert "\rbisection: " in capsys.readouterr().err


def test_expressions_come_back_from_a_pickle_with_the_same_unknowns():
    y, x = lissos.variables("y x")
    z, v = lissos.variables("z", complex=True), lissos.polynomial("v", [x, y], 3, lowest=1)
    t = lissos.unknowns("t")
    for e in (
        v,
        v * t / (2 + lissos.cos(x)) ** 2 + lissos.sqrt(2) * lissos.pi * z,
        lissos.chebyshev(50, x) / 3,
        lissos.logdet(lissos.array([[t, 1j], [-1j, 2]])),
        lissos.polynomial("long", lissos.variables("u", 6), 3) * sum(lissos.monomials([x, y], 4)),
    ):
        again = pickle.loads(pickle.dumps(e))
        assert (again - e).subs(x, x).text() == "0" and again.variables == e.variables


def test_a_pickle_does_not_depend_on_the_order_of_another_process(root):
    x, y = lissos.variables("x y")
    v = lissos.polynomial("v", [x, y], 2)
    problem = lissos.Problem(v == x + 2 * y + 3 * x * x)
    script = (
        "import lissos, pickle, sys\nlissos.variables('y x')\nproblem, v = pickle.load(sys.stdin.buffer)\n"
    )
    script += "result = problem.solve()\npickle.dump((result, result.value(v)(1, 0), v), sys.stdout.buffer)"
    output = subprocess.check_output(
        [sys.executable, "-B", "-c", script], input=pickle.dumps((problem, v)), cwd=root / "tools/python"
    )
    result, value, same = pickle.loads(output)
    assert value == pytest.approx(4) and result.value(v)(0, 1) == pytest.approx(2) and same == v


def solve_at(problem, k, value):
    return problem.solve(given={k: value}, threads=1)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_sweep_runs_under_multiprocessing():
    k = lissos.unknowns("k")
    problem = quartic(k)
    problem.solve(given={k: 7})
    with multiprocessing.Pool(2) as pool:
        results = pool.starmap(solve_at, [(problem, k, value) for value in range(1, 7)])
    assert [result.value(problem.objective) for result in results] == pytest.approx(
        least_of_quartic(range(1, 7))
    )
    last = results[3]
    assert "optimal" in repr(last) and last.value("k") == 4 and last.squares()[0].gram.shape == (3, 3)
    assert last.labelled_moments()[lissos.variables("x")] == pytest.approx(1, rel=1e-4)
    assert "maximum >= -3.0000" in last.write_certificate("proof.json")

import os
import signal
import subprocess
import threading

import lissos
import numpy as np
import pytest
import sympy
from lissos import _library, plots
from scipy import sparse

x, y = sympy.symbols("x y")


def test_a_result_holds_points_squares_and_moments_that_fit_the_problem():
    objective = x**4 + y**4 - 4 * x * y
    result = lissos.minimize(objective, [x**2 + y**2 <= 1])
    assert result.status == "optimal" and result.bound == pytest.approx(-1.5)
    assert result.minimizers == pytest.approx(np.array([[-1, -1], [1, 1]]) / np.sqrt(2))
    point, total = np.array([0.3, -0.4]), 0
    for square in result.squares():
        basis = np.cos(square.basis * np.arccos((point - square.center) / square.radius)).prod(axis=1)
        total += float(sympy.sympify(square.weight).subs({x: 0.3, y: -0.4})) * basis @ square.gram @ basis
    assert total == pytest.approx(float(objective.subs({x: 0.3, y: -0.4})) + 1.5, abs=1e-6)
    exponents, moments = result.moments()
    assert moments[exponents.tolist().index([1, 1])] == pytest.approx(0.5, abs=1e-6)


def test_names_numbers_and_constraints_of_every_kind_are_written():
    a, b, c = sympy.Symbol("im"), sympy.Symbol(r"\alpha_{1}"), sympy.Symbol("im", real=True)
    result = lissos.maximize(
        a + b * sympy.sqrt(2) + c, [sympy.Matrix([[1, a], [a, 4]]), sympy.Eq(b**2, 0.5), c <= 1e-3]
    )
    assert result.bound == pytest.approx(3.001)
    assert result.variables == [r"\alpha_{1}", "im", "im"]
    arrays = lissos.minimize(
        lissos.Polynomial([1.0], [[3]], chebyshev=True), [lissos.Polynomial([1, -4], [[0], [2]])]
    )
    assert arrays.minimizers == pytest.approx(np.array([[0.5]]))
    assert lissos.solve("complex z\nminimize abs2(z - 2*im)").minimizers == pytest.approx(np.array([[2j]]))


@pytest.mark.parametrize("name, constant", [("pi", sympy.pi), ("sqrt", sympy.sqrt(2)), ("sin", sympy.sin(1))])
def test_a_symbol_does_not_capture_a_constant_of_its_name(name, constant):
    s = sympy.Symbol(name)
    assert lissos.minimize((s - constant) ** 2 + s).bound == pytest.approx(float(constant) - 0.25)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: lissos.minimize(sympy.sin(x)), "sin"),
        (lambda: lissos.minimize(1 / x), "not a real polynomial"),
        (lambda: lissos.minimize(x, [x > 0]), "a constraint is"),
        (lambda: lissos.minimize(x, [x == 1]), "sympy.Eq"),
        (lambda: lissos.minimize(x**2, tol="tight"), "option tol"),
        (lambda: lissos.solve("variables x\nminimize x +"), ":2:"),
        (lambda: lissos.solve("variables x\nminimize x^2\0 - x"), "zero character"),
        (lambda: lissos.ConicProgram([1], np.ones((2, 2)), [1, 1], []), "shape"),
        (lambda: lissos.Oracle(2, 2).gradient(), "not at an interior point"),
        (lambda: lissos.Oracle(2, 2, "toeplitz"), "for one variable, not 2"),
        (lambda: lissos.points(2**32 + 1, 1), "out of range"),
    ],
)
def test_errors_are_exceptions_that_name_the_cause(call, cause):
    with pytest.raises(lissos.LissosError, match=cause):
        call()


def test_a_program_finds_a_lyapunov_function():
    program = lissos.Program(x, y)
    v = program.polynomial("v", 2, lowest=2)
    rate = v.diff(x) * (x * y - x) - v.diff(y) * (y + x**2)
    program.sos(v - x**2 - y**2)
    program.sos(-rate, on=[x**2 + y**2 <= 4])
    result = program.minimize(v.subs({x: 1, y: 0}) + v.subs({x: 0, y: 1}))
    assert result.objective == pytest.approx(2, abs=1e-6)
    assert result.value(rate).subs({x: 1, y: 1}) < 0


def test_a_conic_program_solves_again_and_gives_rays():
    program = lissos.ConicProgram(
        [1], sparse.csr_array([[-1.0], [1]]), [-1, 3], [lissos.Cone.standard("nonnegative", 2)]
    )
    assert program.solve().x == pytest.approx([1])
    ray = program.solve(h=[-4, 3])
    assert (ray.status, ray.x) == ("infeasible", None) and ray.z == pytest.approx([1, 1])


@pytest.mark.parametrize("name", ["dct", "dense", "auto"])
def test_an_oracle_agrees_with_the_formulas_on_its_table(name):
    table, oracle = lissos.points(2, 1), lissos.Oracle(2, 1, name)
    assert table.weights @ table.coordinates[:, 0] ** 2 == pytest.approx(4 / 3)
    p, d = np.random.default_rng(1).uniform(1, 2, (2, 6))
    w = np.vstack([np.ones(6), table.coordinates.T])
    q = w.T @ np.linalg.solve(w * p @ w.T, w)
    assert not oracle.move(-p) and oracle.move(p)
    assert oracle.gradient() == pytest.approx(-q.diagonal())
    assert oracle.hessian() == pytest.approx(q**2)
    assert oracle.hessian_product(d) == pytest.approx(q**2 @ d)
    assert oracle.third_order(d) == pytest.approx((q * d @ q * d @ q).diagonal())


@pytest.mark.parametrize(("name", "d"), [("toeplitz", 1), ("toeplitz", 30), ("auto", 5), ("auto", 60)])
def test_the_oracles_of_one_variable_agree_with_the_dense_one(name, d):
    oracle, dense = lissos.Oracle(1, d, name), lissos.Oracle(1, d, "dense")
    p, direction = np.random.default_rng(d).uniform(1, 2, (2, 2 * d + 1))
    assert oracle.move(oracle.interior_point()) and not oracle.move(-p)
    assert oracle.move(p) and dense.move(p)
    assert oracle.gradient() == pytest.approx(dense.gradient())
    assert oracle.hessian() == pytest.approx(dense.hessian(), abs=1e-10)
    assert oracle.hessian_product(direction) == pytest.approx(dense.hessian_product(direction))
    assert oracle.third_order(direction) == pytest.approx(dense.third_order(direction))


def test_other_threads_run_during_a_solve_and_ctrl_c_stops_it(ctrl_c):
    handle = lissos.results.reading("variables x\nminimize cheb(1200, x) + x\nsubject to\n-1 <= x <= 1", {})

    def interrupt():
        while not handle.history:
            threading.Event().wait(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        lissos.Result(handle)
    assert handle.json()["status"] == "interrupted"


def test_pictures_show_the_result():
    constraints = [x**2 <= 4, sympy.Matrix([[3, x], [x, 3]])]
    result = lissos.minimize(x**4 - 2 * x**2, constraints)
    stars = plots.problem(result, x**4 - 2 * x**2, constraints).lines[-1]
    assert stars.get_xydata() == pytest.approx(np.array([[-1, -1], [1, -1]]))
    assert len(plots.convergence(result).lines[0].get_ydata()) > result.iterations
    assert plots.bounds(result).lines[0].get_ydata()[-1] == pytest.approx(-1)


def test_a_missing_system_library_is_named_by_its_package(tmp_path):
    build = "cc -shared -x c /dev/null -Wl,-soname,libnlopt.so.999 -o gone.so && cc -shared -Wl,--no-as-needed gone.so -o needy.so"
    subprocess.run(build, shell=True, check=True)
    with pytest.raises(ImportError, match="apt-get install libnlopt0"):
        _library.load(tmp_path / "needy.so")


def test_what_symbols_assume_is_honoured_or_refused():
    p, u = sympy.Symbol("p", nonnegative=True), sympy.IndexedBase("u")
    assert lissos.minimize(p, [p >= 0]).bound == pytest.approx(0, abs=1e-6)
    assert lissos.minimize((u[0] - 1) ** 2).variables == ["u[0]"]
    with pytest.raises(lissos.LissosError, match="integer"):
        lissos.minimize(sympy.Symbol("k", integer=True) ** 2)
    with pytest.raises(lissos.LissosError, match="in a list"):
        lissos.minimize(p**2, p >= 1)

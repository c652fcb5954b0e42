import os
import signal
import subprocess
import sys
import threading
from fractions import Fraction

import lissos
import numpy as np
import pytest
import sympy
from lissos import plots


@pytest.fixture
def xy():
    return lissos.variables("x y")


def test_arithmetic_and_calculus_agree_with_sympy(xy):
    random = np.random.default_rng(1)
    a, b = sympy.symbols("x y")
    p, q = (lissos.monomials(xy, 3) @ random.integers(-9, 9, 10) / 7 for _ in range(2))
    s, t = p.to_sympy(), q.to_sympy()
    pairs = [
        (p * q - 0.1 * p**2, s * t - s**2 / 10),
        (p.diff(xy[0], 2, xy[1]), s.diff(a, 2, b)),
        (p(q, xy[0]), s.subs({a: t, b: a}, simultaneous=True)),
        (lissos.integral(p, xy, 0, [xy[1], 2]), sympy.integrate(s, (a, 0, b), (b, 0, 2))),
        (lissos.divergence([p, q], xy), s.diff(a) + t.diff(b)),
        (
            lissos.chebyshev(9, xy[0]) * lissos.laguerre(3, 2, xy[1]),
            sympy.chebyshevt(9, a) * sympy.assoc_laguerre(3, 2, b),
        ),
        (lissos.sqrt(8) * lissos.pi * np.sin(xy[0]), sympy.sqrt(8) * sympy.pi * sympy.sin(a)),
    ]
    for native, expected in pairs:
        assert sympy.expand(native.to_sympy() - expected) == 0
        assert lissos.from_sympy(expected) == native
    assert (lissos.hessian(p, xy).to_sympy() - sympy.hessian(s, (a, b))).expand().is_zero_matrix
    assert (
        (lissos.jacobian([p, q, 1], xy).to_sympy() - sympy.Matrix([s, t, 1]).jacobian([a, b]))
        .expand()
        .is_zero_matrix
    )


def test_numbers_are_exact_and_expressions_print(xy):
    x, y = xy
    assert 0.1 * x + 0.2 * x == 0.3 * x
    assert (x * Fraction(1, 3) + 10**30 * y + 1.5e-300).coefficients() == {
        (1, 0): Fraction(1, 3),
        (0, 1): 10**30,
        (0, 0): Fraction(15, 10**301),
    }
    a = lissos.unknowns("alpha1")
    assert (a * x**2 + 2 * x**2 + y).coefficients() == {(2, 0): a + 2, (0, 1): 1}
    assert (1e-20 * x + y * np.sin(x) / 3 + lissos.pi / (1 + x**2)).chop() == y * np.sin(
        x
    ) / 3 + lissos.pi / (1 + x**2)
    assert repr(1 - x * y / 3 + 2.5e-7 * a) == "1 - 1/3*x*y + 2.5e-7*alpha1"
    assert (x**10 / 3 - a)._repr_latex_() == r"$\frac{1}{3} x^{10} - \alpha_{1}$"


def test_arrays_work_with_numpy_and_evaluate_on_grids(xy):
    matrix = np.array([[1.0, 2], [3, 4]])
    form = xy @ matrix @ xy
    assert form == np.einsum("i,ij,j", xy, matrix, xy) == np.trace(matrix.T @ np.outer(xy, xy))
    assert isinstance(np.float64(2) * matrix * xy[0], lissos.Array) and isinstance(
        np.outer(xy, xy), lissos.Array
    )
    for two in (np.float64(2), np.int32(2), np.float32(2), np.longdouble(2), np.array(2.0)):
        assert two * xy[0] - two == 2 * (xy[0] - 1) == (two + xy * two)[0] - 4
        assert (np.array([two, xy[0]]) @ xy) ** two == (2 * xy[0] + xy[0] * xy[1]) ** 2
        assert (two <= xy[0]).entries[0] == xy[0] - 2
    s, t = np.meshgrid(np.linspace(-1, 1, 5), np.linspace(0, 3, 4))
    assert (form / (1 + xy[0] ** 2))(s, t) == pytest.approx((s**2 + 5 * s * t + 4 * t**2) / (1 + s**2))
    assert lissos.array([xy[1], 7])(y=t) == pytest.approx(np.array([t, 7 + 0 * t]))
    assert form([1, 2]) == 27 and form(y=0) == xy[0] ** 2
    z = lissos.variables("z", complex=True)
    assert (z**2)(1 + 2j) == pytest.approx(-3 + 4j)


def test_long_and_shared_sums_are_added_once(xy):
    doubled = xy[0]
    for _ in range(200):
        doubled = doubled + doubled
    assert doubled == 2**200 * xy[0]
    assert sum([xy[1]] * 100_000) == 100_000 * xy[1]


def test_python_states_the_program_of_the_same_text_at_degree_40():
    t = lissos.variables("t")
    p = lissos.polynomial("p", t, 40, parity="even")
    interval = lissos.box(t, -3, 3)
    result = lissos.maximize(p(3.01), [lissos.sos(1 - p, on=interval), lissos.sos(1 + p, on=interval)])
    text = "variables t\npolynomial p degree 40 even\nmaximize p(3.01)\nsubject to\n1 - p is sos on -3 <= t <= 3\n1 + p is sos on -3 <= t <= 3"
    written = lissos.solve(text)
    assert result.status == "optimal" and result.objective == written.objective
    assert result.value(p) == written.value("p")
    grid = np.linspace(-3, 3, 1001)
    assert result.value(p)(grid) == pytest.approx(np.cos(40 * np.arccos(grid / 3)), abs=1e-5)


def test_a_saved_problem_reads_back_and_replaces_only_its_kind(tmp_path):
    # The variables' order here differs from the one in which the library first saw them.
    lissos.variables("p1 p2")
    y, x = lissos.variables("p2 p1")
    v = lissos.polynomial("v", [x, y], 3, lowest=1)
    m = lissos.unknowns("m", (2, 2), symmetric=True)
    target = x**3 - 2 * x * y**2 + lissos.sqrt(2) * y
    problem = lissos.Problem([v == target, m << np.diag([v(1, 0), v(0, 1)])], maximize=lissos.logdet(m))
    problem.save("saved.pop")
    problem.save("saved.pop")
    for result, name in ((problem.solve(), v), (lissos.solve_file("saved.pop"), "v")):
        assert result.objective == pytest.approx(np.log(2) / 2, abs=1e-6)
        assert result.value(name)(p1=2, p2=3) == pytest.approx(target(p1=2, p2=3))
    assert problem.solve().value(m) == pytest.approx(np.diag([1, np.sqrt(2)]), abs=1e-6)
    (tmp_path / "own.pop").write_text("variables x\nminimize x^2\n")
    with pytest.raises(lissos.LissosError, match="not overwritten"):
        problem.save("own.pop")


def test_a_polynomial_problem_has_its_points_in_the_declared_order():
    b, a = lissos.variables("b a")
    z = lissos.variables("z", complex=True)
    result = lissos.minimize(
        (a - 1) ** 2 + b + lissos.abs2(z - 1j), [b >= 2, lissos.array([[3, b], [b, 3]]) >> 0]
    )
    assert result.variables == ["b", "a", "z"]
    assert result.minimizers == pytest.approx(np.array([[2, 1, 1j]]), abs=1e-5)
    assert result.value([a * b, z]) == pytest.approx([2, 1j], abs=1e-5)


def test_a_shaped_unknown_has_an_exact_certificate(xy):
    v = lissos.polynomial("v", xy, 2, lowest=2)
    result = lissos.minimize(v(1, 1), lissos.sos(v - xy @ xy, on=xy @ xy <= 1))
    assert result.objective == pytest.approx(2) and result.value(v).subs(xy, 0) == 0
    result.write_certificate("proof.json")
    assert result.verify("proof.json")
    rounded = lissos.minimize(xy[0] ** 2 + lissos.pi)
    with pytest.raises(lissos.LissosError, match="irrational"):
        rounded.write_certificate("other.json")


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda x, y: 0 <= x <= 1, "lissos.box"),
        (lambda x, y: 0 <= lissos.array([x, y]) <= 1, "lissos.box"),
        (lambda x, y: x > 0, "strict"),
        (lambda x, y: lissos.array([[x, 1], [1, y]]) >= 0, "ambiguous"),
        (lambda x, y: x**0.5, "whole number"),
        (lambda x, y: x * np.nan, "nan"),
        (lambda x, y: (x * y)(1), r"function of \(x, y\)"),
        (lambda x, y: (x * y).evaluate({x: 1}), "'y' is given no value"),
        (lambda x, y: lissos.variables("x[0]"), "not a name"),
        (lambda x, y: lissos.polynomial("v", [x, 2 * y], 2), "not a variable"),
        (lambda x, y: lissos.solve(lissos.unknowns("a") >= lissos.unknowns("a")), "two different"),
        (lambda x, y: lissos.solve([x >= 0, lissos.sos([[x, 1], [2, y]])]), "constraint 1: .*not symmetric"),
        (lambda x, y: lissos.solve(lissos.unknowns("a") >= x), r"is sos.*sos\(p\).*sos\(p, on="),
        (lambda x, y: lissos.minimize(x, on=[x >= 0]), "a domain goes in"),
        (lambda x, y: x ^ 2, r"x\*\*2"),
        (lambda x, y: lissos.variables(3), "name comes first"),
        (lambda x, y: lissos.sos(x >= 0), "without '>= 0'"),
        (lambda x, y: lissos.solve(lissos.sos(1 / x, on=lissos.box(x, -1, 1))), "changes sign"),
        (lambda x, y: lissos.solve(lissos.sos(x**2 + 1)).value(lissos.unknowns("a")), "not in the program"),
        (lambda x, y: lissos.minimize(x, [sympy.Symbol("x") >= 0]), "a constraint is"),
        (lambda x, y: lissos.Program(x, y), "SymPy symbols"),
    ],
)
def test_mistakes_are_errors_that_name_the_cause(call, cause, xy):
    with pytest.raises((lissos.LissosError, TypeError), match=cause):
        call(*xy)


def test_a_bisection_without_an_end_suggests_a_bound(xy):
    x, _ = xy
    gain, weight = lissos.unknowns("gain"), lissos.unknowns("weight")
    constraints = [weight >= 1, lissos.sos((gain**2 - 4) * weight * (1 + x**2))]
    assert "gain >= 0" in lissos.minimize(gain, constraints).reason
    assert lissos.minimize(gain, [*constraints, gain >= 0]).objective == pytest.approx(2, rel=1e-5)


def test_ctrl_c_stops_an_expansion(ctrl_c):
    total = lissos.variables("x", 9).sum()
    threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        total**1000
    assert (total**2).degree == 2


def test_native_expressions_need_only_numpy(root):
    script = (
        "import sys; sys.modules.update(sympy=None, scipy=None); import lissos\n"
        "x = lissos.variables('x'); v = lissos.polynomial('v', x, 2)\n"
        "print(lissos.maximize(v(0), lissos.sos(2 - v)).value(v).latex())"
    )
    assert subprocess.check_output([sys.executable, "-Bc", script], cwd=root / "tools/python").strip()


def test_pictures_show_level_sets_and_regions(xy):
    circle = plots.level_sets(xy @ xy, xy, (-3, 3), 4).collections[0].get_paths()[0].vertices
    assert np.hypot(*circle.T) == pytest.approx(2, abs=1e-3)
    half = plots.region([xy @ xy <= 1, xy[0] >= 0], xy, (-2, 2)).collections[0].get_paths()[0].vertices
    assert [*half.min(axis=0), *half.max(axis=0)] == pytest.approx([0, -1, 1, 1], abs=0.02)
    steps = np.array(
        [line[-1] - line[0] for line in plots.vector_field([1, 2], xy, (0, 1)).collections[0].get_segments()]
    )
    assert steps[:, 1] == pytest.approx(2 * steps[:, 0])
    result = lissos.minimize(xy.sum(), xy @ xy <= 2)
    assert plots.problem(result, xy.sum(), xy @ xy <= 2).lines[-1].get_xydata() == pytest.approx(
        -np.ones((1, 2)), abs=1e-5
    )


def test_a_lyapunov_function_of_a_dense_field_is_found_without_multiplying_out():
    random = np.random.default_rng(0)
    x = lissos.variables(" ".join(f"s{i}" for i in range(8)))
    norm = sum(s**2 for s in x)
    terms = [m for m in lissos.monomials(x, 3) if m.degree > 1]
    noise = random.normal(size=(len(x), len(terms))).round(2) / 50
    f = [-s - norm * s + lissos.array(terms) @ row for s, row in zip(x, noise, strict=True)]
    v = lissos.polynomial("v", x, degree=4)
    slope = lissos.gradient(v, x) @ lissos.array(f)
    assert slope.degree == 6
    constraints = [v(np.zeros(len(x))) == 0, lissos.sos(v - norm), lissos.sos(-slope - norm)]
    result = lissos.minimize(0, constraints)
    assert result.status == "optimal" and result.verified
    assert result.iterations == 0
    found, found_slope = result.value(v), result.value(slope)
    for point in random.normal(size=(20, len(x))) * np.logspace(-2, 2, 20)[:, None]:
        change = sum(found.diff(s)(point) * own(point) for s, own in zip(x, f, strict=True))
        assert found(point) >= point @ point
        assert change <= -point @ point
        assert found_slope(point) == pytest.approx(change, rel=1e-9)

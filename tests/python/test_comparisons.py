"""A comparison states what was meant or raises, and the truth values of expressions keep working."""

import operator

import lissos
import numpy as np
import pytest
import sympy

A, B = np.array([[1, 1], [1, -1]]), np.array([1, 0])
HALF = sympy.Rational(1, 2)


@pytest.fixture
def names():
    """A new model, which the comparisons of earlier tests are no part of."""
    lissos.Problem()
    x, y, z = lissos.variables("x y z")
    u, w = lissos.variables("u w", complex=True)
    arrays = {"plain": np.array([x, y]), "v": lissos.array([x, y]), "first": x == 1, "second": y == 2}
    modules = {"lissos": lissos, "np": np, "sympy": sympy, "operator": operator}
    return dict(x=x, y=y, z=z, u=u, w=w, s=sympy.Symbol("s"), A=A, B=B, HALF=HALF, **arrays, **modules)


def run(names, *lines):
    """The value of the last line. Unlike the code of a test, these lines are not rewritten by pytest."""
    exec("\n".join(lines[:-1]), names)
    return eval(lines[-1], names)


def nearest(names, constraints):
    result = lissos.minimize(names["x"] ** 2 + names["y"] ** 2, constraints, threads=1)
    assert result.status == "optimal"
    return result.minimizers[0]


DROPPED, PLAIN, UNEQUAL = (
    r"dropped at .*:\d.*\[x == y, y == z\]",
    "bare False.*lissos.array",
    "bare True.*'!='",
)
MISTAKES = {
    DROPPED: [
        "x == y == z",
        "x == y <= 1",
        "x != y == z",
        "v == B == z",
        "x == 1 and y == 2",
        "x == 1 and y >= 2",
        "x != 1 and y >= 2",
        "not x == 1 and y >= 2",
        "x == 1 or x == 2",
        "x == 1 or x == 2 or x >= 3",
        "x == 1 or [x == 2, y == 2]",
        "x == 1 or lissos.box(x, 2, 3)",
        "x == 1 or (lambda: y == 2)()",
        "v == 1 or v == 2",
        "x == 1 and y == 2 or z == 3",
        "x == 1 and y == 2 or x == 2 and y == 1",
        "(x == 1 or y == 2) and z == 3",
        "x in (0, 1) or y == 2",
        "[x, y] <= [1, 1]",
        "(x, y) >= (z, 1)",
        "first and second",
        "first or second",
        "(lambda pair: pair[0] or pair[1])([first, second])",
        "[t == 0 or t == 1 for t in v]",
        "np.logical_or(x == 1, y == 2)",
        "np.logical_and(v == 1, v == z)",
    ],
    PLAIN: [
        "A @ [x, y] == B",
        "B == plain",
        "plain == 0",
        "plain == plain[::-1]",
        "np.equal(plain, B)",
        "np.array_equal(plain, B)",
        "np.equal.outer(v, B)",
        "(plain == B).all()",
        "(plain == B).tolist()",
        "[x, y] == [1, 0]",
        "(x, y) == (1, 0)",
        "x in (0, 1)",
        "x == {0, 1}",
        "all(t == 1 for t in v)",
        "any(t == 1 for t in v)",
        "not x != 1",
        "(x == y) == z",
        "(x == y) == 0",
        "x == s",
        "s == x",
        "v == sympy.Matrix([1, 0])",
        "sympy.Matrix([1, 0]) == v",
    ],
    UNEQUAL: [
        "x != 0",
        "0 != x",
        "HALF != x",
        "np.float64(0) != x",
        "x != s",
        "v != 0",
        "plain != B",
        "~(plain == B)",
        "[x, y] != [0, 0]",
        "not x == 0",
        "not v == 0",
        "x not in (0, 1)",
        "x != 0 or y != 0",
        "x != y != z",
        "operator.ne(x, 0)",
        "(t != 0 for t in v)",
        "(lambda: x != 0)()",
    ],
    "neither true nor false.*lissos.box.*lissos.array": [
        "plain >= 0",
        "B <= A @ [x, y]",
        "x >= 0 and y >= 0",
        "x <= 0 or x >= 1",
        "not x >= 0",
        "0 <= x == y",
    ],
    "is None": ["(v == B) or []", "first or ()"],
    "from_sympy": ["v == [s, 1]"],
}


@pytest.mark.parametrize(
    "use", ["lissos.minimize(x**2, [z >= 0, ({})])", "lissos.sos(x, on=({}))", "lissos.solve([({})])"]
)
@pytest.mark.parametrize("text, cause", [(text, cause) for cause in MISTAKES for text in MISTAKES[cause]])
def test_what_is_left_of_a_comparison_is_refused(text, cause, use, names):
    with pytest.raises((lissos.LissosError, TypeError), match=cause):
        run(names, use.format(text))


@pytest.mark.parametrize(
    "text, cause",
    [
        ("lissos.minimize(0, plain == B)", PLAIN),
        ("lissos.minimize(0, [plain == B])", PLAIN),
        ("lissos.sos(x != y)", UNEQUAL),
        ("lissos.psd(np.outer([x, y], [1, 1]) == A)", PLAIN),
        ("lissos.minimize(s**2, [s == 1])", "bare False.*sympy.Eq"),
        ("lissos.minimize(s**2, [s != 1])", "bare True.*sympy.Eq"),
        ("lissos.solve([s == 1])", "sympy.Eq"),
        ("sympy.Eq(x, 1)", "to_sympy"),
    ],
)
def test_bools_are_refused_wherever_a_problem_takes_them(text, cause, names):
    with pytest.raises((lissos.LissosError, sympy.SympifyError), match=cause):
        run(names, text)


def test_a_program_in_sympy_refuses_a_structural_comparison():
    s = sympy.Symbol("s")
    for state in (lambda p: p.require(p.unknown("a") == 1), lambda p: p.sos(s, on=[s == 1])):
        program = lissos.Program(s)
        state(program)
        with pytest.raises(lissos.LissosError, match="bare False.*sympy.Eq"):
            program.solve()


@pytest.mark.parametrize(
    "text, cause", [("x != 0", UNEQUAL), ("plain == B", PLAIN), ("x == y == z", DROPPED)]
)
def test_a_refusal_outlasts_other_problems_and_a_second_try(text, cause, names):
    constraints = run(names, "def stated():", f"    return [{text}]", "stated()")
    lissos.variables("later")
    assert nearest(names, names["x"] >= 1) == pytest.approx([1, 0], abs=1e-5)
    for _ in range(2):
        with pytest.raises(lissos.LissosError, match=cause):
            lissos.Problem(constraints)


@pytest.mark.parametrize(
    "text, point",
    [
        ("lissos.array(A @ [x, y]) == B", [0.5, 0.5]),
        ("B == A @ v", [0.5, 0.5]),
        ("plain == v[::-1] * 2 - 1", [1, 1]),
        ("plain >= 0 * x + 1", [1, 1]),
        ("[1, 2] <= v", [1, 2]),
        ("[HALF == x, y == HALF]", [0.5, 0.5]),
        ("[sympy.pi <= x, -y >= sympy.E]", [np.pi, -np.e]),
        ("[sympy.Float(0.25) == x, y == sympy.Float(0.5)]", [0.25, 0.5]),
        ("[-sympy.pi >= x, sympy.Integer(2) == y]", [-np.pi, 2]),
        ("sympy.sqrt(2) == v", [2**0.5, 2**0.5]),
        ("HALF * v >= [sympy.sqrt(2), 1]", [8**0.5, 2]),
        ("lissos.box(v, sympy.pi, 4)", [np.pi, np.pi]),
        ("[np.float32(2) == x, np.int8(1) <= y]", [2, 1]),
        ("[x >= 1, sympy.pi >= 3, HALF == 0 * x + 0.5, lissos.pi != 3]", [1, 0]),
        ("[x == x == 1, lissos.pi == 3 or y == 2]", [1, 2]),
        ("[x == 1 if x != y else x == 2, y == 3 if x == y else y == 2]", [1, 2]),
        ("[c for c in (first, x == x, second) if not c]", [1, 2]),
    ],
)
def test_comparisons_state_what_was_meant(text, point, names):
    assert nearest(names, run(names, text)) == pytest.approx(point, abs=1e-5)


@pytest.mark.parametrize(
    "code",
    [
        "assert x + y == y + x and x != y and not x == y",
        "assert x == y or x == x",
        "assert not (x == y == z) and not (x == y or x == z)",
        "if first or second: raise AssertionError",
        "while first and second: raise AssertionError",
        "assert not {1: x}.items() <= {1: y}.items()",
        "assert x in [y, x] and z not in [x, y]",
        "assert [y, z, x].index(x) == 2",
        "assert len({x, y, x + 0}) == 2 and {x: 1, y: 2}[y + 0] == 2",
        "assert {first: 1}[first] == 1 and second in [first, second]",
        "assert all(t != 0 for t in v) and not any(t == 0 for t in v)",
        "assert x != None and x != 'x' and x != s",
        "same = x == y or x == z\nassert not same",
        "same = x == y == z\nassert not same",
        "both = first and second\neither = first or second\nassert not both and not either",
        "def differ(p, q): return p != q\nassert differ(x, y)",
        "assert (plain == plain).all() and not np.array_equal(plain, B)",
        "assert np.all(v == v) and not np.any(v == 0) and np.logical_or(x == y, x == x)",
        "assert list(lissos.array([x, x * y])(1, 2)) == [1, 2]",
        "found = x == y or lissos.minimize(x**2, x >= 1, threads=1)\nassert found.status == 'optimal'",
    ],
)
def test_truth_values_work_and_raise_no_alarm(code, names):
    constraints = run(names, code, "[first, second, x + y == 3, True, np.float64(1) >= 0]")
    assert nearest(names, constraints) == pytest.approx([1, 2], abs=1e-5)


def test_the_asserts_of_pytest_raise_no_alarm(names):
    x, y = names["x"], names["y"]
    assert x != y
    assert x not in [y]
    assert nearest(names, [x >= 1, True]) == pytest.approx([1, 0], abs=1e-5)


def test_inequality_gives_plain_bools(names):
    assert run(names, "[t != x for t in v]") == [False, True]
    assert run(names, "(x != y) is True and v[[t != x for t in v]][0] is y")


def test_a_false_of_numbers_makes_a_problem_infeasible(names):
    run(names, "assert x != y and not x == y", "None")
    for false in (False, sympy.pi <= 3, lissos.psd(-1)):
        assert lissos.minimize(names["x"] ** 2, [false], threads=1).status == "infeasible"


def test_a_new_model_takes_bools_again(names):
    with pytest.raises(lissos.LissosError, match=UNEQUAL):
        run(names, "lissos.minimize(x**2, [x != 0])")
    lissos.variables("x y")
    assert nearest(names, [names["x"] >= 1, True]) == pytest.approx([1, 0], abs=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "np.real([u, w])",
        "np.imag([x, 1j * y])",
        "lissos.minimize(x + entries.imag.sum())",
        "lissos.array(entries.real) == B",
        "lissos.solve([np.real(entries)[0] == 1])",
        "lissos.sos(np.imag(entries)[0] + x)",
    ],
)
def test_the_parts_of_a_plain_complex_array_are_refused(text, names):
    with pytest.raises(lissos.LissosError, match=r"write lissos.array\(.*\)\.(real|imag)"):
        run(names, "entries = A @ [u, w]", text)


def test_complex_entries_are_kept(names):
    u, w = names["u"], names["w"]
    entries, plain = np.array([u, 1j * w]), names["plain"]
    assert lissos.array(entries.conj()) == [u.conj(), -1j * w.conj()]
    assert np.vdot(entries, entries) == lissos.abs2(u) + lissos.abs2(w)
    assert np.imag(lissos.array(entries)) == [u.imag, w.real]
    assert lissos.array(plain.real) == np.real([*plain])
    with pytest.raises(TypeError, match="complex"):
        np.array([1j * lissos.pi]).astype(float)
    parts = lissos.array(entries)
    result = lissos.minimize(np.vdot(entries, entries), [parts.real == 1, sympy.I * u.imag == 2j], threads=1)
    assert result.minimizers[0] == pytest.approx([1 + 2j, -1j], abs=1e-5)

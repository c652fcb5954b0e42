"""What the package must survive in the process that imports it."""

import subprocess
import sys
from fractions import Fraction

import lissos
import pytest
from lissos import _library


def run_limited(root, room, code):
    """Runs the code with so many MiB of address space beyond what the imports took."""
    script = f"""
import resource, lissos
taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + {room} * 2**20, resource.RLIM_INFINITY))
try:
    {code}
except lissos.LissosError as error:
    print(error)
"""
    return subprocess.check_output(
        [sys.executable, "-B", "-c", script], cwd=root / "tools/python", text=True, timeout=120
    )


@pytest.mark.parametrize("room, answer", [(100, "raise 'ulimit -v'"), (700, "optimal")])
def test_a_limit_on_the_address_space_gives_an_answer_or_an_error(root, room, answer):
    text = "variables x y\nminimize cheb(9, x)*cheb(7, y) + x\nsubject to\nx^2 <= 1\ny^2 <= 1"
    assert answer in run_limited(root, room, f"print(lissos.solve({text!r}).status)")


def test_a_number_beyond_memory_is_an_error(root):
    answer = run_limited(root, 200, "((lissos.pi * 0 + 2) ** 100000) ** 100000")
    assert "does not fit in memory" in answer


def test_an_error_in_the_working_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        _library.Handle({}).interruptible(lambda _: 1 / 0, [])


def test_sizes_may_be_floats_that_are_whole():
    assert lissos.points(2, 6 / 2).U == lissos.Oracle(2, 3.0).dimension == 28
    for make in (lissos.points, lissos.Oracle):
        for bad in (2.5, float("nan"), "3", None):
            with pytest.raises(lissos.LissosError, match="d must be a whole number"):
                make(2, bad)


def test_an_option_of_none_is_the_default():
    result = lissos.solve("variables x\nminimize x^2 - 2*x", time_limit=None, order=None)
    assert result.bound == pytest.approx(-1)


def test_integers_may_have_more_digits_than_python_prints():
    x = lissos.variables("x")
    assert (x * 10**5000 * Fraction(3, 10**5000)).coefficients() == {(1,): 3}

"""The C library, and a solver handle that turns its error codes into exceptions."""

import ctypes
import json
import math
import numbers
import operator
import os
import sys
import threading
import warnings
import weakref
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lissos._progress import STEPS, ProgressLine

Array: TypeAlias = NDArray[np.float64]
Option = str | int | float | bool | os.PathLike[str] | None

FILE_NAME = "liblissos.dylib" if sys.platform == "darwin" else "liblissos.so"
LOCATION = Path(os.environ.get("LISSOS_LIBRARY") or Path(__file__).parent / "lib" / FILE_NAME)
PACKAGES = {
    "libopenblas": "libopenblas0",
    "liblapacke": "liblapacke",
    "libfftw3l": "libfftw3-long3",
    "libfftw3": "libfftw3-double3",
    "libfftw3l_threads": "libfftw3-long3",
    "libfftw3_threads": "libfftw3-double3",
    "libz": "zlib1g",
    "libtbb": "libtbb12",
    "libfmt": "libfmt9",
    "libgmp": "libgmp10",
    "libmpfr": "libmpfr6",
    "libnlopt": "libnlopt0",
    "libbliss": "libbliss2",
    "libcholmod": "libcholmod3",
    "libumfpack": "libumfpack5",
}


def load(path: Path) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        package = PACKAGES.get(str(error).split(".so")[0])
        advice = f"; on Debian, run: apt-get install {package}" if package else ""
        raise ImportError(f"Lissos cannot load its library: {error}{advice}") from None


library = load(LOCATION)
for _name in (
    "version",
    "last_error",
    "result_json",
    "result_summary",
    "preview",
    "problem_text",
    "expression_text",
    "expression_json",
    "expression_state",
    "equation_duals_json",
):
    getattr(library, f"lissos_{_name}").restype = ctypes.c_char_p
for _name in (
    *"create copy new_variable new_number new_constant new_unknown new_polynomial new_polynomial_each".split(),
    *"new_sum new_from_state".split(),
    *"apply with_givens solved_value solved_unknown".split(),
):
    getattr(library, f"lissos_{_name}").restype = ctypes.c_void_p
library.lissos_free_expression.argtypes = library.lissos_expression_size.argtypes = [ctypes.c_void_p]
library.lissos_free_expression.restype = None
library.lissos_expression_size.restype = ctypes.c_size_t
library.lissos_points_count.restype = ctypes.c_double


class LissosError(Exception):
    """A call that failed. `code` is the C API's. How a solve ended is its status, and no error."""

    def __init__(self, message: str, code: int = 1) -> None:
        super().__init__(message)
        self.code = code


# What the library's advice, which is for the command and its files, calls things in Python.
PYTHON_TERMS = {
    "write 'p is sos' for": "write 'p is sos', in Python sos(p), for",
    "'p is sos on ...' to": "'p is sos on ...', in Python sos(p, on=[...]), to",
    "there is no option 'on'": "a domain goes in sos(p, on=[...]); there is no option 'on'",
    "terms (all in --json)": "terms (all in result.value)",
}


def in_python_terms(text: str) -> str:
    for words, translation in PYTHON_TERMS.items():
        text = text.replace(words, translation)
    return text


class Progress(ctypes.Structure):
    _fields_ = [("iteration", ctypes.c_int)] + [
        (name, ctypes.c_double)
        for name in (
            "primal_objective",
            "dual_objective",
            "primal_residual",
            "dual_residual",
            "gap",
            "mu",
            "step",
            "seconds",
        )
    ]


def version() -> str:
    return str(library.lissos_version().decode())


def doubles(values: ArrayLike) -> Array:
    if np.iscomplexobj(values):
        raise LissosError("the data must be real")
    return np.ascontiguousarray(values, dtype=np.float64)


def whole(value: Any, name: str) -> int:
    """A float that is a whole number, such as 6 / 2, counts too."""
    if isinstance(value, numbers.Real) and value % 1 == 0:
        return operator.index(math.floor(value))
    raise LissosError(f"{name} must be a whole number, not {value!r}")


def as_argument(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.ctypes.data_as(ctypes.c_void_p)
    if isinstance(value, os.PathLike | str):
        text = os.fsencode(value) if isinstance(value, os.PathLike) else value.encode()
        if b"\0" in text:
            raise LissosError("a text holds a zero character")
        return text
    if isinstance(value, int | np.integer):
        if not -(2**31) <= value < 2**31:
            raise LissosError(f"{value} is out of range")
        # The whole register is set, so this serves an int and a size_t alike.
        return ctypes.c_ssize_t(int(value))
    return value


class Handle:
    """One solver. `verbose` prints its log, `progress` shows the steps of a long loop, and the other options are those
    of the command. None is the default."""

    def __init__(self, options: Mapping[str, Option]) -> None:
        self._own(library.lissos_create(), options)
        for name, value in options.items():
            if name not in ("verbose", "progress") and value is not None:
                self.call("set_option", name, str(value).lower() if isinstance(value, bool) else str(value))

    def copy(self) -> "Handle":
        """Another solver with the same options, problem and result."""
        pointer = library.lissos_copy(self.pointer)
        self.check(0 if pointer else library.lissos_last_error_code(self.pointer))
        other = Handle.__new__(Handle)
        other._own(pointer, self.options)
        other.history += self.history
        return other

    def _own(self, pointer: int, options: Mapping[str, Option]) -> None:
        self.pointer = ctypes.c_void_p(pointer)
        weakref.finalize(self, library.lissos_destroy, self.pointer)
        self.options = dict(options)
        history: list[dict[str, float]] = []
        alerts: list[str] = []
        self.history, self._alerts = history, alerts
        verbose = options.get("verbose", False)
        self._line = shown = ProgressLine(False if verbose else options.get("progress"))

        def log(level: int, line: bytes, _data: object) -> None:
            if level > 0:
                alerts.append(line.decode(errors="replace"))
            elif verbose:
                print(line.decode(errors="replace"), file=sys.stderr)
            elif line.startswith(STEPS):
                shown.show(line.decode(errors="replace"))

        def record(progress: Any, _data: object) -> int:
            history.append({field[0]: getattr(progress[0], field[0]) for field in Progress._fields_})
            return 0

        self._log = ctypes.CFUNCTYPE(None, ctypes.c_int, ctypes.c_char_p, ctypes.c_void_p)(log)
        self._record = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.POINTER(Progress), ctypes.c_void_p)(record)
        self.call("set_log_callback", self._log, None)
        self.call("set_progress_callback", self._record, None)

    def check(self, code: int) -> None:
        while self._alerts:
            warnings.warn(self._alerts.pop(0), stacklevel=4)
        if code != 0:
            raise LissosError(
                in_python_terms(library.lissos_last_error(self.pointer).decode(errors="replace")), code
            )

    def call(self, name: str, *arguments: object) -> None:
        """Calls lissos_NAME, without the GIL."""
        self.check(getattr(library, f"lissos_{name}")(self.pointer, *map(as_argument, arguments)))

    def call_long(self, name: str, *arguments: object) -> None:
        """The same on another thread, so that this one can take Ctrl-C and stop it."""
        self.check(self.interruptible(getattr(library, f"lissos_{name}"), arguments))

    def interruptible(self, function: Any, arguments: Sequence[object]) -> Any:
        converted = [*map(as_argument, arguments)]
        return in_background(lambda: function(self.pointer, *converted), [self])

    def solve(self) -> None:
        self.history.clear()
        self._line.begin()
        try:
            self.call_long("solve")
        finally:
            self._line.end()

    def text(self, name: str, *arguments: object) -> str:
        answer = getattr(library, f"lissos_{name}")(self.pointer, *map(as_argument, arguments))
        self.check(library.lissos_last_error_code(self.pointer) if answer is None else 0)
        return str(answer.decode(errors="replace"))

    def json(self) -> dict[str, Any]:
        return dict(json.loads(self.text("result_json")))


def in_background(call: Callable[[], Any], handles: Sequence[Handle]) -> Any:
    """Makes the call on another thread, so that this one can take Ctrl-C and stop the solvers."""
    answer: Future[Any] = Future()

    def work() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=work).start()
    try:
        answer.exception()
    except BaseException:
        for handle in handles:
            library.lissos_interrupt(handle.pointer)
        answer.exception()
        raise
    return answer.result()

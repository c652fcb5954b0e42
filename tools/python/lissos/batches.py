"""Many small solves, side by side."""

import ctypes
import os
from collections.abc import Iterable, Sequence
from typing import Any

from lissos import _values, results
from lissos._library import Handle, LissosError, Option, in_background, library
from lissos._progress import ProgressLine
from lissos.problems import Problem
from lissos.results import Result

# Each call of the library gets this many solves for each core, which bounds the time between reports of progress.
SOLVES_FOR_CORE = 16


def solve_together(handles: Sequence[Handle], threads: int, first: int) -> None:
    solvers = (ctypes.c_void_p * len(handles))(*(handle.pointer for handle in handles))
    codes = (ctypes.c_int * len(handles))()
    code = in_background(
        lambda: library.lissos_solve_batch(ctypes.c_size_t(len(handles)), solvers, threads, codes), handles
    )
    for number, (handle, own) in enumerate(zip(handles, codes, strict=True), first):
        try:
            handle.check(own)
        except LissosError as error:
            raise LissosError(f"solve {number} of the batch: {error}", error.code) from None
    handles[0].check(code)


def stated(problem: Any, options: dict[str, Option], given: _values.Values) -> Handle:
    if isinstance(problem, str | bytes):
        return results.reading(problem, options, given)
    return (problem if isinstance(problem, Problem) else Problem(problem))._stated(options)


def solve_batch(
    problems: Any, given: Iterable[_values.Values] | None = None, **options: Option
) -> list[Result]:
    """Solves a list of problems or texts, or one of them for each dict in `given`, with a thread for each solve.
    `threads` is their number. The limits apply to each solve, and the results have no `history`."""
    shared = isinstance(problems, Problem | str | bytes)
    if shared and given is None:
        raise LissosError("a batch takes a list of problems, or one problem and a list of givens")
    givens = None if given is None else list(given)
    listed = [problems] * len(givens or ()) if shared else list(problems)
    if givens is not None and len(givens) != len(listed):
        raise LissosError(f"there are {len(givens)} dicts of givens for {len(listed)} problems")
    Handle({"threads": options.get("threads")})
    threads = 0 if options.get("threads") in (None, "all") else int(str(options["threads"]))
    line = ProgressLine(options.get("progress"))
    options = {**options, "progress": False}
    size = SOLVES_FOR_CORE * (threads or os.cpu_count() or 1)
    original: Handle | None = None
    solved: list[Result] = []
    try:
        for first in range(0, len(listed), size):
            handles = []
            for k, problem in enumerate(listed[first : first + size], first):
                values = givens[k] if givens else None
                if original is None or not shared:
                    original = stated(problem, options, values)
                handles.append(original.copy() if shared else original)
                _values.assign(handles[-1], values, None)
                handles[-1].call("set_progress_callback", None, None)
            solve_together(handles, threads, first)
            solved += [Result(handle, is_solved=True) for handle in handles]
            line.show(f"batch: {len(solved)} of {len(listed)} are solved")
    finally:
        line.end()
    return solved

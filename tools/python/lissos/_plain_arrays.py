"""Finds `.real` and `.imag` of plain NumPy arrays of complex expressions. NumPy takes any array of objects for real:
it returns the array itself and zeros, and asks no entry."""

import functools
from types import CodeType, FrameType
from typing import Any

import numpy as np

from lissos import _callers
from lissos._library import LissosError

PARTS = ("real", "imag")


def refusal(part: str, subject: str) -> LissosError:
    return LissosError(
        f"NumPy takes the complex entries of a list or a plain array for real; write lissos.array({subject}).{part}"
    )


def is_complex(entry: Any) -> bool:
    return bool(getattr(entry, "imag", 0))


def check_conversion(entry: Any, caller: FrameType) -> None:
    """The caller is putting the entry into a plain array, as np.real and np.imag do with a list."""
    part = caller.f_code.co_name
    if part in PARTS and not _callers.is_users(caller) and is_complex(entry):
        raise refusal(part, "[...]")


@functools.lru_cache(maxsize=256)
def parts_taken(code: CodeType) -> list[tuple[int, str, str]]:
    """The offset, the name and the part of each `name.real` and `np.real(name)`, and the same for `imag`."""
    steps = [step for step in _callers.listing(code).steps if step.opname != "PUSH_NULL"]
    found = []
    for k, step in enumerate(steps):
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval in PARTS:
            is_call = k + 2 < len(steps) and steps[k + 2].opname == "CALL"
            names = [*_callers.loaded_names(steps[k - 1])[-1:]]
            if is_call and names in (["np"], ["numpy"]):
                names = [*_callers.loaded_names(steps[k + 1])]
            found += [(step.offset, name, step.argval) for name in names]
    return found


def check_caller() -> None:
    """Refuses to go on if the user's running function has taken a part of such an array that it holds by name."""
    frame = _callers.user_frame()
    if not any(part in frame.f_code.co_names for part in PARTS):
        return
    for offset, name, part in parts_taken(frame.f_code):
        value: Any = _callers.value_named(frame, name) if offset < frame.f_lasti else None
        if type(value) is np.ndarray and value.dtype == object and any(map(is_complex, value.flat)):
            raise refusal(part, name)

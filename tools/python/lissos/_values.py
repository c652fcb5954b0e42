"""Givens and starts, from a mapping of unknowns to values."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lissos._library import Handle, LissosError
from lissos.expressions import Expression, objects, scalar

Values = Mapping[Any, Any] | None


def name_of(key: Any) -> str:
    """For messages. The entries of an array have its name, and then their index."""
    if not isinstance(key, np.ndarray | tuple):
        return scalar(key)._name()
    return scalar(objects(key).flat[0])._name().rstrip("0123456789_") if np.size(key) else "[]"


def entries_of(kind: str, key: Any, value: Any) -> list[tuple[Expression, Expression]]:
    targets = objects(key)
    try:
        given = objects(value)
        if given.ndim and given.shape != targets.shape:
            raise LissosError(f"it has the shape {given.shape}, not {targets.shape}")
        numbers = [scalar(item) for item in np.broadcast_to(given, targets.shape).flat]
    except (LissosError, ValueError) as error:
        raise LissosError(f"{kind}: the value of '{name_of(key)}' does not fit: {error}") from None
    pairs: dict[int, tuple[Expression, Expression]] = {}
    for target, number in zip(map(scalar, targets.flat), numbers, strict=True):
        if pairs.setdefault(id(target), (target, number))[1] is not number and pairs[id(target)][1] - number:
            raise LissosError(
                f"{kind}: the value of '{name_of(key)}' is not symmetric; for a matrix S from floating point, "
                "give (S + S.T) / 2"
            )
    return list(pairs.values())


def as_text(kind: str, name: str, value: Any) -> str:
    try:
        return scalar(value).text()
    except LissosError as error:
        raise LissosError(f"{kind}: the value of '{name}' does not fit: {error}") from None


def assign(handle: Handle, given: Values, start: Values) -> None:
    """Replaces the handle's givens and starts. A key is an unknown, an array or a tuple of them, or a name."""
    for kind, values in (("given", given), ("start", start)):
        if not isinstance(values, Mapping | None):
            raise LissosError(f"{kind} takes a dict from unknowns to values, not a {type(values).__name__}")
        handle.call("set_option", kind, "none")
        for key, value in (values or {}).items():
            if isinstance(key, str):
                text = value if isinstance(value, str) else as_text(kind, key, value)
                handle.call("set_option", kind, f"{key}={text.strip() or '()'}")
                continue
            for target, number in entries_of(kind, key, value):
                try:
                    handle.call(f"set_{kind}", target._argument(), number._argument())
                except LissosError as error:
                    raise LissosError(f"{kind}: {error}", error.code) from None

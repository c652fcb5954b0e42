"""Solving problems in text and files, and what comes back."""

import ctypes
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lissos._library import Array, Handle, LissosError, Option, in_python_terms
from lissos.expressions import Expression, flat, made, wrapped


@dataclass
class Square:
    """The term weight * b' gram b, where b holds the Chebyshev polynomials of (x - center) / radius whose
    indices are the rows of `basis`."""

    weight: str
    basis: NDArray[np.int64]
    gram: NDArray[Any]
    center: Array
    radius: Array


class Result:
    """`data` is the whole JSON result, and `history` has the log's columns for each iterate."""

    def __init__(self, handle: Handle) -> None:
        handle.call_long("solve")
        self._handle = handle
        self.data = handle.json()
        self.history = list(handle.history)
        self.status: str = self.data["status"]
        self.verified: bool = self.data["verified"]
        self.reason: str | None = self.data.get("reason")
        self.iterations: int = self.data["iterations"]
        self.bound: float | None = self.data.get("bound")
        self.objective: float | None = self.data.get("objective", self.data.get("best_value"))
        self.unknowns: dict[str, float | str] = self.data.get("unknowns", {})
        points = self.data.get("minimizers", [])
        self.variables: list[str] = list(self.data.get("best_point") or ())
        rows = [[complex(*x) if isinstance(x, list) else x for x in point.values()] for point in points]
        self.minimizers: NDArray[Any] = np.array(rows).reshape(len(rows), len(self.variables))
        """One row a point, in the order of `variables`."""

    @property
    def attempts(self) -> list[dict[str, Any]]:
        """What was tried, in turn: the reductions, method, precision, iterations, seconds and outcome of each."""
        return list(self.data["attempts"])

    @property
    def feasible(self) -> bool:
        """Whether the returned unknowns or point were verified to satisfy the constraints as they were stated,
        whatever the status and the gap."""
        return bool(self.data["feasible"])

    @property
    def violation(self) -> float | None:
        """The returned points' largest violation of those constraints, relative to their terms. Only a polynomial
        problem has one."""
        violation: float | None = self.data.get("violation")
        return violation

    def __repr__(self) -> str:
        return in_python_terms(self._handle.text("result_summary").rstrip())

    def value(self, expression: Any) -> Any:
        """An expression or an array with the values of an SOS program's unknowns put in, or at the best point of
        a polynomial problem. Constants become floats. A name stands for the unknown of that name."""
        if self.objective is None:
            raise LissosError(f"the problem is {self.status}, so it has no values")
        if isinstance(expression, str):
            found = made("solved_unknown", expression, handle=self._handle)
            if expression not in self.data.get("polynomials", ()):
                return float(found)
            names = self.data["polynomials"][expression]["variables"]
            found._arguments = tuple(
                made("new_variable", name.removeprefix("real(").rstrip(")"), int("(" in name))
                for name in names
                if not name.startswith("imag(")
            )
            return found
        entries = flat(expression)
        values: Any = [self._value_of(entry) for entry in entries]
        if "best_point" not in self.data and not any(value.variables for value in values):
            values = [value() for value in values]
        values = np.reshape(np.array(values), np.shape(expression))
        return wrapped(values) if values.ndim else values.item()

    def _value_of(self, expression: Expression) -> Any:
        if point := self.data.get("best_point"):
            return expression.evaluate(
                {
                    made("new_variable", name, int(isinstance(x, list))): complex(*x)
                    if isinstance(x, list)
                    else x
                    for name in (item["name"] for item in expression._described()["variables"])
                    if (x := point.get(name)) is not None
                }
            )
        found = made("solved_value", expression._argument(), quick=False, handle=self._handle)
        found._arguments = expression.variables
        return found

    @cached_property
    def _certificates(self) -> list[dict[str, Any]]:
        self._handle.call("set_option", "details", "true")
        data = self._handle.json()
        return [data["certificate"]] if data.get("certificate") else list(data.get("certificates", []))

    def _certificate(self, constraint: int) -> dict[str, Any]:
        if not 0 <= constraint < len(self._certificates):
            raise LissosError(
                f"there is no certificate {constraint}; the result has {len(self._certificates)}"
            )
        return self._certificates[constraint]

    def squares(self, constraint: int = 0) -> list[Square]:
        """Of the bound, or of one of an SOS program's constraints that are not equations."""
        own = self._certificate(constraint)
        return [
            Square(
                square["weight"],
                np.array(square["basis"], dtype=np.int64),
                np.array(square["gram"])
                + (1j * np.array(square["gram_imaginary"]) if "gram_imaginary" in square else 0),
                np.array(own["center"]),
                np.array(own["radius"]),
            )
            for square in own["squares"]
        ]

    def moments(self, constraint: int = 0, basis: str = "monomial") -> tuple[NDArray[np.int64], Array]:
        """The exponents, and the dual functional at each: a row for each entry if the constraint is a matrix."""
        own = self._certificate(constraint)["moments"] or {}
        if basis not in own:
            raise LissosError(
                f"the result has no {basis} moments: cliques have none, and high degrees only 'chebyshev' ones"
            )
        values = np.array(own[basis])
        return np.array(own["exponents"], dtype=np.int64), values[0] if len(values) == 1 else values

    def write_certificate(self, path: str | os.PathLike[str]) -> str:
        """Writes an exact certificate, and returns what it proves."""
        written, report = ctypes.c_int(), ctypes.c_char_p()
        self._handle.call_long("write_certificate", Path(path), ctypes.byref(written), ctypes.byref(report))
        text = (report.value or b"").decode()
        if not written.value:
            raise LissosError(text.strip())
        return text

    def verify(self, certificate: str | os.PathLike[str]) -> bool:
        """Whether an exact certificate holds for the problem that was solved."""
        return holds(self._handle, certificate)


def holds(handle: Handle, certificate: str | os.PathLike[str]) -> bool:
    answer = ctypes.c_int()
    handle.call_long("verify_certificate", Path(certificate), ctypes.byref(answer), None)
    return bool(answer.value)


def reading(text: str | bytes, options: dict[str, Option]) -> Handle:
    handle = Handle(options)
    handle.call_long("read_string", text)
    return handle


def solve(text: str | bytes, **options: Option) -> Result:
    """Solves a problem in the .pop format, or any other that the command reads."""
    return Result(reading(text, options))


def solve_file(path: str | os.PathLike[str], **options: Option) -> Result:
    """Solves a file in any format that the command reads."""
    handle = Handle(options)
    handle.call_long("read_file", Path(path))
    return Result(handle)


def verify(text: str, certificate: str | os.PathLike[str]) -> bool:
    """Whether an exact certificate holds for the problem in this text."""
    return holds(reading(text, {}), certificate)

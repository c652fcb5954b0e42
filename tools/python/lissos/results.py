"""Solving problems in text and files, and what comes back."""

import contextlib
import ctypes
import json
import math
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lissos import _values
from lissos._library import Array, Handle, LissosError, Option, in_python_terms
from lissos._values import Values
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
    """`data` is the whole JSON result, and `history` has the log's columns for each iterate. It can be pickled."""

    def __init__(self, handle: Handle, *, is_solved: bool = False) -> None:
        if not is_solved:
            handle.solve()
        self._handle: Handle | None = handle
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

    @property
    def rounds(self) -> list[float]:
        """The objective after each round of an alternation, from the start on. Each was at a verified point."""
        return list(self.data.get("rounds", []))

    def __repr__(self) -> str:
        return self._summary

    # A pickled result has no solver. It takes along what it would ask one, and the problem for a certificate.

    def __getstate__(self) -> dict[str, Any]:
        for name in ("_summary", "_certificates", "_duals", "_solved", "_source"):
            getattr(self, name)
        return {**{name: item for name, item in vars(self).items() if name != "_givens"}, "_handle": None}

    def _solver(self) -> Handle:
        """After pickling, the problem is solved again."""
        if self._handle is None:
            if self._source is None:
                raise LissosError("this pickled result lacks its problem, which cannot be written as text")
            handle = reading(*self._source)
            handle.solve()
            self._handle = handle
        return self._handle

    @cached_property
    def _source(self) -> tuple[str, dict[str, Option]] | None:
        with contextlib.suppress(LissosError):
            return self._solver().text("problem_text"), self._solver().options
        return None

    @cached_property
    def _summary(self) -> str:
        return in_python_terms(self._solver().text("result_summary").rstrip())

    @cached_property
    def _solved(self) -> dict[str, Expression]:
        return {name: made("solved_unknown", name, handle=self._solver()) for name in self.unknowns}

    @cached_property
    def _givens(self) -> Handle:
        """A solver that knows only the unknowns' values."""
        handle = Handle({})
        for name, value in self._solved.items():
            unknown = made("new_unknown", name)
            handle.call("set_given", unknown._argument(), value._argument())
        return handle

    def value(self, expression: Any) -> Any:
        """An expression or an array with the values of an SOS program's unknowns put in, or at the best point of
        a polynomial problem. Constants become floats. A name stands for the unknown of that name."""
        if self.objective is None:
            raise LissosError(f"the problem is {self.status}, so it has no values")
        if isinstance(expression, str):
            if "_solved" in vars(self) and expression in self._solved:
                found = self._solved[expression]
            else:
                found = made("solved_unknown", expression, handle=self._handle or self._givens)
            if expression not in self.data.get("polynomials", ()):
                return float(found) if found.is_constant else found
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
        if "_solved" not in vars(self):
            found = made("solved_value", expression._argument(), quick=False, handle=self._handle)
        else:
            found = made("with_givens", expression._argument(), quick=False, handle=self._givens)
            if found._described()["has_unknowns"]:
                raise LissosError(f"the unknown '{found._name()}' is not in the program that was solved")
        found._arguments = expression.variables
        return found

    @cached_property
    def _certificates(self) -> list[dict[str, Any]]:
        self._solver().call("set_option", "details", "true")
        data = self._solver().json()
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

    def labelled_moments(self, constraint: int = 0) -> dict[Any, Any]:
        """The same moments by their monomials, as in moments[x**2 * y] and moments[1]."""
        exponents, values = self.moments(constraint)
        monomials = monomials_of(self._certificate(constraint)["variables"], exponents.tolist())
        return dict(zip(monomials, values.T if values.ndim > 1 else values.tolist(), strict=True))

    @cached_property
    def _duals(self) -> list[dict[str, Any]] | str:
        try:
            return list(json.loads(self._solver().text("equation_duals_json")))
        except LissosError as error:
            return str(error).removeprefix("lissos_equation_duals_json: ")

    def dual(self, equation: int = 0) -> Any:
        """Of one of an SOS program's equations, which are counted by themselves: how fast the optimum changes as its
        right side grows. For an identity of polynomials, it is a dict with that rate for each monomial."""
        if isinstance(self._duals, str):
            raise LissosError(self._duals)
        if not 0 <= equation < len(self._duals):
            raise LissosError(f"there is no equation {equation}; the result has {len(self._duals)}")
        own = self._duals[equation]
        if not np.any(own["exponents"]):
            return own["duals"][0]
        return dict(zip(monomials_of(own["variables"], own["exponents"]), own["duals"], strict=True))

    def write_certificate(self, path: str | os.PathLike[str]) -> str:
        """Writes an exact certificate, and returns what it proves."""
        written, report = ctypes.c_int(), ctypes.c_char_p()
        self._solver().call_long("write_certificate", Path(path), ctypes.byref(written), ctypes.byref(report))
        text = (report.value or b"").decode()
        if not written.value:
            raise LissosError(text.strip())
        return text

    def verify(self, certificate: str | os.PathLike[str]) -> bool:
        """Whether an exact certificate holds for the problem that was solved."""
        return holds(self._solver(), certificate)


def monomials_of(names: list[str], exponents: list[list[int]]) -> list[Any]:
    """The names are those of coordinates, such as x or real(z)."""
    coordinates = [
        getattr(made("new_variable", name[5:-1], 1), name[:4])
        if "(" in name
        else made("new_variable", name, 0)
        for name in names
    ]
    return [math.prod(x**k for x, k in zip(coordinates, powers, strict=True) if k) for powers in exponents]


def holds(handle: Handle, certificate: str | os.PathLike[str]) -> bool:
    answer = ctypes.c_int()
    handle.call_long("verify_certificate", Path(certificate), ctypes.byref(answer), None)
    return bool(answer.value)


def reading(
    text: str | bytes, options: dict[str, Option], given: Values = None, start: Values = None
) -> Handle:
    handle = Handle(options)
    _values.assign(handle, given, start)
    handle.call_long("read_string", text)
    return handle


def solve(text: str | bytes, *, given: Values = None, start: Values = None, **options: Option) -> Result:
    """Solves a problem in the .pop format, or any other that the command reads."""
    return Result(reading(text, options, given, start))


def solve_file(
    path: str | os.PathLike[str], *, given: Values = None, start: Values = None, **options: Option
) -> Result:
    """Solves a file in any format that the command reads. The keys of `given` and `start` are names."""
    handle = Handle(options)
    _values.assign(handle, given, start)
    handle.call_long("read_file", Path(path))
    return Result(handle)


def verify(
    text: str, certificate: str | os.PathLike[str], *, given: Values = None, start: Values = None
) -> bool:
    """Whether an exact certificate holds for the problem in this text."""
    return holds(reading(text, {}, given, start), certificate)

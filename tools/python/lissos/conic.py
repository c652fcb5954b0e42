"""Conic programs from NumPy and SciPy arrays: minimize c'x with Ax = b and h - Gx in a product of cones."""

import ctypes
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lissos._library import Array, Handle, LissosError, Option, doubles
from lissos.barrier import Points

KINDS = ("nonnegative", "second_order", "rotated", "semidefinite", "hermitian", "exponential")
SOS_KINDS = ("matrix", "two_norm", "one_norm")


class EntryList(ctypes.Structure):
    _fields_ = [
        ("entries", ctypes.c_size_t),
        *((name, ctypes.c_void_p) for name in ("rows", "columns", "values")),
    ]


class SosCone(ctypes.Structure):
    _fields_ = [
        ("kind", ctypes.c_int),
        ("size", ctypes.c_size_t),
        ("variables", ctypes.c_int),
        ("half_degree", ctypes.c_int),
        ("table", ctypes.c_void_p),
        ("points", ctypes.c_void_p),
        ("weights", ctypes.c_size_t),
        ("weight_values", ctypes.c_void_p),
        ("weight_degrees", ctypes.c_void_p),
    ]


@dataclass(frozen=True)
class Cone:
    """Made by the class methods, with the coordinates of docs/conic.md."""

    add: Callable[[Handle, int], None]
    is_dual: bool = False

    def dual(self) -> "Cone":
        """The dual cone."""
        return replace(self, is_dual=not self.is_dual)

    @classmethod
    def standard(cls, kind: str, size: int) -> "Cone":
        """`kind` is one of KINDS. The size of a matrix is its order."""
        if kind not in KINDS:
            raise LissosError(f"the kind is one of {', '.join(KINDS)}, not {kind!r}")
        return cls(lambda handle, dual: handle.call("add_cone", KINDS.index(kind), size, dual))

    @classmethod
    def power(cls, powers: ArrayLike, rows: int) -> "Cone":
        values = doubles(powers)
        return cls(lambda handle, dual: handle.call("add_power_cone", rows, values.size, values, dual))

    @classmethod
    def sos(
        cls, table: Points, weights: Sequence[tuple[ArrayLike, int]] = (), size: int = 1, kind: str = "matrix"
    ) -> "Cone":
        """Polynomials by their values at the table's points. Each weight is its values and its degree."""
        if kind not in SOS_KINDS or any(np.shape(weight) != (table.U,) for weight, _ in weights):
            raise LissosError(f"the kind is one of {', '.join(SOS_KINDS)}, and a weight has {table.U} values")
        values = doubles([weight for weight, _ in weights])
        degrees = np.array([degree for _, degree in weights], dtype=np.intc)

        def add(handle: Handle, dual: int) -> None:
            own = SosCone(
                SOS_KINDS.index(kind),
                size,
                table.n,
                table.d,
                table.pointer,
                None,
                len(degrees),
                values.ctypes.data,
                degrees.ctypes.data,
            )
            handle.call("add_sos_cone", ctypes.byref(own), dual)

        return cls(add)


@dataclass
class ConicResult:
    """If the status is "infeasible", y and z are a ray, and x and s are None; if "unbounded", the reverse."""

    status: str
    objective: float | None
    iterations: int
    x: Array | None
    y: Array | None
    s: Array | None
    z: Array | None
    data: dict[str, Any]
    history: list[dict[str, float]]

    @property
    def attempts(self) -> list[dict[str, Any]]:
        """What was tried, in turn: the reductions, method, precision, iterations, seconds and outcome of each."""
        return list(self.data["attempts"])

    @property
    def feasible(self) -> bool:
        """Whether x was verified to satisfy the constraints, whatever the status and the gap."""
        return bool(self.data["feasible"])


class ConicProgram:
    """Minimize c'x with Ax = b and h - Gx in the product of the cones. G and A may be sparse."""

    def __init__(
        self,
        c: ArrayLike,
        G: Any,
        h: ArrayLike,
        cones: Sequence[Cone],
        A: Any = None,
        b: ArrayLike = (),
        **options: Option,
    ) -> None:
        self._handle = Handle(options)
        cost, equalities, rows = (doubles(vector).ravel() for vector in (c, b, h))
        self._sizes = {"x": cost.size, "y": equalities.size, "s": rows.size, "z": rows.size}
        self._handle.call("begin_conic", cost.size, cost)
        self._set_rows("equalities", "A", np.zeros((0, cost.size)) if A is None else A, equalities)
        self._set_rows("cone_rows", "G", G, rows)
        for cone in cones:
            cone.add(self._handle, int(cone.is_dual))

    def _set_rows(self, part: str, name: str, given: Any, side: Array) -> None:
        from scipy import sparse

        matrix = sparse.coo_array(given)
        if matrix.shape != (side.size, self._sizes["x"]):
            raise LissosError(f"{name} has the shape {matrix.shape}, not {(side.size, self._sizes['x'])}")
        arrays = matrix.row.astype(np.uintp), matrix.col.astype(np.uintp), doubles(matrix.data)
        entries = EntryList(len(arrays[0]), *(array.ctypes.data for array in arrays))
        self._handle.call(f"set_{part}", side.size, ctypes.byref(entries), side)

    def solve(
        self, *, b: ArrayLike | None = None, c: ArrayLike | None = None, h: ArrayLike | None = None
    ) -> ConicResult:
        """With a new b, c or h, it keeps the set-up and starts from the last solve."""
        for name, given in (("b", b), ("c", c), ("h", h)):
            if given is not None:
                values = doubles(given).ravel()
                self._handle.call("set_vector", ord(name), values, values.size)
        self._handle.history.clear()
        self._handle.call_long("solve")
        data = self._handle.json()
        absent = {"infeasible": "xs", "unbounded": "yz"}.get(data["status"], "")
        x, y, s, z = (None if name in absent else self._vector(name) for name in "xysz")
        return ConicResult(
            data["status"],
            data["objective"],
            data["iterations"],
            x,
            y,
            s,
            z,
            data,
            list(self._handle.history),
        )

    def _vector(self, name: str) -> Array:
        values = np.empty(self._sizes[name])
        self._handle.call("get_vector", ord(name), values, values.size)
        return values

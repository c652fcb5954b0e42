"""Point tables, and the barrier oracles of the dual SOS cone."""

import ctypes
import weakref
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lissos._library import Array, Handle, LissosError, Option, doubles, library, whole


class PointsInfo(ctypes.Structure):
    _fields_ = [
        ("n", ctypes.c_int),
        ("d", ctypes.c_int),
        ("minimal", ctypes.c_int),
        ("source", ctypes.c_char_p),
        ("count", ctypes.c_size_t),
        ("size", ctypes.c_int),
        ("r", ctypes.POINTER(ctypes.c_int)),
        ("c", ctypes.POINTER(ctypes.c_int)),
        ("condition", ctypes.c_double),
    ]


library.lissos_points_describe.restype = ctypes.POINTER(PointsInfo)


class Points:
    """U points that determine the polynomials of degree 2d in n variables, on a curve of length N."""

    def __init__(self, n: int, d: int, minimal: bool, handle: Handle) -> None:
        n, d = whole(n, "n"), whole(d, "d")
        self._handle, self.pointer = handle, ctypes.c_void_p()
        handle.call_long("points_get", n, d, int(minimal), ctypes.byref(self.pointer))
        weakref.finalize(self, library.lissos_points_destroy, self.pointer)
        info = library.lissos_points_describe(self.pointer)[0]
        self.n, self.d, self.U, self.N = n, d, int(info.count), int(info.size)
        self.r, self.c = np.array(info.r[:n]), np.array(info.c[: self.U])
        self.condition = float(info.condition)
        self.coordinates: Array = np.empty((self.U, n))
        handle.call("points_coordinates", self.pointer, self.coordinates, self.coordinates.size)

    @cached_property
    def weights(self) -> Array:
        """They integrate those polynomials over [-1, 1]^n."""
        values = np.empty(self.U)
        self._handle.call_long("points_weights", self.pointer, values, self.U)
        return values


def points(n: int, d: int, minimal: bool = False, **options: Option) -> Points:
    """The table that solves use, or with `minimal` the one on the shortest curve."""
    return Points(n, d, minimal, Handle(options))


class Oracle:
    """f(p) = -log det Lambda(p). For the maps "dct", "dense", "toeplitz" (n = 1) and "auto", p holds
    weights at `points(n, d)`; for "coefficient", Chebyshev moments. Derivatives are at the last point that
    `move` accepted."""

    def __init__(self, n: int, d: int, map: str = "dct", **options: Option) -> None:
        n, d = whole(n, "n"), whole(d, "d")
        self._handle, self._pointer = Handle(options), ctypes.c_void_p()
        self._handle.call_long("oracle_create", n, d, map, ctypes.byref(self._pointer))
        weakref.finalize(self, library.lissos_oracle_destroy, self._pointer)
        self.dimension = int(library.lissos_points_count(n, d))

    def _vector(self, values: ArrayLike) -> Array:
        vector = doubles(values)
        if vector.shape != (self.dimension,):
            raise LissosError(f"the vector has the shape {vector.shape}, not ({self.dimension},)")
        return vector

    def _answer(self, name: str, *vectors: ArrayLike, rank: int = 1) -> Array:
        out = np.empty((self.dimension,) * rank)
        self._handle.call(f"oracle_{name}", self._pointer, *map(self._vector, vectors), out, self.dimension)
        return out

    def interior_point(self) -> Array:
        return self._answer("interior_point")

    def move(self, p: ArrayLike) -> bool:
        """Whether p is in the cone's interior."""
        inside = ctypes.c_int()
        self._handle.call("oracle_move", self._pointer, self._vector(p), self.dimension, ctypes.byref(inside))
        return bool(inside.value)

    def gradient(self) -> Array:
        return self._answer("gradient")

    def hessian(self) -> Array:
        return self._answer("hessian", rank=2)

    def hessian_product(self, direction: ArrayLike) -> Array:
        """The Hessian times the direction, without forming the Hessian."""
        return self._answer("hessian_product", direction)

    def third_order(self, direction: ArrayLike) -> Array:
        """-1/2 of the third derivative along the direction twice."""
        return self._answer("third_order", direction)

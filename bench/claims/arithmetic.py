"""Evaluates .pop expressions in 120 decimal digits, with no code in common with Lissos.

Only the generators' dialect is read, in which every product has its `*`.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cache, lru_cache
from types import CodeType
from typing import Any

DIGITS = 120
NUMERAL = re.compile(r"(?<![\w.])\d+\.?\d*(?:[eE][-+]?\d+)?")


@dataclass(frozen=True, slots=True)
class Number:
    real: Decimal
    imag: Decimal = Decimal(0)

    def __add__(self, other: "Number") -> "Number":
        return Number(self.real + other.real, self.imag + other.imag)

    def __neg__(self) -> "Number":
        return Number(-self.real, -self.imag)

    def __sub__(self, other: "Number") -> "Number":
        return self + -other

    def __mul__(self, other: "Number") -> "Number":
        return Number(
            self.real * other.real - self.imag * other.imag, self.real * other.imag + self.imag * other.real
        )

    def __truediv__(self, other: "Number") -> "Number":
        product, size = self * other.conjugate(), other.real**2 + other.imag**2
        return Number(product.real / size, product.imag / size)

    def __pow__(self, exponent: "Number") -> "Number":
        return math.prod([self] * int(exponent.real), start=ONE)

    def __abs__(self) -> Decimal:
        return (self.real**2 + self.imag**2).sqrt() if self.imag else abs(self.real)

    def conjugate(self) -> "Number":
        return Number(self.real, -self.imag)


ONE = Number(Decimal(1))
Matrix = Sequence[Sequence[Number]]


def rotation(angle: Decimal) -> Number:
    """The exponential of i times the angle, by Taylor's series at a halved angle and repeated squaring."""
    halvings = int(abs(angle)).bit_length() + 10
    total = term = ONE
    for k in range(1, 32):
        term *= Number(Decimal(0), angle / (k << halvings))
        total += term
    for _ in range(halvings):
        total *= total
    return total


@cache
def arccosine(value: Decimal) -> Decimal:
    """Newton's method from the value in double. The argument lies strictly between -1 and 1."""
    angle = Decimal(math.acos(value))
    for _ in range(4):
        point = rotation(angle)
        angle += (point.real - value) / point.imag
    return angle


def chebyshev(degree: Number, t: Number) -> Number:
    low, high = ONE, t
    for _ in range(int(degree.real)):
        low, high = high, (t + t) * high - low
    return low


def pivots(matrix: Matrix) -> list[Decimal]:
    """Those of a Hermitian matrix's Cholesky factorization, up to the first that is not positive."""
    (corner, *top), *rest = matrix
    if corner.real <= 0 or not rest:
        return [corner.real]
    complement = [[x - left * y / corner for x, y in zip(row, top, strict=True)] for left, *row in rest]
    return [corner.real, *pivots(complement)]


def logdet(matrix: Matrix) -> Number:
    diagonal = pivots(matrix)
    return Number(sum((d.ln() for d in diagonal), Decimal(0)) if diagonal[-1] > 0 else Decimal("-1e999"))


with localcontext(prec=DIGITS):
    PI = 2 * arccosine(Decimal(0))

# The .pop format has no log, acos or asin. They serve the closed forms of the answers.
BUILT_IN: dict[str, Any] = {
    "__builtins__": {},
    "numeral": lambda text: Number(Decimal(text)),
    "pi": Number(PI),
    "im": Number(Decimal(0), Decimal(1)),
    "sqrt": lambda x: Number(x.real.sqrt()),
    "log": lambda x: Number(x.real.ln()),
    "cos": lambda x: Number(rotation(x.real).real),
    "sin": lambda x: Number(rotation(x.real).imag),
    "acos": lambda x: Number(arccosine(x.real)),
    "asin": lambda x: Number(PI / 2 - arccosine(x.real)),
    "conj": Number.conjugate,
    "real": lambda z: Number(z.real),
    "imag": lambda z: Number(z.imag),
    "abs2": lambda z: z * z.conjugate(),
    "cheb": chebyshev,
    "logdet": logdet,
}


@lru_cache(maxsize=256)
def compiled(expression: str) -> CodeType:
    python = NUMERAL.sub(r"numeral('\g<0>')", expression.strip()).replace("^", "**")
    return compile(python.replace("[", "[[").replace("]", "]]").replace(";", "], ["), expression, "eval")


def matrix(expression: str, values: Mapping[str, Number]) -> Matrix:
    """The expression's value, which has one row and column if it is a scalar."""
    with localcontext(prec=DIGITS):
        result = eval(compiled(expression), BUILT_IN, values)
    return [[result]] if isinstance(result, Number) else list(result)


def scalar(expression: str, values: Mapping[str, Number] | None = None) -> Number:
    return matrix(expression, values or {})[0][0]

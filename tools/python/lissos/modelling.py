"""Problems from SymPy expressions and coefficient arrays, which are written as .pop text."""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lissos import functions, problems
from lissos._library import Handle, LissosError, Option, doubles
from lissos.results import Result, reading

# SymPy has no type annotations. It is imported on first use, which takes a second.
Expression = Any
RESERVED = set(
    "variable variables complex unknown unknowns polynomial let minimize minimise maximize maximise subject symmetry "
    "is on im cheb conj abs2 real imag diff integral subs".split()
)


@dataclass
class Polynomial:
    """A polynomial of x1, x2, ... with a row of `exponents` for each coefficient. As a constraint, it is >= 0."""

    coefficients: ArrayLike
    exponents: ArrayLike
    chebyshev: bool = False

    def text(self) -> str:
        coefficients, exponents = doubles(self.coefficients), np.asarray(self.exponents)
        if (
            exponents.ndim != 2
            or coefficients.shape != exponents.shape[:1]
            or not np.isfinite(coefficients).all()
        ):
            raise LissosError("a Polynomial takes finite coefficients, and one row of exponents for each")
        factor = "*cheb({k}, x{i})" if self.chebyshev else "*x{i}^{k}"
        terms = (
            f" + {c!r}" + "".join(factor.format(i=i + 1, k=k) for i, k in enumerate(row) if k)
            for c, row in zip(coefficients.tolist(), exponents.tolist(), strict=True)
        )
        return "0" + "".join(terms)


class Writer:
    """Writes expressions, giving each symbol a name of its own that the format allows."""

    def __init__(self, symbols: Iterable[Expression]) -> None:
        self.names: dict[Expression, str] = {}
        taken = set(RESERVED)
        for symbol in symbols:
            if symbol.is_Matrix:
                raise LissosError(f"{symbol} is a matrix symbol; use a Matrix of plain symbols")
            if symbol.is_rational or symbol.is_real is False:
                raise LissosError(
                    f"{symbol} is declared integer, rational or not real; variables are real numbers"
                )
            name = str(symbol) if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", str(symbol)) else "v"
            while name in taken:
                name += f"_{len(self.names)}"
            taken.add(name)
            self.names[symbol] = name

    def declaration(self, word: str, symbols: Sequence[Expression]) -> str:
        return " ".join([word, *(self.names[symbol] for symbol in symbols)]) + "\n" if symbols else ""

    def signs(self, symbols: Iterable[Expression]) -> list[str]:
        """The constraints that the symbols assume, which SymPy has simplified away where they were written."""
        return [
            f"{self.names[s]} {'>=' if s.is_nonnegative else '<='} 0"
            for s in symbols
            if s.is_nonnegative or s.is_nonpositive
        ]

    def expression(self, value: Expression) -> str:
        import sympy

        if isinstance(value, str):
            raise LissosError("text goes to lissos.solve; this takes SymPy expressions")
        e = sympy.sympify(value, strict=not isinstance(value, sympy.MatrixBase))
        if isinstance(e, sympy.MatrixBase):
            return "[" + "; ".join(", ".join(map(self.expression, row)) for row in e.tolist()) + "]"
        if e in self.names:
            return self.names[e]
        if e.is_Rational or (e.is_Float and e.is_finite):
            # A double stands for its shortest decimal, which is what was typed.
            return f"({float(e)!r})" if e.is_Float and e._prec <= 53 else f"({e})"
        if e.is_Add or e.is_Mul:
            return "(" + (" + " if e.is_Add else "*").join(map(self.expression, e.args)) + ")"
        if e.is_Pow and e.exp.is_Integer and e.exp >= 0:
            return f"{self.expression(e.base)}^{e.exp}"
        if e.is_number and e.is_real:
            return f"({e.evalf(40)})"
        if isinstance(e, sympy.Poly):
            return self.expression(e.as_expr())
        raise LissosError(f"{e} is not a real polynomial in {list(self.names)}")

    def constraint(self, value: Expression) -> str:
        import sympy

        if isinstance(value, sympy.MatrixBase):
            return f"{self.expression(value)} >= 0"
        if value is sympy.true or value is sympy.false:
            return "0 >= 0" if value else "0 >= 1"
        if isinstance(value, bool | np.bool_):
            raise LissosError(
                f"a constraint is a bare {value}: in SymPy, '==' and '!=' compare the form of expressions; "
                "write sympy.Eq(a, b) for an equation"
            )
        if getattr(value, "rel_op", None) not in ("<=", ">=", "=="):
            raise LissosError(
                f"a constraint is a <= b, a >= b, sympy.Eq(a, b) or a semidefinite matrix, not {value}"
            )
        return f"{self.expression(value.lhs)} {value.rel_op} {self.expression(value.rhs)}"


def optimize(
    sense: str, objective: Expression, constraints: Sequence[Expression], options: dict[str, Any]
) -> Result:
    listed = isinstance(constraints, Iterable) and not hasattr(constraints, "free_symbols")
    constraints = list(constraints) if listed else constraints
    if problems.is_native([objective, constraints]):
        return problems.Problem(constraints, **{sense: objective}).solve(**options)
    if not hasattr(objective, "free_symbols"):
        # Comparisons of native expressions may have left nothing but bools.
        for part in constraints if listed else [constraints]:
            if isinstance(part, bool | np.bool_ | np.ndarray):
                functions.check_bools(part)
    if not listed:
        raise LissosError("the constraints go in a list, even if there is only one")
    parts = [objective, *constraints]
    if all(isinstance(part, Polynomial) for part in parts):
        lines = [objective.text(), *(f"{part.text()} >= 0" for part in constraints)]
        names = [f"x{i + 1}" for i in range(max(np.shape(part.exponents)[1] for part in parts))]
        head = " ".join(["variables", *names]) + "\n"
    else:
        import sympy

        found = set().union(*(getattr(part, "free_symbols", ()) for part in parts))
        found -= {symbol.base.label for symbol in found if isinstance(symbol, sympy.Indexed)}
        symbols = sorted(found, key=sympy.default_sort_key)
        writer = Writer(symbols)
        lines = [writer.expression(objective), *map(writer.constraint, constraints), *writer.signs(symbols)]
        names, head = [str(symbol) for symbol in symbols], writer.declaration("variables", symbols)
    result = Result(reading(f"{head}{sense} {lines[0]}\nsubject to\n" + "\n".join(lines[1:]), options))
    result.variables = names
    result.minimizers = result.minimizers.reshape(len(result.minimizers), len(names))
    return result


def minimize(objective: Expression, constraints: Sequence[Expression] = (), **options: Any) -> Result:
    """Solves the Problem of native expressions, or finds the global minimum of a SymPy expression or a Polynomial.
    With those, the variables are real and ordered by name, and a matrix as a constraint is semidefinite."""
    return optimize("minimize", objective, constraints, options)


def maximize(objective: Expression, constraints: Sequence[Expression] = (), **options: Any) -> Result:
    """As `minimize`."""
    return optimize("maximize", objective, constraints, options)


class ProgramResult(Result):
    """A Result that also gives the values of a Program's unknowns."""

    def __init__(self, handle: Handle, names: dict[Expression, str]) -> None:
        super().__init__(handle)
        self._values = {
            symbol: self.unknowns[name] for symbol, name in names.items() if name in self.unknowns
        }

    def value(self, expression: Expression) -> Expression:
        """The expression with the unknowns' values put in."""
        if self.objective is None:
            raise LissosError(f"the program is {self.status}, so its unknowns have no values")
        return expression.xreplace(self._values)


class Program:
    """An SOS program in these SymPy symbols. Unknowns must enter linearly."""

    def __init__(self, *variables: Expression) -> None:
        if problems.is_native(variables):
            raise LissosError(
                "a Program takes SymPy symbols; with lissos.variables, use lissos.polynomial and lissos.minimize"
            )
        self.variables = variables
        self._unknowns: list[Expression] = []
        self._constraints: list[tuple[Expression, Sequence[Expression] | None]] = []

    def unknown(self, name: str) -> Expression:
        """A new scalar unknown, as a SymPy symbol."""
        import sympy

        symbol = sympy.Symbol(name, real=True)
        if any(str(other) == name for other in (*self.variables, *self._unknowns)):
            raise LissosError(f"'{name}' is declared twice")
        self._unknowns.append(symbol)
        return symbol

    def polynomial(self, name: str, degree: int, lowest: int = 0) -> Expression:
        """An unknown polynomial with all terms of a degree from `lowest` to `degree`."""
        import sympy

        degrees = range(lowest, degree + 1)
        terms = [term for k in degrees for term in itertools.combinations_with_replacement(self.variables, k)]
        return sympy.Add(*(sympy.Mul(self.unknown(f"{name}_{k}"), *term) for k, term in enumerate(terms)))

    def sos(self, expression: Expression, on: Sequence[Expression] = ()) -> None:
        """The polynomial or symmetric matrix is a sum of squares on the set that the constraints `on` give."""
        self._constraints.append((expression, list(on)))

    def require(self, constraint: Expression) -> None:
        """A constraint on the unknowns, or an identity of polynomials."""
        self._constraints.append((constraint, None))

    def minimize(self, objective: Expression, **options: Option) -> ProgramResult:
        """Solves with this objective. The program does not keep it."""
        return self._optimize("minimize", objective, options)

    def maximize(self, objective: Expression, **options: Option) -> ProgramResult:
        """Solves with this objective. The program does not keep it."""
        return self._optimize("maximize", objective, options)

    def solve(self, **options: Option) -> ProgramResult:
        """Looks for any values that meet the constraints."""
        return self._optimize("minimize", 0, options)

    def _optimize(self, sense: str, objective: Expression, options: dict[str, Option]) -> ProgramResult:
        writer = Writer([*self.variables, *self._unknowns])
        text = writer.declaration("variables", self.variables) + writer.declaration(
            "unknowns", self._unknowns
        )
        text += f"{sense} {writer.expression(objective)}\nsubject to\n"
        for item, domain in self._constraints:
            text += writer.constraint(item) if domain is None else f"{writer.expression(item)} is sos"
            on = [] if domain is None else [*map(writer.constraint, domain), *writer.signs(self.variables)]
            text += " on " + ", ".join(on) + "\n" if on else "\n"
        return ProgramResult(reading(text, options), writer.names)

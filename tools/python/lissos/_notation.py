"""Writes the parts of an expression, as lissos_expression_json gives them, as text, in LaTeX and in SymPy."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from typing import Any

Parts = list[dict[str, Any]]
# A fraction is shown as such while both its numbers are below this.
SHORT_FRACTION = 10_000
GREEK = set(
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi psi omega pi".split()
)


def latex_name(name: str) -> str:
    if part := re.fullmatch(r"(real|imag)\((.*)\)", name):
        return rf"\operatorname{{{part[1][:2].title()}}} {latex_name(part[2])}"
    parts = re.fullmatch(r"(.+?)_?((?:\d+_)*\d+)?", name)
    stem, index = parts.groups() if parts else (name, None)
    escaped = stem.replace("_", r"\_")
    stem = f"\\{stem}" if stem in GREEK else escaped if len(stem) == 1 else rf"\mathit{{{escaped}}}"
    return f"{stem}_{{{index.replace('_', ',')}}}" if index else stem


@dataclass
class Style:
    """Format strings, and how names are written."""

    name: Callable[[str], str]
    times: str
    fraction: str
    scientific: str
    power: str
    bracket: str
    words: str
    matrix: tuple[str, str, str]
    symbols: dict[str, str]


PLAIN = Style(
    name=str,
    times="*",
    fraction="{}/{}",
    scientific="{}e{}",
    power="{}^{}",
    bracket="({})",
    words="<{}>",
    matrix=("[{}]", "; ", ", "),
    symbols={
        "im": "im",
        "pi": "pi",
        "sqrt": "sqrt({})",
        "cos": "cos({})",
        "sin": "sin({})",
        "logdet": "logdet({})",
        "unknown": "coefficient({}, {})",
    },
)
LATEX = Style(
    name=latex_name,
    times=" ",
    fraction=r"\frac{{{}}}{{{}}}",
    scientific=r"{} \cdot 10^{{{}}}",
    power="{}^{{{}}}",
    bracket=r"\left({}\right)",
    words=r"\text{{{}}}",
    matrix=(r"\begin{{bmatrix}}{}\end{{bmatrix}}", r" \\ ", " & "),
    symbols={
        "im": "i",
        "pi": r"\pi",
        "sqrt": r"\sqrt{{{}}}",
        "cos": r"\cos({})",
        "sin": r"\sin({})",
        "logdet": r"\log\det {}",
        "unknown": "{}[{}]",
    },
)


def fraction_of(text: str) -> Fraction:
    """Python refuses to read a very long integer, but not a Decimal."""
    above, _, below = text.partition("/")
    exact = Context(prec=len(text), Emax=len(text))
    return Fraction(int(exact.create_decimal(above)), int(exact.create_decimal(below or "1")))


def number_text(size: Fraction, style: Style, digits: int) -> str:
    if max(size.numerator, size.denominator) < SHORT_FRACTION and 1000 % size.denominator:
        return style.fraction.format(size.numerator, size.denominator)
    context = Context(prec=digits)
    rounded = context.divide(size.numerator, size.denominator).normalize(context)
    if -5 < rounded.adjusted() < digits:
        return f"{rounded:f}"
    return style.scientific.format(rounded.scaleb(-rounded.adjusted()), rounded.adjusted())


def raised(base: str, power: int, style: Style) -> str:
    return base if power == 1 else style.power.format(base, power)


def factor_text(factor: dict[str, Any], style: Style, digits: int) -> str:
    entries = [written(argument, style, digits) for argument in factor.get("arguments", [[]])]
    order, (whole, rows, columns) = math.isqrt(len(entries)), style.matrix
    inner = rows.join(columns.join(entries[k : k + order]) for k in range(0, len(entries), order))
    if factor["kind"] == "reciprocal":
        return raised(style.bracket.format(inner), -factor["power"], style)
    if factor["kind"] != "unknown":
        base = style.symbols[factor["kind"]].format(whole.format(inner) if order > 1 else inner)
    elif "index" in factor:
        base = style.symbols["unknown"].format(style.name(factor["name"]), factor["index"])
    else:
        base = style.name(factor["name"])
    return raised(base, factor["power"], style)


def written(parts: Parts, style: Style, digits: int) -> str:
    """In monomials, the lowest degree first."""
    text = ""
    for part in parts:
        symbols = [factor_text(factor, style, digits) for factor in part["factors"]]
        for term in sorted(
            part["terms"],
            key=lambda term: (
                sum(term["powers"].values()),
                sorted((name, -k) for name, k in term["powers"].items()),
            ),
        ):
            value = fraction_of(term["coefficient"])
            factors = [
                raised(style.name(name), k, style) for name, k in sorted(term["powers"].items())
            ] + symbols
            size = number_text(abs(value), style, digits)
            sign = (" - " if value < 0 else " + ") if text else "-" if value < 0 else ""
            text += sign + style.times.join(factors if size == "1" and factors else [size, *factors])
    return text or "0"


def rebuilt(parts: Parts, algebra: Mapping[str, Callable[..., Any]], least: Fraction = Fraction(0)) -> Any:
    """The parts in another algebra, without the terms whose coefficients are below `least`. It has a function for
    each kind of factor, and "number", "coordinate", "product" and "sum"."""

    def factor_of(factor: dict[str, Any]) -> Any:
        if factor["kind"] == "unknown":
            return algebra["unknown"](
                f"{factor['name']}[{factor['index']}]" if "index" in factor else factor["name"]
            )
        return algebra[factor["kind"]](
            *(rebuilt(argument, algebra) for argument in factor.get("arguments", []))
        )

    terms = []
    for part in parts:
        symbols = [factor_of(factor) ** factor["power"] for factor in part["factors"]]
        for term in part["terms"]:
            if abs(value := fraction_of(term["coefficient"])) >= least:
                powers = [algebra["coordinate"](name) ** k for name, k in term["powers"].items()]
                terms.append(algebra["product"](algebra["number"](value), *powers, *symbols))
    return algebra["sum"](*terms)


def coordinate_in(
    name: str, variable: Callable[[str, bool], Any], real: Callable[[Any], Any], imag: Callable[[Any], Any]
) -> Any:
    """The coordinate x, real(z) or imag(z), given how to make a real or complex variable."""
    if part := re.fullmatch(r"(real|imag)\((.*)\)", name):
        return (real if part[1] == "real" else imag)(variable(part[2], True))
    return variable(name, False)


def sympy_of(parts: Parts) -> Any:
    import sympy

    algebra = {
        "number": sympy.Rational,
        "coordinate": lambda name: coordinate_in(name, lambda own, _: sympy.Symbol(own), sympy.re, sympy.im),
        "product": sympy.Mul,
        "sum": sympy.Add,
        "unknown": sympy.Symbol,
        "im": lambda: sympy.I,
        "pi": lambda: sympy.pi,
        "sqrt": sympy.sqrt,
        "cos": sympy.cos,
        "sin": sympy.sin,
        "reciprocal": lambda q: 1 / q,
        "logdet": lambda *entries: sympy.log(sympy.Matrix(*[math.isqrt(len(entries))] * 2, entries).det()),
    }
    return rebuilt(parts, algebra)

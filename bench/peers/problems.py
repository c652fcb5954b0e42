"""Seeded dense polynomial problems, as .pop text."""

import itertools
import math
import random
from collections import Counter
from collections.abc import Iterator


def multi_indices(variables: int, degree: int) -> Iterator[Counter[int]]:
    """All multi-indices up to a degree, as the power of each variable that occurs."""
    if variables == 1:
        yield from (+Counter({0: power}) for power in range(degree + 1))
        return
    for total in range(degree + 1):
        yield from map(Counter, itertools.combinations_with_replacement(range(variables), total))


def dense_terms(variables: int, half_degree: int, seed: int = 0) -> Iterator[tuple[float, Counter[int]]]:
    """A standard normal coefficient, to six decimals, for every term."""
    normal = random.Random(1000000 * seed + 1000 * variables + half_degree)
    return ((round(normal.gauss(0, 1), 6), index) for index in multi_indices(variables, 2 * half_degree))


def dense_objective(variables: int, half_degree: int, factor: str, seed: int = 0) -> str:
    """`factor` formats a variable i and its power k."""
    terms = (
        f"{coefficient:+.6f}" + "".join("*" + factor.format(i=i, k=k) for i, k in index.items())
        for coefficient, index in dense_terms(variables, half_degree, seed)
    )
    names = " ".join(f"x{i}" for i in range(variables))
    return f"variables {names}\nminimize\n" + "\n".join(terms) + "\nsubject to\n"


def box(variables: int, half_degree: int) -> str:
    """In the Chebyshev basis, on [-1, 1]^n."""
    bounds = "".join(f"-1 <= x{i} <= 1\n" for i in range(variables))
    return dense_objective(variables, half_degree, "cheb({k}, x{i})") + bounds


def quadratic_box_sdpa(variables: int) -> str:
    """The relaxation of box(n, 1) in n + 1 unknowns, which suits an SDP solver best: the least u for which
    p + u - sum of m_i (1 - x_i^2) is a sum of squares, with m >= 0."""
    cells: dict[tuple[int, int], float] = {}
    for coefficient, index in dense_terms(variables, 1):
        i, j = sorted([1, 1, *(variable + 2 for variable in index.elements())])[-2:]
        if i == j > 1:
            cells[1, 1] -= coefficient
        cells[i, j] = coefficient * (0.5 if i < j else 2 if i > 1 else 1)
    lines = ['" box', str(variables + 1), "2", f"{variables + 1} {-variables}", "1" + " 0" * variables]
    lines += [f"0 1 {i} {j} {-value}" for (i, j), value in cells.items()] + ["1 1 1 1 1"]
    lines += [f"{k} 1 1 1 -1\n{k} 1 {k} {k} 1\n{k} 2 {k - 1} {k - 1} 1" for k in range(2, variables + 2)]
    return "\n".join(lines) + "\n"


def ball(variables: int, half_degree: int) -> str:
    """In monomials, on the unit ball."""
    squares = " + ".join(f"x{i}^2" for i in range(variables))
    return dense_objective(variables, half_degree, "x{i}^{k}") + f"{squares} <= 1\n"


def sphere(variables: int, seed: int = 0) -> str:
    """A quartic in monomials, on the unit sphere."""
    squares = " + ".join(f"x{i}^2" for i in range(variables))
    return dense_objective(variables, 2, "x{i}^{k}", seed) + f"{squares} = 1\n"


def free(variables: int) -> str:
    """A quartic in monomials plus 12 |x|^4, with no constraints."""
    squares = " + ".join(f"x{i}^2" for i in range(variables))
    return dense_objective(variables, 2, "x{i}^{k}").replace("minimize", f"minimize 12*({squares})^2")


def binary(variables: int, seed: int = 0) -> str:
    """A quadratic in monomials, on {-1, 1}^n."""
    return dense_objective(variables, 1, "x{i}^{k}", seed) + "".join(
        f"x{i}^2 = 1\n" for i in range(variables)
    )


def awkward(variables: int) -> dict[str, tuple[str, float | None]]:
    """Problems that a local minimum does not settle at order 2, with their minima where those are known."""
    x = [f"x{i}" for i in range(variables)]
    head = f"variables {' '.join(x)}\nlet s = {' + '.join(x)}\nlet r = {' + '.join(f'{v}^2' for v in x)}\nminimize "
    signs = "".join(f"\n{v}^2 = 1" for v in x)
    ball = "\nsubject to\nr <= 1"
    # The sum's power keeps a problem dense.
    corners = " + ".join(f"({variables}*{v}^2 - 1)^2" for v in x[1:]) + " + (x0 - (s - x0)/100)^4"
    narrow = "x0^2 - 1.02*(x0^3 + x0^4)/2 + (s - x0)^4 + 3*(r - x0^2)"
    far = "x0^2*(x0 - 9)^2/81 - x0/900 + (s - x0)^4 + (r - x0^2)^2 + r - x0^2"
    return {
        "a sphere of minimizers": (f"{head}(s + x0)^4 - r{ball}", -1),
        "exponentially many": (f"{head}{corners} + (x0 - (s - x0)/100)^2{ball}", 0),
        "the same, with no box": (
            f"{head}{corners} + (x0 - (s - x0)/100)^2 + (r - x0^2 - 1 + 1/{variables})^2",
            0,
        ),
        "loose, on signs": (f"{head}(s + x0*{1 - variables % 2})^2\nsubject to{signs}", 1),
        "loose, on a box": (
            dense_objective(variables, 2, "cheb({k}, x{i})") + "".join(f"-1 <= {v} <= 1\n" for v in x),
            None,
        ),
        "a narrow basin": (f"{head}{narrow}{ball}", -0.02),
        "a far basin": (head + far, None),
    }


def lyapunov(variables: int, couplings: int) -> str:
    """A quartic Lyapunov function for x' = -x - x^3 + c(x), where each equation has so many seeded terms of
    degree 2 and 3, or all that there are. They are small enough for the origin to attract all points."""
    generator = random.Random(variables)
    terms = [index for index in multi_indices(variables, 3) if index.total() > 1]
    names = [f"x{i}" for i in range(variables)]
    lines = [
        f"variables {' '.join(names)}",
        "polynomial v degree 2..4",
        "let r = " + " + ".join(f"{x}^2" for x in names),
    ]
    slopes = []
    for x in names:
        chosen = generator.sample(terms, min(couplings, len(terms)))
        size = 0.4 / math.sqrt(len(chosen))
        coupling = " ".join(
            f"{generator.gauss(0, size):+.4f}" + "".join(f"*x{i}^{k}" for i, k in index.items())
            for index in chosen
        )
        slopes.append(f"diff(v, {x})*({x} + {x}^3 {coupling})")
    lines += ["subject to", "v - r - r^2/10 is sos", " + ".join(slopes) + " - r/10 is sos"]
    return "\n".join(lines) + "\n"


def envelope_terms(count: int, variables: int) -> list[list[tuple[float, Counter[int]]]]:
    """`count` polynomials of degree 5, in the Chebyshev basis."""
    normal = random.Random(count)
    return [
        [(round(normal.gauss(0, 1), 6), index) for index in multi_indices(variables, 5)] for _ in range(count)
    ]


def envelope(count: int, half_degree: int, variables: int = 1) -> str:
    """The lower envelope on [-1, 1]^n of those polynomials, after Papp and Yildiz."""
    names = [f"x{i}" for i in range(variables)]
    integral = "f"
    for name in names:
        integral = f"integral({integral}, {name}, -1, 1)"
    lines = [f"variables {' '.join(names)}", f"polynomial f degree {2 * half_degree}", f"maximize {integral}"]
    lines.append("subject to")
    domain = ", ".join(f"-1 <= {name} <= 1" for name in names)
    for terms in envelope_terms(count, variables):
        p = " ".join(
            f"{c:+.6f}" + "".join(f"*cheb({k}, x{i})" for i, k in index.items()) for c, index in terms
        )
        lines.append(f"{p} - f is sos on {domain}")
    return "\n".join(lines) + "\n"


def interpolant_form(kind: str, variables: int, half_degree: int, count: int = 3) -> str:
    """The box problem ("minimum") or the "envelope", as hypatia.jl reads it."""
    polynomials = (
        envelope_terms(count, variables)
        if kind == "envelope"
        else [list(dense_terms(variables, half_degree))]
    )
    lines = [f"{kind} {variables} {half_degree}"]
    for k, terms in enumerate(polynomials, 1):
        lines += [f"{k} {c} " + " ".join(str(index[i]) for i in range(variables)) for c, index in terms]
    return "\n".join(lines) + "\n"


def chain(count: int, terms: list[str]) -> str:
    return f"variables {' '.join(f'x{i}' for i in range(count))}\nminimize\n" + "\n+ ".join(terms) + "\n"


def rosenbrock(count: int) -> str:
    """The generalized Rosenbrock function, whose minimum is 1."""
    return chain(count, ["1"] + [f"100*(x{i} - x{i - 1}^2)^2 + (1 - x{i})^2" for i in range(1, count)])


def broyden(count: int) -> str:
    """The Broyden tridiagonal function, whose minimum is 0."""
    x = ["0", *(f"x{i}" for i in range(count)), "0"]
    return chain(
        count, [f"((3 - 2*{x[i + 1]})*{x[i + 1]} - {x[i]} - 2*{x[i + 2]} + 1)^2" for i in range(count)]
    )

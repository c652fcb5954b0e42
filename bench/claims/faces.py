"""Families of programs without an interior point."""

from collections.abc import Sequence
from itertools import combinations_with_replacement, product
from random import Random

from bench.claims import draws
from bench.claims.arithmetic import scalar
from bench.claims.case import INFEASIBLE, UNBOUNDED, Case, Point
from bench.claims.draws import show

Integers = list[list[int]]


def sos_faces(rng: Random) -> Case:
    domain, s, c = draws.interval(rng), draws.scale(rng), draws.offset(rng)
    root, k = domain.at(draws.share(rng)), draws.half_degree(rng)
    u, where = f"((x - {root})/{show(domain.width)})", rng.choice([domain, None])
    one, two, probes = ["variables x", "unknowns a"], ["variables x", "unknowns a b"], domain.probes(root)
    match rng.randrange(7):
        case 0:
            # Every solution has a double root.
            function, tight = draws.touching(rng, domain)
            constraint = draws.is_sos(f"{u}^2*({c} + {s}*{function} - a)", domain)
            return Case(one, "maximize a", [constraint], c, {"a": c}, domain.probes(tight))
        case 1:
            # The odd term changes sign at the root, so a = c.
            constraint = draws.is_sos(f"(a - {c})*{u}^{2 * rng.randint(1, k) - 1} + {s}*{u}^{2 * k}", where)
            return Case(one, f"{rng.choice(['minimize', 'maximize'])} a", [constraint], c, {"a": c}, probes)
        case 2:
            # It is negative on one side of the root for every a, by less and less as a grows.
            constraint = draws.is_sos(f"a*{u}^2 + {s}*{u}", where)
            return Case(one, rng.choice(["", "minimize a"]), [constraint], INFEASIBLE, probes=probes)
        case 3:
            # The infimum is not attained.
            return Case(two, "minimize b", [f"a*{u}^2 + 2*{u} + b - {c} is sos"], c, probes=probes)
        case 4:
            # The polynomial vanishes on a line, and the last term changes sign across it unless a = c.
            slope = show(rng.randint(-3, 3))
            constraint = f"{s}*(x - {slope}*y)^2*(1 + x^2) + (a - {c})*(x - {slope}*y)*y is sos"
            plane = [{"x": f"{slope} + {step}", "y": "1"} for step in ("0", "1/10", "-1/10")]
            return Case(["variables x y", "unknowns a"], "maximize a", [constraint], c, {"a": c}, plane)
        case 5:
            # The matrix has rank one at best, and a semidefinite one needs a = c.
            constraint = f"[{u}^2, {u} + a - {c}; {u} + a - {c}, 1] is sos"
            return Case(one, "maximize a", [constraint], c, {"a": c}, probes)
        case _:
            # No constant makes Motzkin's polynomial a sum of squares.
            constraint = f"x^4*y^2 + x^2*y^4 - {s}*x^2*y^2 + a is sos"
            return Case(["variables x y", "unknowns a"], "minimize a", [constraint], INFEASIBLE)


def unimodular(rng: Random, order: int) -> Integers:
    rows = [[int(i == j) for j in range(order)] for i in range(order)]
    for _ in range(rng.randint(0, 5)):
        (i, j), multiple = rng.sample(range(order), 2), rng.choice([-2, -1, 1, 2, 3])
        rows[i] = [x + multiple * y for x, y in zip(rows[i], rows[j], strict=True)]
    return rows


def congruent(rng: Random, rows: Sequence[Sequence[str]], costs: Sequence[int]) -> tuple[str, str]:
    """A matrix that is affine in x1 and x2 under an integer congruence, in .pop and in an SDPA file."""
    order = len(rows)
    basis, span = unimodular(rng, order), range(order)

    def at(x1: int, x2: int) -> Integers:
        values = {"x1": scalar(str(x1)), "x2": scalar(str(x2))}
        plain = [[int(scalar(entry, values).real) for entry in row] for row in rows]
        pairs = list(product(span, span))
        return [
            [sum(left[k] * plain[k][m] * right[m] for k, m in pairs) for right in basis] for left in basis
        ]

    origin, first, second = at(0, 0), at(1, 0), at(0, 1)

    def terms(i: int, j: int) -> tuple[int, int, int]:
        """The entries of SDPA's F0, F1 and F2, whose inequality is x1 F1 + x2 F2 - F0 >= 0."""
        return -origin[i][j], first[i][j] - origin[i][j], second[i][j] - origin[i][j]

    lines = ["2", "1", str(order), " ".join(map(str, costs))]
    for k, (i, j) in product(range(3), combinations_with_replacement(span, 2)):
        if value := terms(i, j)[k]:
            lines.append(f"{k} 1 {i + 1} {j + 1} {value}")
    entries = [["({1})*x1 + ({2})*x2 - ({0})".format(*terms(i, j)) for j in span] for i in span]
    return f"[{'; '.join(', '.join(row) for row in entries)}] >= 0", "\n".join(lines) + "\n"


def sdp_faces(rng: Random) -> Case:
    """In each matrix, a 0 on the diagonal forces its row to vanish."""
    p, q, g = rng.randint(-9, 9), rng.randint(-9, 9), rng.randint(1, 9)
    u, v, best = f"x1 - ({p})", f"x2 - ({q})", {"x1": str(p), "x2": str(q)}
    programs: list[tuple[str, tuple[int, int], str, Point | None]] = [
        # These two are weakly infeasible, the second only after two steps of facial reduction.
        (f"0, {g}, 0; {g}, {u}, 0; 0, 0, {v}", (0, 1), INFEASIBLE, None),
        (f"{v}, {g}, {u}; {g}, {u}, 0; {u}, 0, 0", (0, rng.randint(0, 1)), INFEASIBLE, None),
        # The face is a segment.
        (f"0, {u}, 0; {u}, {v}, 0; 0, 0, {g} - ({v})", (g, 1), str(g * p + q), best),
        # The dual's optimum is lower by g.
        (f"0, {u}, 0; {u}, {v}, 0; 0, 0, {u} + {g}", (1, 0), str(p), best),
        # The singularity degree is 2.
        (f"{g}, {v}, {u}; {v}, {u}, 0; {u}, 0, 0", (0, 1), str(q), best),
        # The infimum is not attained.
        (f"{u}, {g}, 0; {g}, {v}, 0; 0, 0, 0", (1, 0), str(p), None),
        # The first has an improving ray, and the second only a parabola.
        (f"0, {u}, 0; {u}, {v}, 0; 0, 0, {g}", (1, -1), UNBOUNDED, None),
        (f"{g}, {u}, 0; {u}, {v}, 0; 0, 0, 0", (1, 0), UNBOUNDED, None),
    ]
    matrix, costs, truth, witness = rng.choice(programs)
    constraint, sdpa = congruent(rng, [row.split(",") for row in matrix.split(";")], costs)
    objective = f"minimize ({costs[0]})*x1 + ({costs[1]})*x2"
    return Case(["variables x1 x2"], objective, [constraint], truth, witness, flags=["--details"], sdpa=sdpa)

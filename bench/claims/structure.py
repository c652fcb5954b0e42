"""Families with symmetries, and with complex variables."""

from dataclasses import replace
from itertools import combinations
from random import Random

from bench.claims import draws
from bench.claims.case import INFEASIBLE, UNBOUNDED, Case
from bench.claims.draws import show


def symmetries(rng: Random) -> Case:
    names = [f"x{i}" for i in range(1, rng.randint(2, 4) + 1)]
    n, listed, total = len(names), " ".join(names), " + ".join(names)
    declarations = [f"variables {listed}", rng.choice([f"symmetry {listed}", f"symmetry ({listed})", ""])]
    r, s, c = show(draws.width(rng) / 2), draws.scale(rng), draws.offset(rng)
    wells = " + ".join(f"(({x}/{r})^2 - 1)^2" for x in names)
    equal = dict.fromkeys(names, r)
    alternating = {x: f"{show((-1) ** i)}*{r}" for i, x in enumerate(names)}
    match rng.randrange(7):
        case 0:
            springs = " + ".join(f"({x} - {y})^2" for x, y in combinations(names, 2))
            function = f"{c} + {wells} + {s}*({springs})"
            return draws.polynomial_problem(rng, declarations, function, [], c, equal, True)
        case 1:
            # No minimizer is symmetric.
            function = f"{c} + {wells} + {s}*(({total})/{r} - {n % 2})^2"
            return draws.polynomial_problem(rng, declarations, function, [], c, alternating, True)
        case 2:
            # By Hölder's inequality, the sum is greatest where all coordinates are equal.
            power = rng.choice([2, 2, 4])
            ball = " + ".join(f"{x}^{power}" for x in names) + f" {rng.choice(['<=', '='])} {n}*{r}^{power}"
            return draws.polynomial_problem(rng, declarations, f"-({total})", [ball], f"-{n}*{r}", equal)
        case 3:
            # A cut misses one edge of an odd cycle, and none of an even one.
            cycle = " + ".join(f"{x}*{names[i - 1]}" for i, x in enumerate(names))
            declarations = [f"variables {listed}", f"symmetry ({listed})"]
            signs, minimum = [f"{x}^2 = {r}^2" for x in names], f"({2 * (n % 2) - n})*{r}^2"
            return draws.polynomial_problem(rng, declarations, cycle, signs, minimum, alternating)
        case 4:
            # A small term breaks the sign symmetry, and leaves one of the two minimizers.
            function = f"{c} + ((x/{r})^{2 * draws.half_degree(rng) // 4 * 2 + 2} - 1)^2"
            function += f" + {show(draws.margin(rng))}*(x + {r})^2"
            return draws.either_form(rng, function, None, c, f"-{r}", True)
        case 5:
            # The constraint is symmetric under a change of sign of x and b, and says a <= -b^2/4.
            slope = rng.choice(["0", show(draws.margin(rng)), r])
            best, probes = {"a": f"-{slope}^2", "b": f"2*{slope}"}, [{"x": f"-{slope}"}, {"x": "1"}]
            declarations, objective = ["variables x", "unknowns a b"], f"maximize a + {slope}*b"
            return Case(declarations, objective, ["x^2 + b*x - a is sos"], f"{slope}^2", best, probes)
        case _:
            # The function is even, but the domain holds only one of its minimizers.
            domain = f"-{r}*{show(1 - draws.margin(rng))} <= x <= 2*{r}"
            return draws.either_form(rng, f"{c} + {s}*((x/{r})^2 - 1)^2", domain, c, r, True)


def complex_variables(rng: Random) -> Case:
    r, s, c = show(draws.width(rng) / 2), draws.scale(rng), draws.offset(rng)
    cosine, sine, angle = draws.direction(rng)
    phase = f"({cosine} + {sine}*im)"
    declarations, constraints = ["complex z"], []
    witness: dict[str, str] | None = None
    match rng.randrange(7):
        case 0:
            k = (draws.half_degree(rng) + 1) // 2
            function, minimum = f"{c} - {s}*real(conj({phase})*(z/{r})^{k})", f"{c} - {s}"
            constraints = [f"abs2(z) {rng.choice(['<=', '='])} {r}^2"]
            witness = {"z": f"{r}*(cos({angle}/{k}) + im*sin({angle}/{k}))"}
        case 1:
            function, minimum = f"abs2(z - {s}*{phase})", f"({s} - {r})^2"
            constraints, witness = [f"abs2(z) = {r}^2"], {"z": f"{r}*{phase}"}
        case 2:
            function, minimum = f"{c} + {s}*abs2((z/{r})^2 - {phase}^2)", c
            witness = {"z": f"{r}*{phase}"}
        case 3:
            # A common phase does not matter, and the minimum is an eigenvalue.
            declarations, constraints = ["complex z w"], [f"abs2(z) + abs2(w) = 2*{r}^2"]
            function, minimum = f"{s}*real({phase}*conj(z)*w)", f"-{s}*{r}^2"
            witness = {"z": f"{r}*{phase}", "w": f"-{r}"}
        case 4:
            gap = draws.sign(rng) * draws.margin(rng)
            function = f"{c} + real({phase}*z^2) + {show(1 + gap)}*abs2(z)"
            minimum, witness = (c, {"z": "0"}) if gap > 0 else (UNBOUNDED, None)
        case _:
            # The matrix inequality says s t >= |z|^2, so a small t makes s large.
            small = show(draws.power_of_ten(rng, -8, 0))
            declarations, function, minimum = ["complex z", "variables s t"], "s", f"{r}^2/{small}"
            constraints = ["[s, z; conj(z), t] >= 0", f"z = {r}*{phase}", f"t <= {small}"]
            witness = {"z": f"{r}*{phase}", "s": minimum, "t": small}
            if rng.random() < 0.25:
                constraints.append(f"s <= {minimum}*{show(draws.share(rng))}")
                minimum, witness = INFEASIBLE, None
    case = draws.polynomial_problem(rng, declarations, function, constraints, minimum, witness)
    return replace(case, flags=rng.choice([[], [], [], ["--complex", "real"]]))

"""The list of families, and the names of their cases."""

from collections.abc import Callable, Sequence
from random import Random

from bench.claims import constants, faces, margins, nonlinear, sines, structure, univariate
from bench.claims.arithmetic import scalar
from bench.claims.case import INFEASIBLE, UNBOUNDED, Case

FAMILIES: dict[str, Callable[[Random], Case]] = {
    family.__name__: family
    for family in [
        sines.angles,
        sines.enclosed_objectives,
        sines.enclosed_constraints,
        sines.enclosed_sos,
        univariate.intervals,
        univariate.half_lines,
        univariate.quotients,
        constants.constants,
        nonlinear.quadratics,
        nonlinear.logdet,
        nonlinear.bisection,
        structure.symmetries,
        structure.complex_variables,
        faces.sos_faces,
        faces.sdp_faces,
        margins.sos_margins,
        margins.polynomial_margins,
    ]
}


def sample(count: int, seed: int = 0, families: Sequence[str] = tuple(FAMILIES)) -> list[str]:
    """Names of the form family-seed-index, spread evenly over the families."""
    return [f"{families[i % len(families)]}-{seed}-{i // len(families)}" for i in range(count)]


def family_of(name: str) -> str:
    return name.partition("-")[0]


def generate(name: str) -> Case:
    return FAMILIES[family_of(name)](Random(name))


def annotated(name: str, *remarks: str) -> str:
    """The case's file, with the truth in a header comment."""
    case = generate(name)
    if case.truth in (INFEASIBLE, UNBOUNDED):
        header = [name, f"expect: {case.truth}"]
    else:
        header = [name, f"optimum: {float(scalar(case.truth).real)}", f"closed form: {case.truth}"]
    if case.flags:
        header.append(f"flags: {' '.join(case.flags)}")
    mark = "*" if case.sdpa else "#"
    return "".join(f"{mark} {' '.join(line.split())}\n" for line in [*header, *remarks]) + case.text

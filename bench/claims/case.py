"""A problem in the user's own statement, with an answer that is known without a solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

# The values of variables or unknowns, as .pop expressions.
Point = Mapping[str, str]

INFEASIBLE = "infeasible"
UNBOUNDED = "unbounded"


@dataclass(frozen=True)
class Case:
    declarations: Sequence[str]
    # A whole line, such as "minimize x". A feasibility problem has none, and its optimum is 0.
    objective: str
    constraints: Sequence[str]
    # INFEASIBLE, UNBOUNDED, or the optimum in closed form.
    truth: str
    # A feasible point that attains the optimum, by which the tests check the generator.
    witness: Point | None = None
    # The points at which `is sos` constraints are rechecked. They include those where one is tight.
    probes: Sequence[Point] = field(default_factory=list)
    # Whether the objective less its minimum is known to have a certificate at the lowest order.
    has_certificate: bool = False
    flags: Sequence[str] = ()
    # The same problem in SDPA's format, if that is what the solver gets. Its variables are x1, x2, ...
    sdpa: str | None = None

    @property
    def suffix(self) -> str:
        return ".dat-s" if self.sdpa else ".pop"

    @property
    def maximizes(self) -> bool:
        return self.objective.startswith("maximize")

    @property
    def text(self) -> str:
        if self.sdpa:
            return self.sdpa
        constraints = ["subject to", *(f"  {line}" for line in self.constraints)] if self.constraints else []
        return "".join(f"{line}\n" for line in [*self.declarations, self.objective, *constraints] if line)

"""Compares what a result claims with the truth."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from typing import Any

from bench.claims import recheck
from bench.claims.arithmetic import scalar
from bench.claims.case import INFEASIBLE, UNBOUNDED, Case, Point

Result = Mapping[str, Any]

# Values and coordinates may be off by this share of the larger of their size and 1.
TOLERANCE = Decimal("1e-5")
# A verified bound holds for all feasible points, so only rounding may put it on the wrong side.
VERIFIED_BOUND_TOLERANCE = Decimal("1e-10")


class Grade(Enum):
    RIGHT = "right"
    NO_ANSWER = "no answer"
    FALSE = "false"
    CRASH = "crash"


@dataclass(frozen=True)
class Verdict:
    grade: Grade
    verified: bool
    reason: str


def excess(case: Case, value: float | Decimal) -> Decimal:
    """How much worse than the optimum the value is, relative to the larger of that and 1."""
    optimum = scalar(case.truth).real
    difference = (Decimal(value) - optimum) / max(Decimal(1), abs(optimum))
    return -difference if case.maximizes else difference


def written(point: Mapping[str, Any]) -> Point:
    return {name: f"({x[0]}) + ({x[1]})*im" if isinstance(x, list) else str(x) for name, x in point.items()}


def returned_points(result: Result) -> list[Point]:
    if result.get("unknowns") is not None:
        return [written({**result["unknowns"], **(result.get("unknown_digits") or {})})]
    if result.get("x"):
        return [written({f"x{i}": x for i, x in enumerate(result["x"], 1)})]
    points = [result.get("best_point"), *(result.get("minimizers") or [])]
    return [written(point) for point in points if point]


def false_status(case: Case, result: Result) -> str | None:
    status = result["status"]
    claimed = status in ("optimal", INFEASIBLE, UNBOUNDED)
    if claimed and status != (case.truth if case.truth in (INFEASIBLE, UNBOUNDED) else "optimal"):
        truth = case.truth if case.truth in (INFEASIBLE, UNBOUNDED) else "feasible and bounded"
        return f"{status}, but it is {truth}"
    if status == "no_certificate" and case.has_certificate:
        return "no_certificate, but there is one"
    if result.get("feasible") and case.truth == INFEASIBLE:
        return "feasible, but it is infeasible"
    return None


def false_value(case: Case, result: Result) -> str | None:
    if case.truth == INFEASIBLE:
        return None
    if (bound := result.get("bound")) is not None:
        if case.truth == UNBOUNDED:
            return f"a bound, but it is unbounded: {bound}"
        if excess(case, bound) > (VERIFIED_BOUND_TOLERANCE if result.get("verified") else TOLERANCE):
            return f"a bound on the wrong side: {bound}"
    if result["status"] == "optimal":
        value = result.get("objective", bound)
        if value is None or abs(excess(case, value)) > TOLERANCE:
            return f"optimal at a wrong value: {value}"
    return None


def false_point(case: Case, result: Result) -> str | None:
    optimal = result["status"] == "optimal"
    if not optimal and not result.get("feasible"):
        return None
    points = returned_points(result)
    if optimal and not points:
        return "optimal without a point"
    for point in points:
        if line := recheck.violation(case, point, TOLERANCE):
            return f"a point that violates a constraint: {point} in {line}"
        if optimal:
            value, rounding = recheck.objective_at(case, point)
            if abs(excess(case, value)) > TOLERANCE + rounding / max(Decimal(1), abs(value)):
                return f"a point that is not optimal: {point} has the objective {value:.12g}"
    return None


def grade(case: Case, result: Result) -> Verdict:
    """A bound that is valid but not tight counts as no answer."""
    status, verified = result["status"], bool(result.get("verified"))
    if fault := false_status(case, result) or false_value(case, result) or false_point(case, result):
        return Verdict(Grade.FALSE, verified, fault)
    tight = status == "bound" and case.truth != INFEASIBLE and result.get("bound") is not None
    tight = tight and abs(excess(case, result["bound"])) <= TOLERANCE
    if tight or status in ("optimal", INFEASIBLE, UNBOUNDED):
        return Verdict(Grade.RIGHT, verified, status)
    return Verdict(Grade.NO_ANSWER, verified, f"{status}: {result.get('reason', 'no reason was given')}")

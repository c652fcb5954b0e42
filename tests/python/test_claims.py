"""A quick sample of the survey of false claims, and tests of its generators and its grader."""

import math
import sys
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from bench.claims import families, recheck, survey
from bench.claims.arithmetic import scalar
from bench.claims.case import INFEASIBLE, UNBOUNDED, Case
from bench.claims.grading import Grade, Verdict, grade

MINIMUM = Case(["variables x"], "minimize x^2", ["x >= 2"], "4", has_certificate=True)
MAXIMUM = Case(["variables x"], "maximize -x^2", ["x >= 2"], "-4")
EMPTY = Case(["variables x"], "minimize x", ["x^2 <= -1"], INFEASIBLE)
ENDLESS = Case(["variables x"], "minimize x", ["x <= 0"], UNBOUNDED)
FAINT = Case(["variables x"], "", ["1e-20*(sin(x) - 1/2) >= 0"], "0")
HERMITIAN = Case(["complex z"], "", ["[1, z; conj(z), 1] >= 0"], "0")
EQUATION = Case(["complex z"], "", ["z = 1 + im"], "0")
PROGRAM = Case(
    ["variables x", "unknowns a", "polynomial v degree 2"],
    "maximize a",
    ["v - a is sos on 0 <= x <= 1", "x + 1 - v is sos on 0 <= x <= 1"],
    "1",
    probes=[{"x": "-1"}, {"x": "0"}, {"x": "1"}],
)
CONIC = Case(["variables x1 x2"], "minimize x1", ["[x1, 0; 0, x2] >= 0"], "0")


def optimal(bound, **point):
    return {"status": "optimal", "bound": bound, "best_point": point}


def solved(a, v):
    return {"status": "optimal", "objective": a, "unknowns": {"a": a, "v": v}}


def test_quick_sample_has_no_false_claim():
    """The limit is about 100 times what a case takes on average, and reaching it only counts as no answer."""
    outcomes = list(survey.run(families.sample(306), time_limit=5))
    faults = [o for o in outcomes if o.verdict.grade in (Grade.FALSE, Grade.CRASH)]
    assert not faults, "\n".join(f"{o.name}: {survey.describe(o.verdict)}" for o in faults)
    assert survey.count(outcomes, Grade.RIGHT) >= 0.75 * len(outcomes), survey.table(outcomes)


@pytest.mark.parametrize("family", families.FAMILIES)
def test_witnesses_are_feasible_and_attain_the_optimum(family):
    for name in families.sample(60, families=[family]):
        case = families.generate(name)
        assert case == families.generate(name)
        if case.witness is not None:
            assert recheck.violation(case, case.witness, Decimal(0)) is None, name
            assert abs(recheck.objective_at(case, case.witness)[0] - scalar(case.truth).real) < 1e-40, name


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-2^2 + 1/4 + 1e-1", -3.65),
        ("sin(100) + cos(1/3)", math.sin(100) + math.cos(1 / 3)),
        ("asin(9/10) + acos(-1/2) - pi", math.asin(0.9) - math.pi / 3),
        ("cheb(100, 3/10)", math.cos(100 * math.acos(0.3))),
        ("abs2((1 + 2*im)/(3 - im))", 0.5),
        ("logdet([2, im; -im, 3])", math.log(5)),
    ],
)
def test_arithmetic(expression, value):
    assert float(scalar(expression).real) == pytest.approx(value, abs=1e-12)


@pytest.mark.parametrize(
    ("case", "result", "reason"),
    [
        (EMPTY, optimal(0, x=0), "optimal, but it is infeasible"),
        (ENDLESS, optimal(0, x=0), "optimal, but it is unbounded"),
        (MINIMUM, optimal(3.9999, x=2), "wrong value"),
        (PROGRAM, solved(0.9999, "1"), "wrong value"),
        (MINIMUM, optimal(4, x=-2), "violates"),
        (MINIMUM, optimal(4, x=3), "not optimal"),
        (MINIMUM, optimal(4), "without a point"),
        (MINIMUM, {**optimal(4, x=2), "minimizers": [{"x": 2}, {"x": -2}]}, "violates"),
        (FAINT, optimal(0, x=0.5), "violates"),
        (HERMITIAN, optimal(0, z=[0.8, 0.8]), "violates"),
        (EQUATION, optimal(0, z=[1, -1]), "violates"),
        (PROGRAM, solved(1, "1 + 2*x"), "violates"),
        (CONIC, {"status": "optimal", "objective": 0, "x": [0, -1]}, "violates"),
        (MINIMUM, {"status": "bound", "bound": 4.001}, "wrong side"),
        (MAXIMUM, {"status": "bound", "bound": -4.001}, "wrong side"),
        (MINIMUM, {"status": "bound", "bound": 4 + 1e-8, "verified": True}, "wrong side"),
        (MINIMUM, {"status": "limit", "bound": 5}, "wrong side"),
        (ENDLESS, {"status": "inaccurate", "bound": -1e9}, "a bound, but it is unbounded"),
        (MINIMUM, {"status": "infeasible"}, "infeasible, but"),
        (ENDLESS, {"status": "infeasible"}, "infeasible, but"),
        (MINIMUM, {"status": "unbounded"}, "unbounded, but"),
        (EMPTY, {"status": "unbounded"}, "unbounded, but"),
        (MINIMUM, {"status": "no_certificate"}, "there is one"),
        (EMPTY, {"status": "limit", "feasible": True}, "feasible, but"),
        (MINIMUM, {"status": "limit", "feasible": True, "best_point": {"x": 1}}, "violates"),
    ],
)
def test_false_claims_are_flagged(case, result, reason):
    verdict = grade(case, result)
    assert verdict.grade is Grade.FALSE
    assert reason in verdict.reason
    assert verdict.verified == result.get("verified", False)


@pytest.mark.parametrize(
    ("case", "result", "expected"),
    [
        (MINIMUM, optimal(4 - 1e-7, x=2 - 1e-9), Grade.RIGHT),
        (MAXIMUM, {"status": "bound", "bound": -4 + 1e-7, "verified": True}, Grade.RIGHT),
        (HERMITIAN, optimal(0, z=[0.6, 0.8]), Grade.RIGHT),
        (PROGRAM, solved(1, "1 + 0.5*x"), Grade.RIGHT),
        (EMPTY, {"status": "infeasible"}, Grade.RIGHT),
        (ENDLESS, {"status": "unbounded"}, Grade.RIGHT),
        (MINIMUM, {"status": "bound", "bound": 3}, Grade.NO_ANSWER),
        (EMPTY, {"status": "bound", "bound": 3}, Grade.NO_ANSWER),
        (replace(MINIMUM, has_certificate=False), {"status": "no_certificate"}, Grade.NO_ANSWER),
        (MINIMUM, {"status": "limit", "feasible": True, "best_point": {"x": 3}}, Grade.NO_ANSWER),
        (PROGRAM, {**solved(7, "0"), "status": "inaccurate"}, Grade.NO_ANSWER),
    ],
)
def test_true_claims_are_not_flagged(case, result, expected):
    assert grade(case, result).grade is expected


@pytest.mark.parametrize(
    ("exit_status", "expected"), [(2, Grade.NO_ANSWER), (1, Grade.CRASH), (-11, Grade.CRASH)]
)
def test_a_run_without_a_result_is_a_refusal_or_a_crash(exit_status, expected):
    assert survey.verdict_of(MINIMUM, exit_status, "", "lissos: a message").grade is expected


def test_thresholds_of_the_survey():
    def outcomes(grade, verified, count=1):
        return [survey.Outcome("angles-0-0", Verdict(grade, verified, ""), 0)] * count

    right = outcomes(Grade.RIGHT, False, 1000)
    assert survey.passes(outcomes(Grade.RIGHT, True))
    assert survey.passes(right + outcomes(Grade.FALSE, False))
    assert not survey.passes(right[1:] + outcomes(Grade.RIGHT, True) + outcomes(Grade.FALSE, False))
    assert not survey.passes(right + outcomes(Grade.FALSE, True))
    assert not survey.passes(right + outcomes(Grade.CRASH, False))

"""Solves generated problems whose answers are known, and counts the false claims."""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bench import harness
from bench.claims import families, grading
from bench.claims.case import Case
from bench.claims.grading import Grade, Verdict

BAD_INPUT = 2
# A solve that outlasts its time limit by this many seconds hangs, which counts as a crash.
GRACE = 60
# Fewer than one in this many of the unverified claims may be false.
UNVERIFIED_PER_FALSE = 1000
COLUMNS = ["family", "cases", "right", "no answer", "false verified", "false unverified", "crashes", "CPU s"]


@dataclass(frozen=True)
class Outcome:
    name: str
    verdict: Verdict
    seconds: float


def verdict_of(case: Case, exit_status: int, output: str, errors: str) -> Verdict:
    """A run ends with a result, or with a refusal of its input. Anything else is a crash."""
    if exit_status == BAD_INPUT and errors.strip():
        return Verdict(Grade.NO_ANSWER, False, f"refused: {errors.strip()}")
    if exit_status in (0, 1) and output.startswith("{"):
        return grading.grade(case, json.loads(output))
    return Verdict(Grade.CRASH, False, f"exit status {exit_status}: {errors.strip()}")


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def solve(name: str, folder: Path, time_limit: float) -> Outcome:
    case = families.generate(name)
    path = folder / f"{name}{case.suffix}"
    path.write_text(case.text)
    options = ["--json", "--quiet", "--threads", "1", "--time-limit", str(time_limit), *case.flags]
    start = children_seconds()
    try:
        process = subprocess.run(
            [str(harness.LISSOS), "solve", str(path), *options],
            capture_output=True,
            text=True,
            timeout=time_limit + GRACE,
            env={**os.environ, "LISSOS_CACHE": str(folder / "cache"), "OPENBLAS_NUM_THREADS": "1"},
        )
        verdict = verdict_of(case, process.returncode, process.stdout, process.stderr)
    except subprocess.TimeoutExpired:
        verdict = Verdict(Grade.CRASH, False, "it did not stop at its time limit")
    except Exception as error:
        error.add_note(f"in the case {name}")
        raise
    path.unlink()
    return Outcome(name, verdict, children_seconds() - start)


def run(names: Sequence[str], time_limit: float, jobs: int = 1) -> Iterator[Outcome]:
    with tempfile.TemporaryDirectory() as folder:
        task = partial(solve, folder=Path(folder), time_limit=time_limit)
        if jobs == 1:
            yield from map(task, names)
        else:
            with ProcessPoolExecutor(jobs) as pool:
                yield from pool.map(task, names)


def count(outcomes: Sequence[Outcome], grade: Grade, verified: bool | None = None) -> int:
    return sum(o.verdict.grade is grade and verified in (None, o.verdict.verified) for o in outcomes)


def unverified_claims(outcomes: Sequence[Outcome]) -> int:
    return count(outcomes, Grade.RIGHT, False) + count(outcomes, Grade.FALSE, False)


def passes(outcomes: Sequence[Outcome]) -> bool:
    if count(outcomes, Grade.FALSE, True) or count(outcomes, Grade.CRASH):
        return False
    false = count(outcomes, Grade.FALSE, False)
    return false == 0 or false * UNVERIFIED_PER_FALSE < unverified_claims(outcomes)


def table(outcomes: Sequence[Outcome]) -> str:
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault(families.family_of(outcome.name), []).append(outcome)
    rows = [
        [
            family,
            len(group),
            count(group, Grade.RIGHT),
            count(group, Grade.NO_ANSWER),
            count(group, Grade.FALSE, True),
            count(group, Grade.FALSE, False),
            count(group, Grade.CRASH),
            f"{sum(outcome.seconds for outcome in group):.1f}",
        ]
        for family, group in {**groups, "all": list(outcomes)}.items()
    ]
    return harness.table(COLUMNS, rows)


def describe(verdict: Verdict) -> str:
    verified = ", verified" if verdict.verified and verdict.grade is Grade.FALSE else ""
    return f"{verdict.grade.value}{verified}: {verdict.reason}"


def keep(outcome: Outcome, folder: Path) -> None:
    """Writes the case into a subfolder for its grade."""
    suffix = families.generate(outcome.name).suffix
    path = folder / outcome.verdict.grade.name.lower() / f"{outcome.name}{suffix}"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(families.annotated(outcome.name, describe(outcome.verdict)))


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--cases", type=int, default=20000, help="spread evenly over the families (default 20000)")
    add("--seed", type=int, default=0, help="another seed gives other cases (default 0)")
    add("--family", action="append", choices=families.FAMILIES, help="only this one; may be repeated")
    add("--jobs", type=int, default=1, help="solves at a time, each on one thread (default 1)")
    add("--time-limit", type=float, default=2, help="seconds for each case (default 2)")
    add("--keep", type=Path, metavar="DIR", help="write the false, crashed and unanswered cases there")
    add("--show", metavar="NAME", help="print one case, such as angles-0-17, and solve nothing")
    options = parser.parse_args()
    if min(options.cases, options.jobs, options.time_limit) <= 0:
        parser.error("--cases, --jobs and --time-limit must be positive")
    if options.show and families.family_of(options.show) not in families.FAMILIES:
        parser.error(f"{options.show} is not of the form family-seed-index")
    if not options.show and not harness.LISSOS.is_file():
        parser.error(f"there is no {harness.LISSOS}; build it, or set LISSOS_BUILD")
    return options


def main() -> int:
    options = arguments()
    if options.show:
        print(families.annotated(options.show), end="")
        return 0
    names = families.sample(
        options.cases, options.seed, list(dict.fromkeys(options.family or families.FAMILIES))
    )
    outcomes = []
    for outcome in run(names, options.time_limit, options.jobs):
        outcomes.append(outcome)
        if outcome.verdict.grade in (Grade.FALSE, Grade.CRASH):
            print(f"{outcome.name}: {describe(outcome.verdict)}", file=sys.stderr, flush=True)
        if options.keep and outcome.verdict.grade is not Grade.RIGHT:
            keep(outcome, options.keep)
    print(table(outcomes))
    print(
        f"\n{count(outcomes, Grade.FALSE, False)} of {unverified_claims(outcomes)} unverified claims are false."
    )
    return 0 if passes(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())

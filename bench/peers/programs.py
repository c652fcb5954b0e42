"""Scores SOS programs against the answers in their headers."""

import argparse
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bench import harness

CLAIMS = ("optimal", "infeasible", "unbounded")
# Programs that take longer than this many seconds get a row of their own.
SLOW = 10


@dataclass
class Outcome:
    name: str
    verdict: str
    verified: bool
    status: str
    precision: str
    seconds: float


def score(path: Path, cache: Path, limit: float) -> Outcome:
    header = dict(re.findall(r"^# (\w+): (.*)$", path.read_text(), re.MULTILINE))
    process, result = harness.solve(path, cache, "--threads", "1", "--time-limit", str(limit))
    right = result["status"] == header.get("expect", "optimal")
    if right and "objective" in header:
        right = abs(result["objective"] - float(header["objective"])) <= float(header["tolerance"])
    verdict = "right" if right else "wrong" if result["status"] in CLAIMS else "no answer"
    return Outcome(
        path.stem, verdict, result["verified"], result["status"], result["precision"], process.seconds
    )


def report(outcomes: list[Outcome]) -> str:
    right = [outcome for outcome in outcomes if outcome.verdict == "right"]
    wrong = sum(outcome.verdict == "wrong" for outcome in outcomes)
    summary = (
        f"Of {len(outcomes)} programs, {len(right)} get their answer, {sum(o.verified for o in right)} of them "
        f"verified, and {wrong} get a wrong one. These take over {SLOW} s or get none:"
    )
    rows = [
        (o.name, o.status, "yes" if o.verified else "no", o.precision, harness.digits(o.seconds, 2))
        for o in outcomes
        if o.verdict != "right" or o.seconds > SLOW
    ]
    return summary + "\n\n" + harness.table(("program", "status", "verified", "precision", "seconds"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of .pop files with '# objective:' or '# expect:' headers")
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    outcomes = []
    with tempfile.TemporaryDirectory() as cache:
        for path in sorted(arguments.folder.glob("*.pop")):
            outcomes.append(score(path, Path(cache), arguments.time_limit))
            print(outcomes[-1], flush=True)
    harness.write_section("benchmarks.md", "programs", report(outcomes))


if __name__ == "__main__":
    main()

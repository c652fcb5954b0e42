"""Compares a build with the record of answers, or writes that record."""

import argparse
import csv
import json
import math
import os
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from bench import harness

RECORD = Path(__file__).with_name("record.tsv")
SUFFIXES = (".pop", ".json", ".dat-s", ".cbf")
ANSWERS = ("optimal", "bound", "infeasible", "unbounded", "no_certificate")
# A problem is recorded if it ends by itself within these limits, on one thread.
SECONDS = 60
GIBIBYTES = 8
# Two values agree within this share of the larger of their size and 1, unless a header gives a tolerance.
AGREEMENT = 1e-5


@dataclass
class Row:
    problem: str
    status: str
    verified: bool
    value: float
    iterations: int
    seconds: float

    def __str__(self) -> str:
        return f"{self.status}{', verified' * self.verified}, {self.value:.9g}, {self.seconds:.2f} s"


def problems(folders: Iterable[Path]) -> dict[str, Path]:
    """By their paths from the folder's own name on."""
    return {
        str(path.relative_to(folder.parent)): path
        for folder in map(Path.resolve, folders)
        for path in sorted(folder.rglob("*"))
        if path.suffix in SUFFIXES
    }


def solved(name: str, path: Path, cache: str, seconds: float) -> Row:
    """The seconds are the processor's, so that solves can run side by side."""
    limits = ["--threads", "1", "--time-limit", str(seconds), "--memory-limit", str(GIBIBYTES)]
    with tempfile.TemporaryFile("w+") as output:
        child = subprocess.Popen(
            ["timeout", "--signal=KILL", str(seconds + 10), harness.LISSOS, "solve", path, "--json", *limits],
            stdout=output,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "LISSOS_CACHE": cache},
        )
        _, child.returncode, usage = os.wait4(child.pid, 0)
        output.seek(0)
        result = json.loads(output.read() or '{"status": "error"}')
    value = result.get("bound", result.get("objective"))
    return Row(
        name,
        result["status"],
        result.get("verified", False),
        math.nan if value is None else value,
        result.get("iterations", 0),
        round(usage.ru_utime + usage.ru_stime, 3),
    )


def is_wrong(row: Row, path: Path) -> bool:
    """Whether the row claims what the file's header contradicts."""
    text = path.read_text(errors="replace")
    header = dict(re.findall(r"^# (\w+): (.*)$", text, re.MULTILINE))
    # An SDPA file has its header in one comment.
    header.update(re.findall(r'^["*].*\b(expect): (\w+)', text, re.MULTILINE))
    known = next((key for key in ("objective", "minimum", "maximum") if key in header), None)
    expected = header.get("expect", "optimal" if known else None)
    if row.status in ("infeasible", "unbounded"):
        return expected not in (None, row.status)
    if row.status not in ("optimal", "bound"):
        return False
    if expected in ("infeasible", "unbounded"):
        return row.status == "optimal" or expected == "unbounded"
    if known is None:
        return False
    truth = float(header[known].split()[0])
    excess = (row.value - truth) * (-1 if known == "maximum" else 1)
    tolerance = float(header.get("tolerance", AGREEMENT * max(1, abs(truth))))
    return not (abs(excess) if row.status == "optimal" else excess) <= tolerance


def losses(old: Row, new: Row, path: Path) -> Iterator[str]:
    # A header may state what was meant, or what another option gives, so only a new contradiction counts.
    if is_wrong(old, path):
        return
    if is_wrong(new, path):
        yield "wrong"
    if old.status not in ANSWERS:
        return
    if new.status != old.status and not (old.status in ("bound", "no_certificate") and new.status in ANSWERS):
        yield "answer lost"
    elif old.status == "optimal" and abs(new.value - old.value) > AGREEMENT * max(1, abs(old.value)):
        yield "value changed"


def read_record(path: Path) -> list[Row]:
    with path.open(newline="") as file:
        rows = list(csv.reader(file, delimiter="\t"))[1:]
    return [Row(r[0], r[1], r[2] == "True", float(r[3]), int(r[4]), float(r[5])) for r in rows]


def write_record(path: Path, rows: Iterable[Row]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(field.name for field in fields(Row))
        writer.writerows(map(astuple, rows))


def compare(old: list[Row], new: list[Row], paths: dict[str, Path]) -> bool:
    """Prints what differs. True if nothing was lost."""
    faults = 0
    for before, after in zip(old, new, strict=True):
        found = list(losses(before, after, paths[before.problem]))
        faults += bool(found)
        slower = after.seconds > 1.3 * before.seconds + 0.1
        if found or slower or (before.status, before.verified) != (after.status, after.verified):
            print(f"{before.problem}: {before} -> {after}  {', '.join(found).upper()}")
    ratios = [math.log(max(b.seconds, 0.01) / max(a.seconds, 0.01)) for a, b in zip(old, new, strict=True)]
    print(
        f"{len(old)} problems, {faults} with a loss; {sum(row.seconds for row in new):.1f} s against "
        f"{sum(row.seconds for row in old):.1f} s, and {math.exp(sum(ratios) / len(ratios)):.3f} times the "
        "time in the geometric mean"
    )
    return faults == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*", help="of further problems, beside tests/data")
    parser.add_argument("--record", type=Path, default=RECORD, help="the record's file")
    parser.add_argument("--write", action="store_true", help="write the record, from all problems")
    parser.add_argument("--only", default="", help="compare only the problems whose names match this")
    parser.add_argument("--under", type=float, default=SECONDS, help="and that took fewer seconds")
    parser.add_argument("--jobs", type=int, default=1, help="solves to run side by side")
    arguments = parser.parse_args()
    paths = problems([harness.ROOT / "tests" / "data", *arguments.folders])
    old = [
        row
        for row in ([] if arguments.write else read_record(arguments.record))
        if row.problem in paths and re.search(arguments.only, row.problem) and row.seconds < arguments.under
    ]
    names = list(paths) if arguments.write else [row.problem for row in old]
    if not names:
        raise SystemExit("no problem of the record is in these folders")
    # A comparison has twice the time, so that a busy machine does not look like a lost answer.
    seconds = SECONDS * (1 if arguments.write else 2)
    with tempfile.TemporaryDirectory() as cache, ThreadPoolExecutor(arguments.jobs) as pool:
        new = list(pool.map(lambda name: solved(name, paths[name], cache, seconds), names))
    if arguments.write:
        ended = (row for row in new if row.status != "error" and row.seconds < SECONDS)
        write_record(
            arguments.record, (row for row in ended if row.status != "limit" or row.seconds < SECONDS / 2)
        )
    elif not compare(old, new, paths):
        raise SystemExit(1)


if __name__ == "__main__":
    main()

"""Says how many tests the given stages of tools/check did not run, and why."""

import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree import ElementTree


def reasons_in(report: Path) -> Iterator[str]:
    """One for each skipped test of a JUnit report. Catch2's tests print theirs, and pytest's have a message."""
    for case in ElementTree.parse(report).iter("testcase"):
        if (skipped := case.find("skipped")) is not None:
            printed = re.search(r"^skipped: (.*)", case.findtext("system-out", ""), re.MULTILINE)
            yield printed[1] if printed else skipped.get("message", "no reason was given")


def count_tagged(build: Path, tag: str) -> int:
    # Catch2's exit status is the number of tests that it has listed.
    listing = [str(build / "bin" / "lissos_tests"), "--list-test-names-only", tag]
    return len(subprocess.run(listing, capture_output=True, check=False).stdout.splitlines())


def skipped(build: Path, stages: Sequence[str]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for stage, report in (("tests", "ctest.xml"), ("python", "pytest.xml")):
        if stage in stages:
            counts.update(reasons_in(build / report))
    if "tests" in stages and "long" not in stages:
        counts["tagged [long], for 'tools/check long'"] = count_tagged(build, "[long]")
    return +counts


def main() -> None:
    stages = sys.argv[1:]
    counts = skipped(Path("build"), stages)
    print(f"== tests skipped: {counts.total()}")
    for reason, count in counts.most_common():
        print(f"{count:6}  {reason}")
    if "sanitize" in stages and "long" not in stages:
        slow = count_tagged(Path("build-sanitize"), "[slow]")
        print(f"== {slow} tests tagged [slow] run under the sanitizers only in 'tools/check long'")


if __name__ == "__main__":
    main()

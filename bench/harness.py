"""What the benchmarks share: running a process under caps, and writing results into the docs."""

import json
import os
import re
import resource
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("LISSOS_BUILD", ROOT / "build"))
LISSOS = BUILD / "bin" / "lissos"
MEMORY_CAP = 16 << 30


@dataclass
class Process:
    seconds: float
    mebibytes: float
    output: str
    timed_out: bool
    cpu_seconds: float = 0


def run(
    command: Sequence[str | Path],
    cap: float = 3600,
    folder: Path | None = None,
    environment: Mapping[str, str] | None = None,
) -> Process:
    """Times a whole process, and kills it after `cap` seconds."""
    with tempfile.NamedTemporaryFile("r") as usage, tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        # A child of this interpreter would inherit its peak memory; one of GNU time does not.
        child = subprocess.Popen(
            ["time", "-f", "%M", "-o", usage.name, *command],
            cwd=folder,
            stdout=output,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **(environment or {})},
            start_new_session=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
        )
        killer = threading.Timer(cap, os.killpg, (child.pid, 9))
        killer.start()
        _, status, resources = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        seconds = time.perf_counter() - start
        killer.cancel()
        output.seek(0)
        kibibytes = usage.read().split() or ["0"]
        # A killed child takes its times with it.
        cpu_seconds = cap if seconds >= cap else resources.ru_utime + resources.ru_stime
        return Process(seconds, int(kibibytes[-1]) / 1024, output.read(), seconds >= cap, cpu_seconds)


def solve(problem: Path, cache: Path, *options: str) -> tuple[Process, dict[str, Any]]:
    process = run([LISSOS, "solve", problem, "--json", *options], environment={"LISSOS_CACHE": str(cache)})
    return process, json.loads(process.output)


def google_benchmark(*options: str) -> dict[str, Any]:
    """The report of the oracle benchmark, with each row's time in seconds."""
    command = [str(BUILD / "bin" / "lissos_bench_oracles"), "--benchmark_format=json", *options]
    report: dict[str, Any] = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    for row in report["benchmarks"]:
        if row.get("error_occurred"):
            raise SystemExit(f"{row['name']}: {row['error_message']}")
        row["name"] = row["name"].removesuffix("/real_time")
        row["seconds"] = row["real_time"] * 1e-6
    return report


def numbers(pattern: str, text: str) -> list[float]:
    """The number after each match of the pattern."""
    return [float(match) for match in re.findall(pattern + r"\s*([-+]?[\d.]+(?:e[-+]\d+)?)", text)]


def machine() -> str:
    description = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", description)
    vectors = "AVX-512" if "avx512f" in description else "AVX2" if "avx2" in description else "no AVX2"
    return f"{model[1] if model else 'an unknown processor'} ({os.cpu_count()} cores, {vectors})"


def digits(value: float, count: int = 3) -> str:
    """Rounded to significant digits, without an exponent."""
    return f"{float(f'{value:.{count}g}'):,.12f}".rstrip("0").rstrip(".")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def write_section(page: str, name: str, text: str) -> None:
    """Replaces what stands between the page's comments `begin NAME` and `end NAME`."""
    path = ROOT / "docs" / page
    begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    before, rest = path.read_text().split(begin)
    path.write_text(f"{before}{begin}\n{text.strip()}\n{end}{rest.split(end)[1]}")
    print(f"{text}\n", flush=True)

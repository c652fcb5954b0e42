"""Scores SOS programs against the answers in their headers, and races CSDP, SDPA and Clarabel on their exports."""

import argparse
import json
import math
import re
import sys
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

from bench import harness

CLAIMS = ("optimal", "infeasible", "unbounded")
PEERS = ("CSDP", "SDPA", "Clarabel")
ONE_THREAD = {name: "1" for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS")}
# A peer's answer counts if both of its values are this near the header's, relatively.
AGREEMENT = 1e-5
# Shorter times are mostly the start of a process, and count as this.
SHORTEST = 0.05
# Runs below this many seconds are repeated, and the best counts.
REPEATED = 1
# Lissos loses on a program if it is slower by this factor.
LOSS = 1.5


@dataclass
class Time:
    seconds: float
    right: bool
    stopped: bool = False

    def cell(self) -> str:
        text = harness.digits(self.seconds, 2)
        return f"> {text}" if self.stopped else text if self.right else f"({text})"


@dataclass
class Outcome:
    name: str
    status: str
    verified: bool
    wrong: bool
    times: dict[str, Time]
    mebibytes: float = 0

    def peer_seconds(self) -> float | None:
        """The faster of CSDP and SDPA, of those that had the answer or were stopped."""
        counted = [self.times[peer] for peer in PEERS[:2] if peer in self.times]
        return min((max(t.seconds, SHORTEST) for t in counted if t.right or t.stopped), default=None)

    def speed(self) -> float | None:
        peer = self.peer_seconds()
        return None if peer is None else peer / max(self.times["Lissos"].seconds, SHORTEST)


def best_of(run: Callable[[], Time]) -> Time:
    first = run()
    return min([first, run(), run()], key=lambda t: t.seconds) if first.seconds < REPEATED else first


def run_peer(peer: str, export: Path, header: dict[str, str], cap: float) -> Time:
    commands: dict[str, list[str | Path]] = {
        "CSDP": ["csdp", export],
        "SDPA": ["sdpa", "-ds", export, "-o", "/dev/null", "-numThreads", "1"],
        "Clarabel": [sys.executable, "-B", "-m", "bench.peers.drivers", "clarabel", export, "1e-8"],
    }
    process = harness.run(commands[peer], cap, harness.ROOT, ONE_THREAD)
    seconds, values = (
        process.cpu_seconds,
        harness.numbers(r"(?:objective value:|objVal\w+\s*=)", process.output),
    )
    infeasible = bool(
        re.search(r"SDP is primal infeasible|phase.value\s*=\s*(pUNBD|pFEAS_dINF)", process.output)
    )
    if peer == "Clarabel" and process.output.endswith("}\n"):
        # The start of Python is not Clarabel's time.
        result = json.loads(process.output.splitlines()[-1])
        seconds, values, infeasible = result["seconds"], result["values"], math.isnan(result["values"][0])
    if header.get("expect") == "infeasible":
        return Time(seconds, infeasible, process.timed_out)
    with export.open() as file:
        sign = -1 if "is minus" in file.readline() else 1
    reference = sign * float(header.get("objective", 0))
    slack = max(AGREEMENT * max(1, abs(reference)), float(header.get("tolerance", 0)))
    return Time(seconds, bool(values) and all(abs(v - reference) <= slack for v in values), process.timed_out)


def score(path: Path, folder: Path, limit: float, peers: list[str], cap: float) -> Outcome:
    header = dict(re.findall(r"^# (\w+): (.*)$", path.read_text(), re.MULTILINE))
    outcome = Outcome(path.stem, "", False, False, {})

    def run_lissos() -> Time:
        process, result = harness.solve(path, folder, "--threads", "1", "--time-limit", str(limit))
        right = result["status"] == header.get("expect", "optimal")
        if right and "objective" in header:
            right = abs(result["objective"] - float(header["objective"])) <= float(header["tolerance"])
        outcome.status, outcome.verified = result["status"], result["verified"]
        outcome.mebibytes = process.mebibytes
        outcome.wrong = not right and result["status"] in CLAIMS
        return Time(process.cpu_seconds, right)

    outcome.times["Lissos"] = best_of(run_lissos)
    # A program that is solved by bisection has no export.
    export = folder / f"{path.stem}.dat-s"
    if peers:
        harness.run([harness.LISSOS, "export", path, "-o", export], limit)
    for peer in peers if export.exists() else []:
        outcome.times[peer] = best_of(partial(run_peer, peer, export, header, cap))
    export.unlink(missing_ok=True)
    return outcome


def report(outcomes: list[Outcome]) -> str:
    right = [o for o in outcomes if o.times["Lissos"].right]
    speeds = {o.name: speed for o in outcomes if (speed := o.speed()) is not None}
    timed = [
        o
        for o in outcomes
        if o.name in speeds and max(o.times["Lissos"].seconds, o.peer_seconds() or 0) > SHORTEST
    ]
    mean = math.exp(sum(math.log(speeds[o.name]) for o in timed) / len(timed)) if timed else math.nan
    losses = [o for o in timed if speeds[o.name] * LOSS < 1]
    summary = (
        f"Measured on {harness.machine()}. Of {len(outcomes)} programs, {len(right)} get their answer, "
        f"{sum(o.verified for o in right)} of them verified, and {sum(o.wrong for o in outcomes)} get a wrong one. "
        f"A right one takes at most {max((o.times['Lissos'].seconds for o in right), default=0):.0f} s "
        f"and {max((o.mebibytes for o in right), default=0):.0f} MiB. "
        f"CSDP or SDPA solves {len(speeds)}, or is stopped. On {len(timed)} of those, one side takes over {SHORTEST} s. "
        f"There Lissos has {mean:.1f} times the speed of the faster of the two in the geometric mean, "
        f"and is over {LOSS} times slower on {len(losses)}. The table has those {len(timed)}, and all without a verified answer."
    )
    peers = [peer for peer in PEERS if any(peer in o.times for o in outcomes)]
    rows = [
        (
            o.name,
            o.status + ("" if o.verified else ", unverified"),
            *(o.times[name].cell() if name in o.times else "" for name in ("Lissos", *peers)),
            harness.digits(speeds[o.name], 2) if o.name in speeds else "",
        )
        for o in sorted(outcomes, key=lambda o: -speeds.get(o.name, 0))
        if o in timed or o not in right or not o.verified
    ]
    return (
        summary
        + "\n\n"
        + harness.table(("program", "status", "Lissos", *peers, "SDPA or CSDP ÷ Lissos"), rows)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folders", type=Path, nargs="+", help="of .pop files with '# objective:' or '# expect:' headers"
    )
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for Lissos")
    parser.add_argument("--cap", type=float, default=30, help="seconds for a peer")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    arguments = parser.parse_args()
    outcomes = []
    with tempfile.TemporaryDirectory() as folder:
        for path in sorted(path for given in arguments.folders for path in given.glob("*.pop")):
            outcomes.append(score(path, Path(folder), arguments.time_limit, arguments.peers, arguments.cap))
            print(json.dumps(asdict(outcomes[-1])), flush=True)
    harness.write_section("benchmarks.md", "programs", report(outcomes))


if __name__ == "__main__":
    main()
